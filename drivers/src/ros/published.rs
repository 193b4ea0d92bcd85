//! The ROS 2 messages that the daemon publishes, in CDR.

use egosphere_core::{BodyState, Control, Pose, Time};
use nalgebra::{Point3, Vector3};

use super::{Encoder, OccupancyGrid, Odometry, write_transforms};

/// The daemon's `odom`. It is not the robot's own, so it has another name.
const FRAME: &str = "egosphere_odom";

/// A `nav_msgs/Odometry`.
pub fn odometry(body: &BodyState, body_frame: &str) -> Vec<u8> {
    Odometry::of(body, body_frame).write(body.time, FRAME)
}

/// A `tf2_msgs/TFMessage`. The body is the parent, since it has one of its own on most robots.
pub fn transform(body: &BodyState, body_frame: &str) -> Vec<u8> {
    let link = (
        body_frame.to_owned(),
        FRAME.to_owned(),
        body.odom_from_body.inverse(),
    );
    write_transforms(body.time, &[link])
}

/// A `nav_msgs/OccupancyGrid`.
pub fn map(grid: &OccupancyGrid) -> Vec<u8> {
    grid.write(FRAME)
}

/// A `nav_msgs/Path`. Each pose faces along it.
pub fn path(time: Time, places: &[Point3<f64>]) -> Vec<u8> {
    let mut message = Encoder::stamped(time, FRAME);
    message.size(places.len());
    for (index, place) in places.iter().enumerate() {
        let way = places[(index + 1).min(places.len() - 1)] - places[index.saturating_sub(1)];
        let pose = Pose::new(place.coords, Vector3::z() * way.y.atan2(way.x));
        message.time(time).text(FRAME).pose(&pose);
    }
    message.finish()
}

/// A `geometry_msgs/Twist`.
pub fn twist(control: &Control) -> Vec<u8> {
    Encoder::new()
        .numbers(&[control.speed, 0.0, 0.0, 0.0, 0.0, control.turn_rate()])
        .finish()
}
