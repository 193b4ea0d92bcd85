//! The socket that a sensor sends its datagrams to.

use std::fmt::Display;
use std::net::{SocketAddr, UdpSocket};

use super::thread::NAP;
use crate::FileError;

/// Half a second of the fastest sensor. The system may grant less: see `net.core.rmem_max`.
const BUFFER_BYTES: usize = 16 << 20;
pub(super) const LARGEST_DATAGRAM: usize = 1 << 16;

pub(super) fn bind(listen: SocketAddr) -> Result<UdpSocket, FileError> {
    let socket = UdpSocket::bind(listen)
        .and_then(|socket| socket.set_read_timeout(Some(NAP)).map(|()| socket));
    let socket = socket.map_err(|error| failure(listen, format!("cannot listen: {error}")))?;
    rustix::net::sockopt::set_socket_recv_buffer_size(&socket, BUFFER_BYTES).ok();
    Ok(socket)
}

pub(super) fn failure(listen: SocketAddr, cause: impl Display) -> FileError {
    FileError::new(format!("UDP {listen}").as_ref(), cause)
}
