//! Accepts connections. Past the limit the least important is closed, so a new one always gets in.

use std::collections::VecDeque;
use std::io::{self, IoSlice};
use std::pin::Pin;
use std::sync::atomic::{AtomicU8, Ordering};
use std::sync::{Arc, Weak};
use std::task::{Context, Poll, ready};
use std::time::{Duration, Instant};

use futures_util::Stream;
use futures_util::stream::unfold;
use rustix::net::{Shutdown, shutdown};
use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};
use tokio::net::{TcpListener, TcpStream};
use tonic::transport::server::Connected;

const MOST_CONNECTIONS: usize = 256;
/// A connection has this long to make its first request, before it counts for less than a reader's.
const GRACE: Duration = Duration::from_secs(1);
const NAP: Duration = Duration::from_millis(10);

/// What a connection has been seen to do.
#[derive(Clone, Copy)]
pub(super) enum Rank {
    Reads = 1,
    Drives = 2,
}

/// Each request carries its own.
pub(crate) struct Peer {
    stream: TcpStream,
    since: Instant,
    rank: AtomicU8,
}

pub(crate) struct Connection(Arc<Peer>);

impl Peer {
    pub(super) fn promote(&self, rank: Rank) {
        self.rank.fetch_max(rank as u8, Ordering::Relaxed);
    }

    fn importance(&self) -> u8 {
        self.rank
            .load(Ordering::Relaxed)
            .max((self.since.elapsed() < GRACE).into())
    }
}

pub(crate) fn incoming(listener: TcpListener) -> impl Stream<Item = io::Result<Connection>> {
    unfold(
        (listener, VecDeque::<Weak<Peer>>::new()),
        async |(listener, mut peers)| {
            let stream = loop {
                match listener.accept().await {
                    Ok((stream, _)) => break stream,
                    Err(_) => tokio::time::sleep(NAP).await,
                }
            };
            stream.set_nodelay(true).ok();
            peers.retain(|peer| peer.strong_count() > 0);
            if peers.len() >= MOST_CONNECTIONS {
                let least = (0..peers.len())
                    .min_by_key(|index| peers[*index].upgrade().map(|peer| peer.importance()));
                if let Some(peer) = least.and_then(|index| peers.remove(index)?.upgrade()) {
                    shutdown(&peer.stream, Shutdown::Both).ok();
                }
            }
            let peer = Arc::new(Peer {
                stream,
                since: Instant::now(),
                rank: AtomicU8::new(0),
            });
            peers.push_back(Arc::downgrade(&peer));
            Some((Ok(Connection(peer)), (listener, peers)))
        },
    )
}

impl Connected for Connection {
    type ConnectInfo = Arc<Peer>;

    fn connect_info(&self) -> Arc<Peer> {
        self.0.clone()
    }
}

/// Tries until the socket, which may have been ready only a moment ago, is.
fn persist<T>(mut attempt: impl FnMut() -> Poll<io::Result<T>>) -> Poll<io::Result<T>> {
    loop {
        match ready!(attempt()) {
            Err(error) if error.kind() == io::ErrorKind::WouldBlock => {}
            outcome => return Poll::Ready(outcome),
        }
    }
}

impl AsyncRead for Connection {
    fn poll_read(
        self: Pin<&mut Self>,
        context: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        let stream = &self.0.stream;
        persist(|| {
            ready!(stream.poll_read_ready(context))?;
            Poll::Ready(stream.try_read_buf(buffer).map(drop))
        })
    }
}

impl AsyncWrite for Connection {
    fn poll_write(
        self: Pin<&mut Self>,
        context: &mut Context<'_>,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        self.poll_write_vectored(context, &[IoSlice::new(bytes)])
    }

    fn poll_write_vectored(
        self: Pin<&mut Self>,
        context: &mut Context<'_>,
        slices: &[IoSlice<'_>],
    ) -> Poll<io::Result<usize>> {
        let stream = &self.0.stream;
        persist(|| {
            ready!(stream.poll_write_ready(context))?;
            Poll::Ready(stream.try_write_vectored(slices))
        })
    }

    fn is_write_vectored(&self) -> bool {
        true
    }

    fn poll_flush(self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<io::Result<()>> {
        Poll::Ready(Ok(()))
    }

    fn poll_shutdown(self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<io::Result<()>> {
        Poll::Ready(Ok(shutdown(&self.0.stream, Shutdown::Write)?))
    }
}
