//! A picture for Graphviz.

use super::Picture;
use fencewright_common::text::escape_dot;
use std::fmt::Write;

impl Picture {
    pub fn dot(&self) -> String {
        let mut dot =
            format!("digraph execution {{\n  label={};\n  labelloc=t;\n  newrank=true;\n", quoted(&self.title));
        dot += "  node [shape=box, style=rounded, fontname=\"monospace\"];\n";
        for thread in std::iter::once(None).chain((0..self.threads).map(Some)) {
            let name = thread.map_or("init".into(), |thread| format!("P{thread}"));
            _ = writeln!(dot, "  subgraph cluster_{name} {{\n    label=\"{name}\";\n    color=gray;");
            for (at, node) in self.nodes.iter().enumerate().filter(|(_, node)| node.thread == thread) {
                _ = writeln!(dot, "    e{at} [label={}];", quoted(&node.text()));
            }
            dot += "  }\n";
        }
        for arrow in &self.arrows {
            let (from, to, colour) = (arrow.from, arrow.to, arrow.colour());
            // Only what goes down a thread decides the rows.
            let thread = self.nodes[from].thread;
            let ranks = from < to && thread.is_some() && thread == self.nodes[to].thread;
            let (label, width) = (quoted(&arrow.label), if arrow.is_fatal { 3 } else { 1 });
            _ = writeln!(
                dot,
                "  e{from} -> e{to} [label={label}, color=\"{colour}\", fontcolor=\"{colour}\", penwidth={width}, constraint={ranks}];"
            );
        }
        dot + "}\n"
    }
}

fn quoted(text: &str) -> String {
    format!("\"{}\"", escape_dot(text))
}
