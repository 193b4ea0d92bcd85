//! Where a point's values lie among its fields.

use super::record::Record;
use crate::text::quoted;

/// Ten times a point with the largest of PCL's feature descriptors.
const MOST_POINT_BYTES: usize = 1 << 16;
const INTENSITY_NAMES: [&str; 5] = [
    "intensity",
    "scalar_intensity",
    "i",
    "reflectivity",
    "reflectance",
];
const TIME_NAMES: [&str; 6] = [
    "t",
    "time",
    "timestamp",
    "time_stamp",
    "offset_time",
    "scalar_time",
];

/// A kind of number, with its size in bytes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Scalar {
    Signed(usize),
    Unsigned(usize),
    Single,
    Double,
}

impl Scalar {
    pub(super) fn size(self) -> usize {
        match self {
            Self::Signed(size) | Self::Unsigned(size) => size,
            Self::Single => 4,
            Self::Double => 8,
        }
    }

    #[inline]
    fn decode(self, bytes: &[u8], order: ByteOrder) -> f64 {
        if let (Self::Single, ByteOrder::Little, Some(word)) = (self, order, bytes.first_chunk()) {
            return f32::from_le_bytes(*word).into();
        }
        let (bytes, append) = (bytes[..self.size()].iter(), |bits: u64, byte: &u8| {
            bits << 8 | u64::from(*byte)
        });
        let bits = match order {
            ByteOrder::Little => bytes.rev().fold(0, append),
            ByteOrder::Big => bytes.fold(0, append),
        };
        match self {
            Self::Signed(size) => ((bits << (64 - 8 * size)) as i64 >> (64 - 8 * size)) as f64,
            Self::Unsigned(_) => bits as f64,
            Self::Single => f32::from_bits(bits as u32).into(),
            Self::Double => f64::from_bits(bits),
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum ByteOrder {
    Little,
    Big,
}

/// A run of numbers with a name.
pub(crate) struct Field {
    pub(crate) name: String,
    pub(crate) scalar: Scalar,
    pub(crate) count: usize,
}

/// One wanted field: its first byte and first word in a point, and its bytes in all.
#[derive(Clone, Copy)]
struct Slot {
    scalar: Scalar,
    byte: usize,
    word: usize,
    bytes: usize,
}

pub(crate) struct Layout {
    /// Of x, y, z, intensity and time.
    slots: [Option<Slot>; 5],
    /// A point's bytes in a binary file.
    pub(super) stride: usize,
    /// A point's numbers in a text file.
    pub(super) words: usize,
}

impl Layout {
    pub(super) fn of(fields: &[Field]) -> Result<Self, String> {
        let (mut stride, mut words, mut placed) = (0_usize, 0, Vec::new());
        for Field {
            name,
            scalar,
            count,
        } in fields
        {
            let bytes = scalar.size().saturating_mul(*count);
            if bytes == 0 || stride.saturating_add(bytes) > MOST_POINT_BYTES {
                let name = quoted(name);
                return Err(format!(
                    "the field {name} is empty, or takes a point past {MOST_POINT_BYTES} bytes"
                ));
            }
            placed.push((
                name,
                Slot {
                    scalar: *scalar,
                    byte: stride,
                    word: words,
                    bytes,
                },
            ));
            (stride, words) = (stride + bytes, words + count);
        }
        Self::from_slots(&placed, stride, words)
    }

    /// Of points of `stride` bytes, with each field at its own offset.
    pub(crate) fn at_offsets(fields: &[(Field, usize)], stride: usize) -> Result<Self, String> {
        let mut placed = Vec::new();
        for (Field { name, scalar, .. }, byte) in fields {
            let (scalar, byte, bytes) = (*scalar, *byte, scalar.size());
            if byte + bytes > stride {
                return Err(format!(
                    "the field {} lies past a point's {stride} bytes",
                    quoted(name)
                ));
            }
            placed.push((
                name,
                Slot {
                    scalar,
                    byte,
                    word: 0,
                    bytes,
                },
            ));
        }
        Self::from_slots(&placed, stride, 0)
    }

    fn from_slots(placed: &[(&String, Slot)], stride: usize, words: usize) -> Result<Self, String> {
        let find = |names: &[&str]| {
            let named = |wanted: &&str| {
                placed
                    .iter()
                    .find(|(name, _)| name.eq_ignore_ascii_case(wanted))
            };
            names.iter().find_map(named).map(|(_, slot)| *slot)
        };
        let slots = [&["x"][..], &["y"], &["z"], &INTENSITY_NAMES, &TIME_NAMES].map(find);
        if slots[..3].iter().any(Option::is_none) {
            return Err("its points do not have the fields x, y and z".to_owned());
        }
        Ok(Self {
            slots,
            stride,
            words,
        })
    }

    /// From one point's `stride` bytes.
    #[inline]
    pub(crate) fn in_row(&self, bytes: &[u8], order: ByteOrder) -> Record {
        record(
            self.slots
                .map(|slot| slot.map(|slot| slot.scalar.decode(&bytes[slot.byte..], order))),
        )
    }

    /// From little-endian bytes that hold each field of all `points` in turn.
    pub(super) fn in_columns(&self, bytes: &[u8], points: usize, index: usize) -> Record {
        let value = |slot: Slot| {
            slot.scalar.decode(
                &bytes[slot.byte * points + slot.bytes * index..],
                ByteOrder::Little,
            )
        };
        record(self.slots.map(|slot| slot.map(value)))
    }

    /// From one point's `words` numbers as text.
    pub(super) fn in_words(&self, words: &[&str]) -> Result<Record, String> {
        let mut values = [None; 5];
        for (value, slot) in values.iter_mut().zip(self.slots) {
            let parse = |word: &str| {
                word.parse()
                    .map_err(|_| format!("{} is not a number", quoted(word)))
            };
            *value = slot.map(|slot| parse(words[slot.word])).transpose()?;
        }
        Ok(record(values))
    }
}

fn record([x, y, z, intensity, time]: [Option<f64>; 5]) -> Record {
    Record {
        position: [x, y, z].map(|value| value.unwrap_or(f64::NAN)),
        intensity: intensity.unwrap_or_default(),
        time: time.unwrap_or(f64::NAN),
        class: 0,
    }
}
