//! The two ways in which ROS lays a message's fields out in bytes.
//!
//! ROS 1 packs them, little-endian. ROS 2 uses OMG's CDR: four bytes name the byte order, each
//! number is aligned to its size from there on, and a string's length counts a final zero.

use bytemuck::Pod;
use egosphere_core::Time;

const NANOS_PER_SECOND: i64 = 1_000_000_000;
const CDR_LITTLE_ENDIAN: [u8; 4] = [0, 1, 0, 0];
/// Names of frames, fields and encodings are far shorter.
const LONGEST_TEXT: usize = 1024;

pub(crate) type Parsed<T> = Result<T, String>;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Encoding {
    Ros1,
    Cdr,
}

#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Header {
    pub(crate) time: Time,
    pub(crate) frame: String,
}

/// A message, read from its start.
pub(crate) struct Fields<'a> {
    bytes: &'a [u8],
    at: usize,
    encoding: Encoding,
    widest_alignment: usize,
    is_big_endian: bool,
}

impl<'a> Fields<'a> {
    pub(crate) fn new(message: &'a [u8], encoding: Encoding) -> Parsed<Self> {
        let (bytes, widest_alignment, is_big_endian) = match (encoding, message) {
            (Encoding::Ros1, _) => (message, 1, false),
            (_, [0, kind @ (0 | 1), _, _, rest @ ..]) => (rest, 8, *kind == 0),
            // Version 2 of the encoding aligns nothing to more than four bytes.
            (_, [0, kind @ (6 | 7), _, _, rest @ ..]) => (rest, 4, *kind == 6),
            _ => return Err("it is not in plain CDR".to_owned()),
        };
        Ok(Self {
            bytes,
            at: 0,
            encoding,
            widest_alignment,
            is_big_endian,
        })
    }

    pub(crate) fn bytes(&mut self, count: usize) -> Parsed<&'a [u8]> {
        let found = self.bytes.get(self.at..).and_then(|rest| rest.get(..count));
        self.at = self.at.saturating_add(count);
        found.ok_or_else(|| "it ends before its last field".to_owned())
    }

    pub(crate) fn number<T: Pod>(&mut self) -> Parsed<T> {
        let size = size_of::<T>();
        self.at = self.at.next_multiple_of(size.min(self.widest_alignment));
        let mut value: T = bytemuck::pod_read_unaligned(self.bytes(size)?);
        if self.is_big_endian != cfg!(target_endian = "big") {
            bytemuck::bytes_of_mut(&mut value).reverse();
        }
        Ok(value)
    }

    /// A `uint32`.
    pub(crate) fn size(&mut self) -> Parsed<usize> {
        Ok(self.number::<u32>()? as usize)
    }

    pub(crate) fn numbers<T: Pod, const COUNT: usize>(&mut self) -> Parsed<[T; COUNT]> {
        let mut values = [T::zeroed(); COUNT];
        for value in &mut values {
            *value = self.number()?;
        }
        Ok(values)
    }

    /// A sequence of at most `most` items.
    pub(crate) fn list<T>(
        &mut self,
        most: usize,
        item: impl Fn(&mut Self) -> Parsed<T>,
    ) -> Parsed<Vec<T>> {
        let count = self.size()?;
        if count > most {
            return Err(format!(
                "it claims a list of {count} items; the limit is {most}"
            ));
        }
        (0..count).map(|_| item(self)).collect()
    }

    /// A sequence of bytes.
    pub(crate) fn blob(&mut self) -> Parsed<&'a [u8]> {
        let count = self.size()?;
        self.bytes(count)
    }

    pub(crate) fn text(&mut self) -> Parsed<String> {
        let bytes = self.blob()?;
        if bytes.len() > LONGEST_TEXT {
            return Err(format!("it has a name of over {LONGEST_TEXT} bytes"));
        }
        Ok(String::from_utf8_lossy(bytes)
            .trim_end_matches('\0')
            .to_owned())
    }

    /// tf2 ignores the slash that older programs put before a frame's name.
    pub(crate) fn frame(&mut self) -> Parsed<String> {
        Ok(self.text()?.trim_start_matches('/').to_owned())
    }

    pub(crate) fn time(&mut self) -> Parsed<Time> {
        let seconds: i64 = match self.encoding {
            Encoding::Ros1 => self.number::<u32>()?.into(),
            Encoding::Cdr => self.number::<i32>()?.into(),
        };
        Ok(Time::from_nanos(
            seconds * NANOS_PER_SECOND + i64::from(self.number::<u32>()?),
        ))
    }

    pub(crate) fn header(&mut self) -> Parsed<Header> {
        if self.encoding == Encoding::Ros1 {
            let _sequence = self.size()?;
        }
        Ok(Header {
            time: self.time()?,
            frame: self.frame()?,
        })
    }
}

/// Writes a message in CDR.
pub(crate) struct Encoder(Vec<u8>);

impl Encoder {
    pub(crate) fn new() -> Self {
        Self(CDR_LITTLE_ENDIAN.to_vec())
    }

    /// Of a message that starts with a header.
    pub(crate) fn stamped(time: Time, frame: &str) -> Self {
        let mut encoder = Self::new();
        encoder.time(time).text(frame);
        encoder
    }

    pub(crate) fn numbers<T: Pod>(&mut self, values: &[T]) -> &mut Self {
        let (size, start) = (size_of::<T>(), CDR_LITTLE_ENDIAN.len());
        if !values.is_empty() {
            self.0
                .resize(start + (self.0.len() - start).next_multiple_of(size), 0);
        }
        let first = self.0.len();
        self.0.extend_from_slice(bytemuck::cast_slice(values));
        if cfg!(target_endian = "big") {
            self.0[first..].chunks_mut(size).for_each(<[u8]>::reverse);
        }
        self
    }

    pub(crate) fn size(&mut self, size: usize) -> &mut Self {
        self.numbers(&[size as u32])
    }

    pub(crate) fn byte(&mut self, byte: u8) -> &mut Self {
        self.numbers(&[byte])
    }

    pub(crate) fn text(&mut self, text: &str) -> &mut Self {
        self.size(text.len() + 1).numbers(text.as_bytes()).byte(0)
    }

    pub(crate) fn time(&mut self, time: Time) -> &mut Self {
        let nanos = time.nanos();
        self.numbers(&[
            nanos.div_euclid(NANOS_PER_SECOND) as i32,
            nanos.rem_euclid(NANOS_PER_SECOND) as i32,
        ])
    }

    pub(crate) fn finish(&mut self) -> Vec<u8> {
        std::mem::take(&mut self.0)
    }
}
