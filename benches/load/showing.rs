//! How long a scan takes to show in answers.

use std::time::Duration;

use egosphere_proto::v1 as api;
use egosphere_proto::v1::world_model_client::WorldModelClient;
use tokio::time::{Instant, sleep};
use tonic::transport::Channel;

use crate::feed::SCAN_INTERVAL;

const BETWEEN_LOOKS: Duration = Duration::from_millis(1);

/// For each scan, from when it was due to be sent until an answer that shows it has come back. The
/// status counts only scans that questions can see. Scans' times count from `start`.
pub(crate) async fn delays(
    mut world: WorldModelClient<Channel>,
    start: Instant,
    seconds: u32,
) -> anyhow::Result<Vec<Duration>> {
    let (began, mut shown, mut delays) = (Instant::now(), None, Vec::new());
    while began.elapsed().as_secs() < seconds.into() {
        let status = world
            .get_status(api::GetStatusRequest {})
            .await?
            .into_inner();
        let count = status.scans + status.dropped_readings;
        // Should several show at once, the oldest of them has waited longest.
        if let Some(oldest) = shown.replace(count).filter(|&before| before != count) {
            let sent = SCAN_INTERVAL * oldest as u32;
            delays.push(start.elapsed().saturating_sub(sent));
        }
        sleep(BETWEEN_LOOKS).await;
    }
    Ok(delays)
}
