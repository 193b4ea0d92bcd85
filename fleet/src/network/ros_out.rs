//! Publishes the map, the pose, the path and the drive commands for zenoh-bridge-ros2dds.

use std::time::Duration;

use egosphere_core::{BodyState, Control, Frame, Time};
use egosphere_drivers::live::now;
use egosphere_drivers::published;
use egosphere_runtime::{Live, Ros, occupancy};
use egosphere_worldmodel::Snapshot;
use nalgebra::Point3;
use zenoh::liveliness::LivelinessToken;
use zenoh::pubsub::Publisher;
use zenoh::qos::{CongestionControl, Priority};
use zenoh::sample::Locality;
use zenoh::{Session, Wait};

use super::session::Gateway;
use super::{SILENCE_S, key_of};
use crate::Course;
use crate::reminder::Reminder;

/// Between looks for a new drive command.
const NAP: Duration = Duration::from_millis(5);
/// Between poses, in seconds: 50 Hz, less a little for the jitter of their times.
const POSE_INTERVAL_S: f64 = 0.019;
/// As the bridge writes it: no key, reliable, volatile, the last ten.
const QUALITY: &str = ":1:0:0,10";

struct Outlet {
    /// `None` for a topic that is switched off. With the token that has the bridge announce it.
    publisher: Option<(Publisher<'static>, LivelinessToken)>,
    /// In seconds of the readings' time.
    interval: f64,
    last: Option<Time>,
}

impl Outlet {
    fn new(session: &Session, ros: &Ros, (topic, kind, interval): (&str, &str, f64)) -> Self {
        let declare = || {
            let key = key_of(ros, topic);
            let [name, kind] = [&*key, kind].map(|text| text.replace('/', "§"));
            let token = format!("@/{}/@ros2_lv/MP/{name}/{kind}/{QUALITY}", session.zid());
            let priority = if interval == 0.0 {
                Priority::RealTime
            } else {
                Priority::Data
            };
            let publisher = session
                .declare_publisher(key)
                .allowed_destination(Locality::Remote);
            let publisher = publisher
                .priority(priority)
                .congestion_control(CongestionControl::Drop);
            zenoh::Result::Ok((
                publisher.wait()?,
                session.liveliness().declare_token(token).wait()?,
            ))
        };
        let declared = (!topic.is_empty()).then(declare).transpose();
        let publisher =
            declared.inspect_err(|error| tracing::error!("/{topic} is not published: {error}"));
        Self {
            publisher: publisher.ok().flatten(),
            interval,
            last: None,
        }
    }

    /// `None` for a topic that is switched off.
    fn has_subscriber(&self) -> Option<bool> {
        let (publisher, _) = self.publisher.as_ref()?;
        let status = publisher.matching_status().wait();
        Some(status.is_ok_and(|status| status.matching()))
    }

    /// The message is made only if it is due and has a subscriber.
    fn offer(&mut self, time: Time, message: impl FnOnce() -> Vec<u8>) {
        let is_due = self
            .last
            .is_none_or(|last| time.seconds_since(last).abs() >= self.interval);
        if let Some((publisher, _)) = self.publisher.as_ref().filter(|_| is_due)
            && self.has_subscriber() == Some(true)
        {
            self.last = Some(time);
            publisher.put(message()).wait().ok();
        }
    }
}

pub(super) fn publish(
    gateway: &Gateway,
    ros: &Ros,
    live: &Live,
    course: &Course,
    is_wanted: &dyn Fn() -> bool,
) {
    let mut silence = Reminder::default();
    let session = loop {
        match gateway.session() {
            Some(session) => break session,
            None if !is_wanted() => return,
            None if silence.is_due(SILENCE_S, now()) => {
                tracing::warn!("in {SILENCE_S} s `ros.router` has not answered");
            }
            None => std::thread::sleep(NAP),
        }
    };
    let [mut twist, mut odometry, mut transform, mut path, mut map] = [
        (&*ros.twist_topic, "geometry_msgs/msg/Twist", 0.0),
        (
            &ros.odometry_topic,
            "nav_msgs/msg/Odometry",
            POSE_INTERVAL_S,
        ),
        (&ros.tf_topic, "tf2_msgs/msg/TFMessage", POSE_INTERVAL_S),
        (&ros.path_topic, "nav_msgs/msg/Path", 0.5),
        (&ros.map_topic, "nav_msgs/msg/OccupancyGrid", 1.0),
    ]
    .map(|outlet| Outlet::new(session, ros, outlet));
    let (mut sent, mut silence) = (None, Reminder::default());
    while is_wanted() {
        if silence.is_due(SILENCE_S, now()) {
            warn_if_unheard(ros, &[&twist, &odometry, &transform, &path, &map]);
        }
        let ((command, plan), snapshot) = (course().unzip(), live.snapshot());
        if let Some(command) = command.filter(|command| sent.as_ref() != Some(command)) {
            twist.offer(live.now(), || {
                published::twist(&command.control.unwrap_or_default().into())
            });
            sent = Some(command);
        }
        if let Some(body) = body(&snapshot) {
            odometry.offer(body.time, || published::odometry(&body, &ros.body_frame));
            transform.offer(body.time, || published::transform(&body, &ros.body_frame));
            let height = body.odom_from_body.translation.z;
            let places = plan
                .iter()
                .flatten()
                .map(|place| Point3::new(place.x, place.y, height));
            path.offer(body.time, || {
                published::path(body.time, &places.collect::<Vec<_>>())
            });
            map.offer(body.time, || published::map(&occupancy(&snapshot, &body)));
        }
        std::thread::sleep(NAP);
    }
    if sent.is_some() {
        twist.offer(live.now(), || published::twist(&Control::default()));
        // Zenoh sends on a thread of its own, and the process is about to end.
        std::thread::sleep(10 * NAP);
    }
}

fn warn_if_unheard(ros: &Ros, outlets: &[&Outlet]) {
    let subscribed = outlets.iter().filter_map(|outlet| outlet.has_subscriber());
    if subscribed.reduce(|a, b| a || b) == Some(false) {
        tracing::warn!(
            "after {SILENCE_S} s nothing subscribes to the ROS 2 topics; if a node should, is \
             zenoh-bridge-ros2dds running, with the `ros.namespace` `/{}`?",
            ros.namespace
        );
    }
}

fn body(snapshot: &Snapshot) -> Option<BodyState> {
    let viewpoint = snapshot.viewpoint(Frame::Odom, snapshot.time()?).ok()?;
    let state = snapshot.own_state(&viewpoint, None).ok()?;
    let mut body = BodyState::new(state.time, state.frame_from_body);
    body.twist = state.twist;
    body.uncertainty = state.uncertainty;
    Some(body)
}
