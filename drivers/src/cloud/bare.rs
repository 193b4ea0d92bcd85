//! Files of nothing but little-endian floats: x, y, z and intensity, and in nuScenes a ring too.

use std::io::{BufReader, Cursor, Read};

use super::layout::{ByteOrder, Field, Layout, Scalar};
use super::record::{Header, Visit, check_count};
use super::stream::binary_points;

const NAMES: [&str; 5] = ["x", "y", "z", "intensity", "ring"];
/// The floats a point are judged from this much of a file: a whole scan, as a rule.
const SAMPLE_BYTES: u64 = 4 << 20;

pub(super) fn read(
    mut bytes: impl Read,
    length: u64,
    most: u64,
    visit: Visit,
) -> Result<Header, String> {
    if length == 0 {
        return Err("the file is empty".to_owned());
    }
    let mut sample = Vec::new();
    let sampled = bytes.by_ref().take(SAMPLE_BYTES).read_to_end(&mut sample);
    sampled.map_err(|error| error.to_string())?;
    let names = &NAMES[..floats_a_point(&sample, length)?];
    let field = |name: &&str| Field {
        name: (*name).to_owned(),
        scalar: Scalar::Single,
        count: 1,
    };
    let fields: Vec<_> = names.iter().map(field).collect();
    let layout = Layout::of(&fields)?;
    let declared = length.div_ceil(layout.stride as u64);
    check_count(declared, most)?;
    let all = &mut Cursor::new(sample).chain(BufReader::new(bytes));
    binary_points(all, &layout, ByteOrder::Little, declared, visit)?;
    let fields = fields.into_iter().map(|field| field.name).collect();
    Ok(Header {
        format: "bin",
        fields,
        declared,
    })
}

/// A length can fit both. But with the wrong count coordinates fall into the intensity's place, and
/// those are often negative.
fn floats_a_point(sample: &[u8], length: u64) -> Result<usize, &'static str> {
    let words = sample.as_chunks().0;
    let doubt = |&floats: &usize| {
        let intensities = words.iter().skip(3).step_by(floats);
        let negative = intensities
            .filter(|word| f32::from_le_bytes(**word) < 0.0)
            .count();
        (negative * floats, !length.is_multiple_of(4 * floats as u64))
    };
    let floats = std::cmp::min_by_key(4, 5, doubt);
    // Over a tenth of the points.
    if 10 * doubt(&floats).0 > words.len() {
        return Err("it is not 4 or 5 single floats a point: its intensities would be negative");
    }
    Ok(floats)
}
