//! `GetStatus`.

use std::hash::{BuildHasher, RandomState};
use std::sync::LazyLock;

use egosphere_core::{Sensor, StageTime, Time};
use egosphere_proto::v1 as api;
use egosphere_runtime::{Event, SensorStatus};

use crate::moment::Moment;

static INSTANCE: LazyLock<u64> = LazyLock::new(|| RandomState::new().hash_one(()));

pub(crate) fn answer(moment: &Moment) -> api::GetStatusResponse {
    let status = &moment.status;
    let levels = moment
        .snapshot
        .levels()
        .iter()
        .map(|level| api::LevelStatus {
            cell_size: level.cell_size(),
            cells: level.cells() as u32,
        });
    api::GetStatusResponse {
        header: Some(moment.header()),
        version: env!("CARGO_PKG_VERSION").to_owned(),
        source: status.source.to_owned(),
        ended: status.ended,
        backend: status.backend.to_owned(),
        device: status.device.clone(),
        shed: status.shed.iter().map(ToString::to_string).collect(),
        classes: moment
            .snapshot
            .census()
            .library()
            .classes()
            .iter()
            .map(|class| class.name.clone())
            .collect(),
        scans: status.scans(),
        frames: status.frames(),
        dropped_readings: status.dropped_readings,
        dropped_points: Some(api::DroppedPoints {
            not_finite: status.dropped_points.not_finite,
            out_of_range: status.dropped_points.out_of_range,
            on_vehicle: status.dropped_points.on_vehicle,
            stray: status.dropped_points.stray,
        }),
        sensors: status
            .sensors
            .iter()
            .map(|(&id, status)| sensor(moment, id, status))
            .collect(),
        stages: status.stages.iter().map(stage).collect(),
        levels: levels.collect(),
        sensing: Some(api::Sensing {
            by_cameras: status.sensing.by_cameras,
            without_gnss: status.sensing.without_gnss,
            accurate_flow: status.sensing.accurate_flow,
        }),
        playback: moment.playback.to_owned(),
        instance: *INSTANCE,
        prior_lift: moment.snapshot.prior_lift(),
        events: status.events.iter().map(event).collect(),
    }
}

fn sensor(moment: &Moment, sensor: Sensor, status: &SensorStatus) -> api::SensorStatus {
    let attributes = moment.snapshot.attributes(sensor);
    api::SensorStatus {
        name: status.name.clone(),
        kind: sensor.kind().to_owned(),
        dropped: status.dropped,
        partial_scans: status.partial_scans,
        lost_packets: status.lost_packets,
        readings: status.readings,
        rate: status
            .interval
            .filter(|&seconds| seconds > 0.0)
            .map(f64::recip),
        age: status.last.map(|last| moment.now.seconds_since(last)),
        stale: status.is_stale(moment.now),
        attributes: attributes
            .iter()
            .map(|attribute| attribute.name().to_owned())
            .collect(),
    }
}

fn stage((name, time): (&str, StageTime)) -> api::StageStatus {
    api::StageStatus {
        name: name.to_owned(),
        runs: time.runs,
        mean: time.total.as_secs_f64() / time.runs.max(1) as f64,
        longest: time.longest.as_secs_f64(),
    }
}

fn event(event: &Event) -> api::DaemonEvent {
    api::DaemonEvent {
        time_ns: event.time.map(Time::nanos),
        kind: event.kind.name().to_owned(),
        message: event.message.clone(),
    }
}
