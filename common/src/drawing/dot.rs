//! DOT, which Graphviz lays out.

use crate::text::printable;
use std::fmt::Display;

/// The statements of a graph or of a cluster, one a line.
#[derive(Clone, Default)]
pub struct Dot(String);

impl Dot {
    /// `subject` is a node, or `graph`, `node` or `edge` for the defaults from here on.
    pub fn set(&mut self, subject: impl Display, attributes: impl Display) {
        self.0 += &format!("  {subject} [{attributes}];\n");
    }

    pub fn edge(&mut self, from: impl Display, to: impl Display, attributes: impl Display) {
        self.set(format_args!("{from} -> {to}"), attributes);
    }

    pub fn cluster(&mut self, name: impl Display, inside: &Self) {
        self.0 += &format!("  subgraph cluster_{name} {{\n");
        self.0.extend(inside.0.split_inclusive('\n').flat_map(|line| ["  ", line]));
        self.0 += "  }\n";
    }

    pub fn digraph(self, name: &str) -> String {
        format!("digraph {name} {{\n{}}}\n", self.0)
    }
}

pub fn quoted(words: &str) -> String {
    format!("\"{}\"", escaped(words))
}

/// A label of lines that are set flush left.
pub fn quoted_lines<'a>(lines: impl IntoIterator<Item = &'a String>) -> String {
    format!("\"{}\"", String::from_iter(lines.into_iter().map(|line| escaped(line) + "\\l")))
}

/// Graphviz expands character entities even in quotes.
fn escaped(words: &str) -> String {
    printable(words).replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;")
}
