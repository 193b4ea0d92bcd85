//! Reads PNML (ISO/IEC 15909-2), and the older dialects that PIPE and WoPeD write.

use rustc_hash::FxHashMap;

use super::Net;
use super::xml::Element;
use crate::mistake::{Mistake, shown};

/// Of the labels that only high-level nets have.
const COLOURED: [&str; 3] = ["hlinitialmarking", "hlinscription", "condition"];
const MOST_TOKENS: u32 = 1_000_000_000;
const MOST_REFERENCES: usize = 64;

type Arcs = Vec<(usize, u32)>;

#[derive(Clone, Copy)]
enum Node<'a> {
    Place(usize),
    Transition(usize),
    Reference(&'a str),
}

#[derive(Default)]
struct Draft<'a> {
    net: Net,
    nodes: FxHashMap<&'a str, Node<'a>>,
    /// Each with its inputs and outputs.
    transitions: Vec<(&'a str, [Arcs; 2])>,
    arcs: Vec<&'a Element>,
    /// For a place with a capacity, the one that holds the room that it has left.
    rooms: FxHashMap<usize, usize>,
}

impl Net {
    /// A place with a capacity gets a second place, which holds the room that it has left.
    pub fn from_pnml(text: &str) -> Result<Self, Mistake> {
        let document = Element::parse(text)?;
        let root = document.child("pnml").unwrap_or(&document);
        let mut nets = root.children.iter().filter(|child| child.name == "net");
        let net = nets
            .next()
            .ok_or_else(|| Mistake::new(1, "it holds no <net>"))?;
        if let Some(second) = nets.next() {
            return Err(Mistake::new(
                second.line,
                "it holds a second <net>; give each a file",
            ));
        }
        let mut draft = Draft {
            net: Self::named(name(net)),
            ..Draft::default()
        };
        draft.page(net)?;
        std::mem::take(&mut draft.arcs)
            .into_iter()
            .try_for_each(|arc| draft.arc(arc))?;
        for (name, [inputs, outputs]) in draft.transitions {
            draft.net.transition(name, inputs, outputs);
        }
        Ok(draft.net)
    }
}

impl<'a> Draft<'a> {
    fn page(&mut self, page: &'a Element) -> Result<(), Mistake> {
        for element in &page.children {
            if COLOURED.iter().any(|label| element.child(label).is_some()) {
                let cause = "it is a coloured net; only place/transition nets are read";
                return Err(Mistake::new(element.line, cause));
            }
            let node = match &*element.name {
                "place" => Node::Place(self.place(element)?),
                "transition" => {
                    self.transitions.push((name(element), Default::default()));
                    Node::Transition(self.transitions.len() - 1)
                }
                "referenceplace" | "referencetransition" => {
                    Node::Reference(needed(element, "ref")?)
                }
                other => {
                    self.arcs.extend((other == "arc").then_some(element));
                    (other == "page").then(|| self.page(element)).transpose()?;
                    continue;
                }
            };
            let id = needed(element, "id")?;
            if self.nodes.insert(id, node).is_some() {
                let cause = format!("the id {} is given twice", shown(id));
                return Err(Mistake::new(element.line, cause));
            }
        }
        Ok(())
    }

    fn place(&mut self, element: &Element) -> Result<usize, Mistake> {
        let tokens = number(element, "initialmarking")?.unwrap_or(0);
        let place = self.net.place(name(element), tokens);
        if let Some(capacity @ 1..) = number(element, "capacity")? {
            let over = || Mistake::new(element.line, "the place starts over its capacity");
            let left = capacity.checked_sub(tokens).ok_or_else(over)?;
            let room = self.net.place(format!("room in {}", name(element)), left);
            self.rooms.insert(place, room);
        }
        Ok(place)
    }

    fn arc(&mut self, arc: &Element) -> Result<(), Mistake> {
        let (place, transition, side) = match (self.end(arc, "source")?, self.end(arc, "target")?) {
            (Node::Place(place), Node::Transition(transition)) => (place, transition, 0),
            (Node::Transition(transition), Node::Place(place)) => (place, transition, 1),
            _ => {
                return Err(Mistake::new(
                    arc.line,
                    "an arc must join a place and a transition",
                ));
            }
        };
        let weight = number(arc, "inscription")?.unwrap_or(1);
        let kind = (arc.child("type").and_then(|kind| kind.attribute("value")))
            .or(label(arc, "type").or(label(arc, "arctype")))
            .or(arc.attribute("type"));
        let arcs = &mut self.transitions[transition].1;
        arcs[side].push((place, weight));
        match &*kind.unwrap_or_default().to_lowercase() {
            "" | "normal" => {
                arcs[1 - side].extend(self.rooms.get(&place).map(|room| (*room, weight)));
            }
            "test" | "read" => arcs[1 - side].push((place, weight)),
            other => {
                let cause = format!("a place/transition net has no {} arcs", shown(other));
                return Err(Mistake::new(arc.line, cause));
            }
        }
        Ok(())
    }

    fn end(&self, arc: &Element, end: &str) -> Result<Node<'a>, Mistake> {
        let mut id = needed(arc, end)?;
        for _ in 0..MOST_REFERENCES {
            match self.nodes.get(id) {
                Some(Node::Reference(other)) => id = other,
                Some(node) => return Ok(*node),
                None => break,
            }
        }
        let cause = format!("the arc's {end} {} is no place or transition", shown(id));
        Err(Mistake::new(arc.line, cause))
    }
}

fn needed<'a>(element: &'a Element, attribute: &str) -> Result<&'a str, Mistake> {
    let lacks = || {
        Mistake::new(
            element.line,
            format!("<{}> has no `{attribute}`", element.name),
        )
    };
    element.attribute(attribute).ok_or_else(lacks)
}

fn label<'a>(element: &'a Element, name: &str) -> Option<&'a str> {
    let label = element.child(name)?;
    let holder = label
        .child("text")
        .or(label.child("value"))
        .unwrap_or(label);
    Some(holder.text.trim()).filter(|text| !text.is_empty())
}

fn name(element: &Element) -> &str {
    label(element, "name")
        .or(element.attribute("id"))
        .unwrap_or_default()
}

fn number(element: &Element, name: &str) -> Result<Option<u32>, Mistake> {
    let parse = |text: &str| {
        // PIPE names the tokens' colour, even where there is only one.
        let digits = text
            .split_once(',')
            .filter(|(colour, _)| colour.parse::<u32>().is_err());
        let number = digits
            .map_or(text, |(_, digits)| digits)
            .trim()
            .parse()
            .ok();
        number
            .filter(|number| *number <= MOST_TOKENS)
            .ok_or_else(|| {
                let cause = format!(
                    "{} is not a whole number from 0 to {MOST_TOKENS}",
                    shown(text)
                );
                Mistake::new(element.line, cause)
            })
    };
    label(element, name).map(parse).transpose()
}
