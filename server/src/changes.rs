//! How a pipeline wakes the subscriptions.

use egosphere_runtime::{Listener, Status};
use tokio::sync::watch;

/// The pipeline's end of [`changes`]. It never blocks, and keeps no backlog.
pub struct Notifier(watch::Sender<()>);

/// The server's end of [`changes`].
#[derive(Clone)]
pub struct Changes(pub(crate) watch::Sender<()>);

/// Lets a pipeline wake the server's subscriptions.
pub fn changes() -> (Notifier, Changes) {
    let sender = watch::Sender::new(());
    (Notifier(sender.clone()), Changes(sender))
}

impl Listener for Notifier {
    fn published(&mut self, _: &Status) {
        self.0.send_replace(());
    }
}
