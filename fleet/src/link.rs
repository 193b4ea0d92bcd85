//! How a member's messages leave; and the link between members in one process.

use std::collections::BTreeMap;

use egosphere_runtime::TileKey;

use crate::inbox::{Inbox, Kind};

/// Any message may be lost. What comes back is put in the member's inbox.
pub(crate) trait Link: Send {
    fn send_beacon(&self, bytes: Vec<u8>);

    fn send_tile(&self, key: TileKey, bytes: Vec<u8>);

    fn ask(&self, peer: &str, bytes: Vec<u8>);
}

pub(crate) struct Local {
    pub(crate) name: String,
    /// Its own too.
    pub(crate) inboxes: BTreeMap<String, Inbox>,
}

impl Local {
    fn tell_all(&self, kind: fn() -> Kind, bytes: &[u8]) {
        let others = self.inboxes.iter().filter(|(name, _)| **name != self.name);
        others.for_each(|(_, inbox)| inbox.put(&self.name, kind(), bytes.to_vec()));
    }
}

impl Link for Local {
    fn send_beacon(&self, bytes: Vec<u8>) {
        self.tell_all(|| Kind::Beacon, &bytes);
    }

    fn send_tile(&self, _: TileKey, bytes: Vec<u8>) {
        self.tell_all(|| Kind::Tile, &bytes);
    }

    fn ask(&self, peer: &str, bytes: Vec<u8>) {
        if let Some((theirs, own)) = self.inboxes.get(peer).zip(self.inboxes.get(&self.name)) {
            let (own, peer) = (own.clone(), peer.to_owned());
            let reply = Box::new(move |bytes| own.put(&peer, Kind::Answer, bytes));
            theirs.put(&self.name, Kind::Question(reply), bytes);
        }
    }
}
