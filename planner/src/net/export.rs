//! A net as PNML and as Graphviz.

use quick_xml::escape::escape;

use super::Net;

const GRAMMAR: &str = "http://www.pnml.org/version-2009/grammar";

impl Net {
    /// A place/transition net of ISO/IEC 15909-2, on one page.
    pub fn to_pnml(&self) -> String {
        let label = |tag: &str, text: &str| {
            format!("<{tag}><text>{}</text></{tag}>", escape(printable(text)))
        };
        let places = self.places.iter().enumerate().map(|(number, place)| {
            let name = label("name", &place.name);
            let tokens = label("initialMarking", &place.tokens.to_string());
            format!("<place id=\"p{number}\">{name}{tokens}</place>\n")
        });
        let transitions = self
            .transitions
            .iter()
            .enumerate()
            .map(|(number, transition)| {
                let name = label("name", &transition.name);
                format!("<transition id=\"t{number}\">{name}</transition>\n")
            });
        let arcs = self.arcs().map(|(from, to, weight)| {
            let weight = label("inscription", &weight.to_string());
            format!("<arc id=\"{from}{to}\" source=\"{from}\" target=\"{to}\">{weight}</arc>\n")
        });
        format!(
            "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<pnml xmlns=\"{GRAMMAR}/pnml\">\n\
             <net id=\"net\" type=\"{GRAMMAR}/ptnet\">{}\n<page id=\"page\">\n{}</page>\n\
             </net>\n</pnml>\n",
            label("name", &self.name),
            places.chain(transitions).chain(arcs).collect::<String>()
        )
    }

    /// For `dot`. Places are ellipses, grey if they are marked, and transitions are boxes.
    pub fn to_dot(&self) -> String {
        let plain = |text: &str| {
            printable(text)
                .replace('\\', "\\\\")
                .replace('"', "\\\"")
                .replace('&', "&amp;")
        };
        let places = self.places.iter().enumerate().map(|(number, place)| {
            let name = plain(&place.name);
            match place.tokens {
                0 => format!("  p{number} [label=\"{name}\"];\n"),
                tokens => format!("  p{number} [label=\"{name}\\n{tokens}\", style=filled];\n"),
            }
        });
        let transitions = self
            .transitions
            .iter()
            .enumerate()
            .map(|(number, transition)| {
                format!(
                    "  t{number} [label=\"{}\", shape=box];\n",
                    plain(&transition.name)
                )
            });
        let arcs = self.arcs().map(|(from, to, weight)| match weight {
            1 => format!("  {from} -> {to};\n"),
            _ => format!("  {from} -> {to} [label={weight}];\n"),
        });
        let lines: String = places.chain(transitions).chain(arcs).collect();
        format!("digraph \"{}\" {{\n{lines}}}\n", plain(&self.name))
    }

    /// The ids of each arc's ends, and its weight.
    fn arcs(&self) -> impl Iterator<Item = (String, String, u32)> {
        self.transitions
            .iter()
            .enumerate()
            .flat_map(|(number, transition)| {
                let ends = move |(place, weight): &(usize, u32)| {
                    (format!("p{place}"), format!("t{number}"), *weight)
                };
                let outputs = transition.outputs.iter().map(ends);
                let inputs = transition.inputs.iter().map(ends);
                inputs.chain(outputs.map(|(place, own, weight)| (own, place, weight)))
            })
    }
}

/// XML 1.0 has no way to write most control characters.
fn printable(text: &str) -> String {
    text.replace(char::is_control, " ")
}
