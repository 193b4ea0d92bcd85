//! The Stanford polygon format. Only the vertices are read, and they must come first.

use super::layout::{ByteOrder, Field, Layout, Scalar};
use super::record::{Header, Visit, check_count};
use super::stream::{Stream, binary_points};
use crate::text::quoted;

/// What the header has said so far.
#[derive(Default)]
struct Declarations {
    /// `None` for text.
    order: Option<ByteOrder>,
    vertices: Option<u64>,
    fields: Vec<Field>,
    is_in_vertex: bool,
}

pub(super) fn read(stream: &mut Stream, most: u64, visit: Visit) -> Result<Header, String> {
    let mut header = Declarations::default();
    loop {
        let line = stream.header_line()?.join(" ").to_lowercase();
        if line == "end_header" {
            break;
        }
        let words: Vec<_> = line.split(' ').collect();
        header
            .take(&words)
            .map_err(|cause| stream.at_line(&cause))?;
    }
    let declared = header.vertices.ok_or("it has no `vertex` element")?;
    check_count(declared, most)?;
    let layout = Layout::of(&header.fields)?;
    match header.order {
        None => stream.text_points(&layout, declared, visit)?,
        Some(order) => binary_points(stream.bytes, &layout, order, declared, visit)?,
    }
    let fields = header.fields.into_iter().map(|field| field.name).collect();
    Ok(Header {
        format: "ply",
        fields,
        declared,
    })
}

impl Declarations {
    fn take(&mut self, words: &[&str]) -> Result<(), String> {
        match *words {
            ["comment" | "obj_info", ..] | ["format", "ascii", _] => {}
            ["format", "binary_little_endian", _] => self.order = Some(ByteOrder::Little),
            ["format", "binary_big_endian", _] => self.order = Some(ByteOrder::Big),
            ["element", "vertex", count] if self.vertices.is_none() => {
                let refusal = |_| format!("{} is not a number of vertices", quoted(count));
                (self.vertices, self.is_in_vertex) = (Some(count.parse().map_err(refusal)?), true);
            }
            ["element", name, count] if self.vertices.is_none() && count != "0" => {
                return Err(format!(
                    "the element {} comes before the vertices",
                    quoted(name)
                ));
            }
            ["element", _, _] => self.is_in_vertex = false,
            ["property", ..] if !self.is_in_vertex => {}
            ["property", "list", ..] => return Err("a vertex may not have a list".to_owned()),
            ["property", kind, name] => {
                self.fields.push(Field {
                    name: name.to_owned(),
                    scalar: scalar(kind)?,
                    count: 1,
                });
            }
            _ => {
                return Err(format!(
                    "{} is not a line of a PLY header",
                    quoted(&words.join(" "))
                ));
            }
        }
        Ok(())
    }
}

fn scalar(kind: &str) -> Result<Scalar, String> {
    Ok(match kind {
        "char" | "int8" => Scalar::Signed(1),
        "short" | "int16" => Scalar::Signed(2),
        "int" | "int32" => Scalar::Signed(4),
        "uchar" | "uint8" => Scalar::Unsigned(1),
        "ushort" | "uint16" => Scalar::Unsigned(2),
        "uint" | "uint32" => Scalar::Unsigned(4),
        "float" | "float32" => Scalar::Single,
        "double" | "float64" => Scalar::Double,
        _ => return Err(format!("there is no type {}", quoted(kind))),
    })
}
