//! Tells systemd that the daemon is ready, and that it is still alive. Without systemd it does
//! nothing.

use std::sync::Arc;

use egosphere_runtime::Live;
use egosphere_server::Bridge;
use sd_notify::{NotifyState, notify, watchdog_enabled};

/// The watchdog is fed this many times in its interval.
const FEEDS: u32 = 4;

/// It is not fed while a stage hangs on one reading, the helm is locked or the server is stuck.
/// Sensors that are silent do not count, since a restart would not mend them.
pub(crate) async fn supervise(live: Arc<Live>, bridge: Arc<Bridge>) {
    notify(&[NotifyState::Ready]).ok();
    let Some(interval) = watchdog_enabled() else {
        return;
    };
    loop {
        let (scans, planner) = (live.status().scans(), bridge.helm.status().planner);
        if live.stalled_for() < interval / 2 {
            let status = format!("{scans} scans; planner {planner}");
            notify(&[NotifyState::Watchdog, NotifyState::Status(&status)]).ok();
        }
        tokio::time::sleep(interval / FEEDS).await;
    }
}

pub(crate) fn stopping() {
    notify(&[NotifyState::Stopping]).ok();
}
