//! Counts, rates and what has gone wrong.

use std::collections::{BTreeMap, VecDeque};

use egosphere_core::{DroppedPoints, Rig, Sensor, StageTimes, Time, vocabulary};
use egosphere_shaders::Device;

/// Older events are forgotten.
const MOST_EVENTS: usize = 100;
/// This many events of a kind are logged in full; after them, only one in this many.
const EVENTS_LOGGED: u64 = 20;
/// A sensor that has given nothing for this many seconds is stale.
const STALE_S: f64 = 1.0;

vocabulary! {
    /// What kind of trouble an event tells of.
    #[non_exhaustive]
    pub enum EventKind as "kind of event" {
        /// A reading could not be read or used, and was skipped.
        ReadingDropped = "reading_dropped",
        /// A sensor's clock went back, and its times have been moved to keep rising.
        ClockStepped = "clock_stepped",
        /// A live sensor cannot be read. It is tried again until it can.
        SensorLost = "sensor_lost",
        /// A sensor that was lost gives readings again.
        SensorBack = "sensor_back",
        /// The scene no longer tells the motion in some direction, as in a corridor or a flat
        /// field.
        OdometryUnconstrained = "odometry_unconstrained",
        /// Less or more work is now shed.
        WorkShed = "work_shed",
        /// A reading showed too late, a plan took longer than its interval, or a drive command
        /// expired before the next was ready.
        DeadlineMissed = "deadline_missed",
        /// The vehicle has been found in the stored map.
        Placed = "placed",
        /// It has not, so the store is neither read nor written.
        Unplaced = "unplaced",
        /// The store cannot be written. It is tried again until it can.
        StoreFailed = "store_failed",
        /// The GPU was lost, and the CPU has taken over.
        GpuLost = "gpu_lost",
        /// A stage panicked, and has been started again. Its reading is lost and the maps are kept.
        StageRestarted = "stage_restarted",
        /// The recording could not be written, and has ended.
        RecordingStopped = "recording_stopped",
        /// A member of the fleet is heard, for the first time or again.
        PeerHeard = "peer_heard",
        /// One is out of contact.
        PeerLost = "peer_lost",
        /// A message from the fleet was wrong, and was left out.
        PeerRefused = "peer_refused",
        /// The vehicle is not in the fleet's frame, so it shares no tiles and takes no tasks.
        Unshared = "unshared",
        /// The estimated poses can no longer be trusted. Nothing is fused, and the vehicle stops.
        OdometryLost = "odometry_lost",
        /// They can again: in the same frame, or in a new segment.
        OdometryRecovered = "odometry_recovered",
        /// The IMU does not report in SI units.
        ImuUnits = "imu_units",
        /// A sensor's clock is off from the others', and its times are corrected.
        ClockOffset = "clock_offset",
    }
}

/// Trouble that the pipeline got past.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Event {
    /// The time of the newest reading when it happened.
    pub time: Option<Time>,
    /// Its kind.
    pub kind: EventKind,
    /// For people.
    pub message: String,
}

/// How one sensor is doing.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct SensorStatus {
    /// What users call it.
    pub name: String,
    /// Those that questions can see.
    pub readings: u64,
    /// The time of the last of them.
    pub last: Option<Time>,
    /// The seconds between them, lately.
    pub interval: Option<f64>,
    /// Its readings that were skipped.
    pub dropped: u64,
    /// Its scans of which packets were lost.
    pub partial_scans: u64,
    /// Those packets.
    pub lost_packets: u64,
}

impl SensorStatus {
    /// Whether it has given nothing for a second, or nothing yet. A slow sensor is allowed two of
    /// its intervals, up to three seconds.
    pub fn is_stale(&self, now: Time) -> bool {
        let patience = (2.0 * self.interval.unwrap_or_default()).clamp(STALE_S, 3.0 * STALE_S);
        self.last
            .is_none_or(|last| now.seconds_since(last) > patience)
    }

    pub(super) fn count(&mut self, time: Time) {
        /// The newest interval's share of the running mean.
        const GAIN: f64 = 0.1;
        if let Some(seconds) = self.last.map(|last| time.seconds_since(last)) {
            let before = self.interval.unwrap_or(seconds);
            self.interval = Some(before + GAIN * (seconds - before));
        }
        (self.readings, self.last) = (self.readings + 1, Some(time));
    }
}

/// How a run is going.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Status {
    /// What supplies the readings, for people.
    pub source: &'static str,
    /// `cpu` or `gpu`.
    pub backend: &'static str,
    /// The device's name, for people.
    pub device: String,
    /// Whether the source has been taken in to its end.
    pub ended: bool,
    /// The sources of poses and motion, then the LiDARs, then the cameras.
    pub sensors: BTreeMap<Sensor, SensorStatus>,
    /// Readings that were skipped. The events say why.
    pub dropped_readings: u64,
    /// LiDAR points that were left out.
    pub dropped_points: DroppedPoints,
    /// The work that is given up for want of time.
    pub shed: &'static [super::Shed],
    /// What a mission has chosen of the sensors.
    pub sensing: super::Sensing,
    /// How odometry has held.
    pub tracking: super::Tracking,
    /// The stages' times.
    pub stages: StageTimes,
    /// Up to 100 of the latest, oldest first.
    pub events: VecDeque<Event>,
    /// How many of each kind there have been.
    pub event_counts: BTreeMap<EventKind, u64>,
}

impl Status {
    pub(super) fn new(source: &'static str, rig: &Rig, device: &Device) -> Self {
        let named = |sensor| {
            (
                sensor,
                SensorStatus {
                    name: rig.name(sensor).to_owned(),
                    ..SensorStatus::default()
                },
            )
        };
        let sensors = rig
            .sensors()
            .chain([Sensor::Pose])
            .chain(rig.aids.keys().copied());
        Self {
            source,
            backend: device.backend().name(),
            device: device.to_string(),
            sensors: sensors.map(named).collect(),
            ..Self::default()
        }
    }

    /// LiDAR scans that questions can see.
    pub fn scans(&self) -> u64 {
        self.readings_of(|sensor| matches!(sensor, Sensor::Lidar(_)))
    }

    /// Camera frames that questions can see.
    pub fn frames(&self) -> u64 {
        self.readings_of(|sensor| matches!(sensor, Sensor::Camera(_)))
    }

    /// Whether any sensor is stale.
    pub fn is_stale(&self, now: Time) -> bool {
        self.sensors.values().any(|sensor| sensor.is_stale(now))
    }

    /// The latest scan of the LiDAR that has been silent longest; without LiDARs, or when they are
    /// chosen, of the cameras. `None` while odometry is lost, since none is in the maps.
    pub fn sensed(&self) -> Option<Time> {
        if self.tracking.is_lost {
            return None;
        }
        let oldest = |is_wanted: fn(&Sensor) -> bool| {
            self.sensors
                .iter()
                .filter(|(sensor, _)| is_wanted(sensor))
                .map(|(_, status)| status.last)
                .min()
        };
        oldest(|sensor| matches!(sensor, Sensor::Lidar(_)))
            .filter(|_| !self.sensing.by_cameras)
            .or_else(|| oldest(|sensor| matches!(sensor, Sensor::Camera(_))))?
    }

    fn readings_of(&self, is_wanted: impl Fn(Sensor) -> bool) -> u64 {
        let wanted = self
            .sensors
            .iter()
            .filter(|(sensor, _)| is_wanted(**sensor));
        wanted.map(|(_, status)| status.readings).sum()
    }

    /// Logs an event and keeps it. Once the list is full, the oldest of the commonest kind makes
    /// room, so that a flood of one kind does not hide the others.
    pub(super) fn record(&mut self, time: Option<Time>, kind: EventKind, message: String) {
        let count = self.event_counts.entry(kind).or_default();
        *count += 1;
        if *count <= EVENTS_LOGGED || count.is_multiple_of(EVENTS_LOGGED) {
            match kind {
                EventKind::Placed
                | EventKind::OdometryRecovered
                | EventKind::SensorBack
                | EventKind::PeerHeard => {
                    tracing::info!(event = kind.name(), "{message}")
                }
                _ => tracing::warn!(event = kind.name(), "{message}"),
            }
        }
        if self.events.len() == MOST_EVENTS {
            let kept = |kind: &&EventKind| {
                self.events
                    .iter()
                    .filter(|event| event.kind == **kind)
                    .count()
            };
            let commonest = EventKind::ALL.iter().max_by_key(kept);
            let oldest = self
                .events
                .iter()
                .position(|event| Some(&event.kind) == commonest);
            self.events.remove(oldest.unwrap_or_default());
        }
        self.events.push_back(Event {
            time,
            kind,
            message,
        });
    }
}
