//! A recording's LiDAR, sent live at 10 Hz.

use std::time::Duration;

use anyhow::Context;
use egosphere_core::{Pose, Reading};
use egosphere_drivers::{Wanted, open_recording};
use egosphere_proto::v1 as api;
use egosphere_proto::v1::ingest_client::IngestClient;
use egosphere_proto::v1::send_request::Reading as Sent;
use futures_util::stream::{self, StreamExt};
use tokio::time::{Instant, sleep_until};
use tonic::transport::Channel;

pub(crate) const SCAN_INTERVAL: Duration = Duration::from_millis(100);

/// Each scan, after its pose.
pub(crate) fn scans(folder: &str) -> anyhow::Result<(String, Vec<[Sent; 2]>)> {
    let mut wanted = Wanted::default();
    wanted.cameras = false;
    let source = open_recording(folder.as_ref(), wanted)?;
    let lidar = source
        .description()
        .rig
        .lidars
        .first()
        .context("it has no LiDAR")?
        .clone();
    let (mut pose, mut scans) = (Pose::identity(), Vec::new());
    for reading in source {
        match reading? {
            Reading::Pose(fix) => pose = fix.map_from_body,
            Reading::Scan(scan) => {
                let ([x, y, z], turn) = (pose.translation.vector.into(), pose.rotation);
                let orientation = Some(api::Quaternion {
                    x: turn.i,
                    y: turn.j,
                    z: turn.k,
                    w: turn.w,
                });
                let pose = Some(api::Pose {
                    position: Some(api::Vector3 { x, y, z }),
                    orientation,
                });
                let values = scan
                    .points
                    .iter()
                    .flat_map(|point| point.position.into_iter().chain([point.intensity]));
                let points = values.flat_map(f32::to_le_bytes).collect();
                scans.push([
                    Sent::Pose(api::PoseReading {
                        pose,
                        ..Default::default()
                    }),
                    Sent::Scan(api::ScanReading {
                        points,
                        delays: Vec::new(),
                    }),
                ]);
            }
            _ => {}
        }
    }
    let (beams, columns, [low, high]) = (
        lidar.beams,
        lidar.columns,
        lidar.elevations.map(f64::to_degrees),
    );
    let configuration = format!(
        "vehicle.ground_centre = [0, 0, -1.73]\npose.driver = 'grpc'\n\
         [lidar.top]\ndriver = 'grpc'\nposition = [0, 0, 0]\nbeams = {beams}\n\
         columns = {columns}\nelevations_deg = [{low}, {high}]"
    );
    // The first may have come before any pose.
    Ok((configuration, scans.split_off(1)))
}

/// To and fro along the drive, for ever. A scan's time counts from `start`, and it is sent then.
pub(crate) async fn feed(
    channel: Channel,
    scans: Vec<[Sent; 2]>,
    start: Instant,
) -> tonic::Result<()> {
    let last = scans.len() - 1;
    let readings = stream::iter((0..last).chain((1..=last).rev()).cycle().zip(0..)).then(
        move |(scan, tick): (usize, u32)| {
            let (readings, since) = (scans[scan].clone(), SCAN_INTERVAL * tick);
            async move {
                sleep_until(start + since).await;
                let time_ns = Some(since.as_nanos() as i64);
                stream::iter(readings.map(|sent| api::SendRequest {
                    time_ns,
                    reading: Some(sent),
                    ..Default::default()
                }))
            }
        },
    );
    IngestClient::new(channel)
        .send(readings.flatten())
        .await
        .map(drop)
}
