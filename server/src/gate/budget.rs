//! The memory that requests and answers may take, over all clients.

use std::sync::Arc;
use std::time::Duration;

use axum::body::{Body, Bytes, HttpBody};
use http_body_util::BodyExt;
use prost::encoding::{WireType, decode_key, decode_varint};
use prost_reflect::MessageDescriptor;
use tokio::sync::{OwnedSemaphorePermit, Semaphore};
use tonic::Status;

/// Enough for the most waypoints that a question may have. JSON takes more room once it is parsed.
pub(crate) const MOST_REQUEST_BYTES: usize = 8 << 20;
const MOST_JSON_BYTES: usize = 1 << 20;
/// Messages and strings in one request, each of which takes more memory than it does on the wire.
const MOST_PARTS: usize = 250_000;
/// A request is charged this many times its length, for what it is decoded into.
const SWELLING: usize = 8;
const SWELLING_JSON: usize = 64;
/// And this much for each part.
const PART_BYTES: usize = 128;
/// What is no larger is never charged, so that small questions and commands always get through.
const SMALL_BYTES: usize = 4096;
/// For all requests that are being worked on, and for all answers that have yet to be read.
const REQUEST_BYTES: usize = 128 << 20;
const ANSWER_BYTES: usize = 128 << 20;
const RECEIVING: Duration = Duration::from_secs(10);
const BUSY: &str = "large requests are under way";
/// A gRPC message starts with a flag and its length.
const PREFIX: usize = 5;

pub(super) struct Budget {
    requests: Arc<Semaphore>,
    answers: Arc<Semaphore>,
}

/// Its share of the budget is free once the connection has sent it.
struct Charged {
    bytes: Bytes,
    _share: OwnedSemaphorePermit,
}

impl AsRef<[u8]> for Charged {
    fn as_ref(&self) -> &[u8] {
        &self.bytes
    }
}

impl Budget {
    pub(super) fn new() -> Self {
        let [requests, answers] =
            [REQUEST_BYTES, ANSWER_BYTES].map(|bytes| Arc::new(Semaphore::new(bytes)));
        Self { requests, answers }
    }

    /// Reads a request of one message, which is JSON unless its type is given. Its size is checked
    /// and charged as soon as it is declared.
    pub(super) async fn receive(
        &self,
        mut body: Body,
        message: Option<MessageDescriptor>,
    ) -> Result<(Bytes, [Option<OwnedSemaphorePermit>; 2]), Status> {
        let (mut bytes, mut allowed) = (Vec::new(), None);
        if message.is_none() {
            let length = body
                .size_hint()
                .exact()
                .ok_or_else(|| Status::invalid_argument("it needs a Content-Length"))?;
            allowed = Some(self.allow(length as usize, MOST_JSON_BYTES, SWELLING_JSON)?);
        }
        let read = async {
            while let Some(frame) = body.frame().await {
                let frame = frame.map_err(|_| Status::cancelled("the request was cut off"))?;
                bytes.extend_from_slice(&frame.into_data().unwrap_or_default());
                if let (None, Some(&[_, a, b, c, d])) = (&allowed, bytes.first_chunk()) {
                    let length = u32::from_be_bytes([a, b, c, d]) as usize;
                    allowed = Some(self.allow(length + PREFIX, MOST_REQUEST_BYTES, SWELLING)?);
                }
                if allowed
                    .as_ref()
                    .is_some_and(|(length, _)| bytes.len() > *length)
                {
                    return Err(Status::invalid_argument(
                        "the request holds more than one message",
                    ));
                }
            }
            Ok(())
        };
        let late =
            |_| Status::deadline_exceeded(format!("a request must arrive within {RECEIVING:?}"));
        tokio::time::timeout(RECEIVING, read)
            .await
            .map_err(late)??;
        let count = message
            .filter(|_| bytes.len() > SMALL_BYTES)
            .map_or(0, |message| parts(&bytes[PREFIX..], &message));
        if count > MOST_PARTS {
            return Err(Status::invalid_argument(format!(
                "the limit is {MOST_PARTS} parts in a request"
            )));
        }
        let for_parts = share(&self.requests, bytes.len(), count * PART_BYTES, BUSY)?;
        Ok((
            bytes.into(),
            [allowed.and_then(|(_, share)| share), for_parts],
        ))
    }

    /// One answer may take the whole budget, since the largest image needs it.
    pub(super) fn charge(&self, bytes: Bytes) -> Result<Bytes, Status> {
        let share = share(
            &self.answers,
            bytes.len(),
            bytes.len().min(ANSWER_BYTES),
            "answers wait to be read",
        )?;
        Ok(match share {
            Some(_share) => Bytes::from_owner(Charged { bytes, _share }),
            None => bytes,
        })
    }

    fn allow(
        &self,
        length: usize,
        most: usize,
        swelling: usize,
    ) -> Result<(usize, Option<OwnedSemaphorePermit>), Status> {
        if length > most {
            return Err(Status::out_of_range(format!(
                "the request has {length} bytes; the limit is {most}"
            )));
        }
        Ok((
            length,
            share(&self.requests, length, swelling * length, BUSY)?,
        ))
    }
}

fn share(
    budget: &Arc<Semaphore>,
    length: usize,
    charge: usize,
    what: &str,
) -> Result<Option<OwnedSemaphorePermit>, Status> {
    let take = || budget.clone().try_acquire_many_owned(charge as u32);
    let taken = (length > SMALL_BYTES).then(take).transpose();
    taken.map_err(|_| Status::resource_exhausted(format!("too many {what}; try again")))
}

/// Counts a message's delimited fields, and theirs. No request's type holds itself, so this ends.
fn parts(mut bytes: &[u8], message: &MessageDescriptor) -> usize {
    let mut count = 0;
    while let Ok((number, wire)) = decode_key(&mut bytes) {
        let length = match wire {
            WireType::LengthDelimited => {
                decode_varint(&mut bytes).map_or(usize::MAX, |length| length as usize)
            }
            WireType::Varint => decode_varint(&mut bytes).map_or(usize::MAX, |_| 0),
            WireType::SixtyFourBit => 8,
            WireType::ThirtyTwoBit => 4,
            // Groups would hide what follows, and proto3 has none.
            _ => return usize::MAX,
        };
        let Some((field, rest)) = bytes.split_at_checked(length) else {
            break;
        };
        bytes = rest;
        if wire == WireType::LengthDelimited {
            let kind = message.get_field(number).map(|field| field.kind());
            let inner = kind
                .as_ref()
                .and_then(|kind| kind.as_message())
                .map_or(0, |inner| parts(field, inner));
            count = inner.saturating_add(count + 1);
        }
        if count > MOST_PARTS {
            break;
        }
    }
    count
}
