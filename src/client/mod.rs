//! Asking a running daemon.

mod connection;
mod header;

pub(crate) use self::connection::{Channel, Client, DEFAULT_ADDRESS, MOST_ANSWER_BYTES, Server};
pub(crate) use self::header::{provenance, with_header};
