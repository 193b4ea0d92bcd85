//! A TCP relay that can be cut and mended.

use std::io::copy;
use std::net::{Shutdown, TcpListener, TcpStream};
use std::sync::{Arc, Mutex};

use super::spawn;

pub(super) struct Radio {
    pub(super) address: String,
    /// `None` while it is cut.
    links: Arc<Mutex<Option<Vec<TcpStream>>>>,
}

impl Radio {
    /// It starts cut.
    pub(super) fn to(far: &str) -> Self {
        let (listener, far) = (TcpListener::bind("127.0.0.1:0").unwrap(), far.to_owned());
        let radio = Self {
            address: listener.local_addr().unwrap().to_string(),
            links: Arc::default(),
        };
        let links = radio.links.clone();
        spawn(move || {
            for near in listener.incoming().flatten() {
                if let Some(links) = &mut *links.lock().unwrap()
                    && let Ok(far) = TcpStream::connect(&far)
                {
                    for [mut from, mut to] in [[&near, &far], [&far, &near]]
                        .map(|ends| ends.map(|end| end.try_clone().unwrap()))
                    {
                        spawn(move || copy(&mut from, &mut to).and(to.shutdown(Shutdown::Both)));
                    }
                    links.extend([near, far]);
                }
            }
        });
        radio
    }

    pub(super) fn mend(&self) {
        self.links.lock().unwrap().get_or_insert_default();
    }

    pub(super) fn cut(&self) {
        for link in self.links.lock().unwrap().take().into_iter().flatten() {
            link.shutdown(Shutdown::Both).ok();
        }
    }
}
