//! An XML file as a tree, without the parts that a net's meaning does not depend on.

use quick_xml::escape::unescape;
use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use crate::mistake::{Lines, Mistake};

const MOST_DEPTH: usize = 64;
const MOST_ELEMENTS: usize = 2_000_000;
const IGNORED: [&str; 3] = ["graphics", "toolspecific", "arcpath"];

/// Names are in lower case, without their namespaces.
#[derive(Default)]
pub(super) struct Element {
    pub(super) name: String,
    pub(super) line: usize,
    pub(super) text: String,
    pub(super) children: Vec<Element>,
    attributes: Vec<(String, String)>,
}

impl Element {
    /// The document, whose child is the root.
    pub(super) fn parse(text: &str) -> Result<Self, Mistake> {
        let (mut reader, lines) = (Reader::from_str(text), Lines::of(text));
        reader.config_mut().expand_empty_elements = true;
        let (mut open, mut current, mut count) = (Vec::new(), Self::default(), 0);
        loop {
            let line = lines.at(reader.buffer_position() as usize);
            let invalid = |error: &dyn std::fmt::Display| {
                let cause: String = error.to_string().chars().take(200).collect();
                Mistake::new(line, format!("not valid XML: {cause}"))
            };
            match reader.read_event().map_err(|error| invalid(&error))? {
                Event::Start(tag) if IGNORED.contains(&tag.local_name().as_ref()) => {
                    reader
                        .read_to_end(tag.name())
                        .map_err(|error| invalid(&error))?;
                }
                Event::Start(_) if open.len() == MOST_DEPTH || count == MOST_ELEMENTS => {
                    let limits = format!("{MOST_ELEMENTS} elements, {MOST_DEPTH} deep");
                    return Err(Mistake::new(line, format!("the limit is {limits}")));
                }
                Event::Start(tag) => {
                    let element = Self::opened(&tag, line).map_err(|error| invalid(&error))?;
                    open.push(std::mem::replace(&mut current, element));
                    count += 1;
                }
                Event::End(_) => {
                    let closed = std::mem::replace(&mut current, open.pop().unwrap_or_default());
                    current.children.push(closed);
                }
                Event::Text(text) if current.children.is_empty() => current.text += &text,
                Event::CData(text) => current.text += &text,
                Event::GeneralRef(name) => {
                    let reference = format!("&{};", &*name);
                    current.text += &unescape(&reference).map_err(|error| invalid(&error))?;
                }
                Event::Eof if open.is_empty() => return Ok(current),
                Event::Eof => return Err(invalid(&"it is cut off")),
                _ => {}
            }
        }
    }

    fn opened(tag: &BytesStart, line: usize) -> Result<Self, quick_xml::Error> {
        let mut attributes = Vec::new();
        for attribute in tag.attributes() {
            let attribute = attribute?;
            let value = attribute.normalized_value(XmlVersion::Implicit1_0)?;
            attributes.push((
                attribute.key.local_name().as_ref().to_lowercase(),
                value.into(),
            ));
        }
        let name = tag.local_name().as_ref().to_lowercase();
        Ok(Self {
            name,
            line,
            attributes,
            ..Self::default()
        })
    }

    pub(super) fn attribute(&self, name: &str) -> Option<&str> {
        let found = self.attributes.iter().find(|(key, _)| key == name);
        found.map(|(_, value)| value.trim())
    }

    pub(super) fn child(&self, name: &str) -> Option<&Self> {
        self.children.iter().find(|child| child.name == name)
    }
}
