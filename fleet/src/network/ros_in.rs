//! Finds the topics that zenoh-bridge-ros2dds offers, and subscribes to those of sensors.
//!
//! The bridge declares a liveliness token `@/ID/@ros2_lv/MP/KEY/TYPE/QOS` for each ROS publisher,
//! with `§` for the slashes in its key and type. A payload is the message's CDR as DDS has it.

use std::collections::BTreeMap;
use std::sync::mpsc::{Receiver, sync_channel};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use egosphere_drivers::{Overheard, Selection, Source};
use egosphere_runtime::Ros;
use zenoh::pubsub::Subscriber;
use zenoh::query::{ConsolidationMode, QueryTarget, ReplyKeyExpr};
use zenoh::sample::{Locality, Sample, SampleKind};
use zenoh::{Session, Wait};

use super::key_of;
use super::session::{Gateway, plain};

const MOST_TOPICS: usize = 4096;
const NAP: Duration = Duration::from_millis(50);

#[derive(Clone, Default)]
struct Ear(Arc<Mutex<Overheard>>);

impl Ear {
    fn lock(&self) -> MutexGuard<'_, Overheard> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

pub(super) fn subscribe(
    gateway: &Gateway,
    ros: &Ros,
    selection: &Selection,
) -> Result<Box<dyn Source>, String> {
    let (began, ear, mut subscribers, mut announcements) =
        (Instant::now(), Ear::default(), BTreeMap::new(), None);
    tracing::info!("listening for ROS 2 topics");
    while !ear.lock().is_ready(selection) && began.elapsed().as_secs_f64() < ros.start_timeout {
        std::thread::sleep(NAP);
        let Some(session) = gateway.session() else {
            continue;
        };
        let (_, tokens) = match &announcements {
            Some(open) => open,
            None => announcements.insert(watch(session).map_err(plain)?),
        };
        for (topic, kind) in tokens.try_iter().filter_map(|token| announced(&token, ros)) {
            if Overheard::can_read(&kind)
                && !subscribers.contains_key(&topic)
                && subscribers.len() < MOST_TOPICS
            {
                let subscriber = listen(session, ros, (&topic, kind), &ear);
                subscribers.extend(subscriber.ok().map(|subscriber| (topic, subscriber)));
            }
        }
    }
    if subscribers.is_empty() {
        return Err(format!(
            "in {} s no bridge has announced a topic that can be read; is zenoh-bridge-ros2dds \
             running, with this `namespace`?",
            ros.start_timeout
        ));
    }
    let source = ear.lock().start(selection)?;
    // The bridge stops sending a topic that has no subscriber.
    let used: Vec<_> = subscribers
        .extract_if(.., |topic, _| ear.lock().uses(topic))
        .collect();
    let (intake, gateway) = (source.intake(), gateway.clone());
    super::spawn("ros-in", move || {
        while intake.as_ref().is_some_and(|intake| !intake.is_closed()) {
            std::thread::sleep(5 * NAP);
        }
        drop((used, gateway));
    })?;
    Ok(source)
}

fn watch(session: &Session) -> zenoh::Result<(Subscriber<()>, Receiver<String>)> {
    let (tokens, heard) = sync_channel(MOST_TOPICS);
    let watcher = session
        .liveliness()
        .declare_subscriber("@/*/@ros2_lv/MP/**")
        .history(true);
    let watcher = watcher.callback(move |token| {
        if token.kind() == SampleKind::Put {
            tokens.try_send(token.key_expr().to_string()).ok();
        }
    });
    Ok((watcher.wait()?, heard))
}

/// The topic, with its first slash, and its type.
fn announced(token: &str, ros: &Ros) -> Option<(String, String)> {
    let mut parts = token.split('/').skip(4).map(|part| part.replace('§', "/"));
    let (key, kind) = (parts.next()?, parts.next()?);
    let topic = key.strip_prefix(&key_of(ros, ""))?;
    let is_plain = |letter: char| letter.is_ascii_alphanumeric() || "_/".contains(letter);
    (topic.len() < 256 && topic.chars().all(is_plain)).then(|| (format!("/{topic}"), kind))
}

fn listen(
    session: &Session,
    ros: &Ros,
    (topic, kind): (&str, String),
    ear: &Ear,
) -> zenoh::Result<Subscriber<()>> {
    let (key, name, ear) = (key_of(ros, &topic[1..]), topic.to_owned(), ear.clone());
    let hear = move |sample: &Sample| {
        ear.lock()
            .hear(&name, &kind, sample.payload().to_bytes().into())
    };
    // What was published once, as /tf_static is, waits in the bridge's cache.
    let (recall, cache) = (hear.clone(), session.get(format!("{key}/@adv/**")));
    let cache = cache
        .target(QueryTarget::All)
        .consolidation(ConsolidationMode::None)
        .accept_replies(ReplyKeyExpr::Any);
    cache
        .callback(move |reply| reply.result().into_iter().for_each(&recall))
        .wait()?;
    let subscriber = session
        .declare_subscriber(key)
        .allowed_origin(Locality::Remote);
    subscriber.callback(move |sample| hear(&sample)).wait()
}
