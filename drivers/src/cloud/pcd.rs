//! The Point Cloud Library's format, versions 0.5 to 0.7. `VIEWPOINT` is not applied.

use std::collections::BTreeMap;
use std::io::Read;

use super::layout::{ByteOrder, Field, Layout, Scalar};
use super::lzf;
use super::record::{Header, MOST_HELD_BYTES, Visit, check_count};
use super::stream::{Stream, binary_points};
use crate::text::quoted;

/// The header's lines, by their first word in capitals.
struct Entries(BTreeMap<String, Vec<String>>);

pub(super) fn read(
    stream: &mut Stream,
    first: Vec<String>,
    most: u64,
    visit: Visit,
) -> Result<Header, String> {
    let (mut entries, mut words) = (Entries(BTreeMap::new()), first);
    loop {
        let key = words.remove(0).to_ascii_uppercase();
        let is_last = key == "DATA";
        entries.0.insert(key, words);
        if is_last {
            break;
        }
        words = stream.header_line()?;
    }
    let (fields, declared) = (entries.fields()?, entries.points()?);
    check_count(declared, most)?;
    let layout = Layout::of(&fields)?;
    match entries.word("DATA", 0)?.to_ascii_lowercase().as_str() {
        "ascii" => stream.text_points(&layout, declared, visit)?,
        "binary" => binary_points(stream.bytes, &layout, ByteOrder::Little, declared, visit)?,
        "binary_compressed" => compressed_points(stream.bytes, &layout, declared, visit)?,
        other => {
            return Err(format!(
                "DATA is {}, not ascii, binary or binary_compressed",
                quoted(other)
            ));
        }
    }
    let fields = fields.into_iter().map(|field| field.name).collect();
    Ok(Header {
        format: "pcd",
        fields,
        declared,
    })
}

impl Entries {
    fn word(&self, key: &str, index: usize) -> Result<&str, String> {
        let words = self
            .0
            .get(key)
            .ok_or_else(|| format!("the header has no {key} line"))?;
        Ok(words
            .get(index)
            .ok_or_else(|| format!("the {key} line is too short"))?)
    }

    /// `None` if there is no such line.
    fn whole(&self, key: &str, index: usize) -> Result<Option<u64>, String> {
        let parse = || {
            let word = self.word(key, index)?;
            word.parse()
                .map_err(|_| format!("{key} has {}, not a whole number", quoted(word)))
        };
        self.0.contains_key(key).then(parse).transpose()
    }

    fn points(&self) -> Result<u64, String> {
        let height = self.whole("HEIGHT", 0)?.unwrap_or(1);
        let area = self
            .whole("WIDTH", 0)?
            .map(|width| width.saturating_mul(height));
        (self.whole("POINTS", 0)?.or(area))
            .ok_or_else(|| "the header has no POINTS line".to_owned())
    }

    fn fields(&self) -> Result<Vec<Field>, String> {
        self.word("FIELDS", 0)?;
        let field = |(index, name): (usize, &String)| {
            let size = self
                .whole("SIZE", index)?
                .ok_or("the header has no SIZE line")? as usize;
            let scalar = match (self.word("TYPE", index)?, size) {
                ("F" | "f", 4) => Scalar::Single,
                ("F" | "f", 8) => Scalar::Double,
                ("I" | "i", 1 | 2 | 4 | 8) => Scalar::Signed(size),
                ("U" | "u", 1 | 2 | 4 | 8) => Scalar::Unsigned(size),
                (kind, _) => {
                    return Err(format!("there is no TYPE {} of SIZE {size}", quoted(kind)));
                }
            };
            let count = self.whole("COUNT", index)?.unwrap_or(1) as usize;
            Ok(Field {
                name: name.clone(),
                scalar,
                count,
            })
        };
        self.0["FIELDS"].iter().enumerate().map(field).collect()
    }
}

/// Two sizes, packed and unpacked, then LZF. No point of a cut-off file is whole, since each field
/// is stored for all points in turn.
fn compressed_points(
    bytes: &mut dyn Read,
    layout: &Layout,
    points: u64,
    visit: Visit,
) -> Result<(), String> {
    let mut sizes = [[0; 4]; 2];
    if bytes.read_exact(sizes.as_flattened_mut()).is_err() {
        return Ok(());
    }
    let [packed_size, size] = sizes.map(|word| u64::from(u32::from_le_bytes(word)));
    let needed = points * layout.stride as u64;
    if size != needed {
        return Err(format!(
            "it unpacks to {size} bytes, but its {points} points take {needed}"
        ));
    }
    if size.max(packed_size) > MOST_HELD_BYTES {
        return Err(format!(
            "its compressed block is over the limit of {MOST_HELD_BYTES} bytes"
        ));
    }
    let mut packed = Vec::new();
    (bytes.take(packed_size).read_to_end(&mut packed)).map_err(|error| error.to_string())?;
    if packed.len() as u64 == packed_size {
        let columns =
            lzf::unpack(&packed, size as usize).ok_or("its compressed block is damaged")?;
        (0..points as usize)
            .for_each(|index| visit(layout.in_columns(&columns, points as usize, index)));
    }
    Ok(())
}
