//! A diagram for Graphviz.

use super::{Diagram, thread_name};
use crate::drawing::dot::{Dot, quoted};

impl Diagram {
    pub fn dot(&self) -> String {
        let mut dot = Dot::default();
        dot.set("graph", format!("label={}, labelloc=t, newrank=true", quoted(&self.title)));
        dot.set("node", "shape=box, style=rounded, fontname=monospace");
        for thread in std::iter::once(None).chain((0..self.threads).map(Some)) {
            let (mut cluster, name) = (Dot::default(), thread_name(thread));
            cluster.set("graph", format!("label={name}, color=gray"));
            for (at, node) in self.nodes.iter().enumerate().filter(|(_, node)| node.thread == thread) {
                cluster.set(format!("e{at}"), format!("label={}", quoted(&node.text)));
            }
            dot.cluster(name, &cluster);
        }
        for arrow in &self.arrows {
            let (from, to, colour) = (arrow.from, arrow.to, quoted(arrow.colour()));
            // Only what goes down a thread decides the rows.
            let thread = self.nodes[from].thread;
            let ranks = from < to && thread.is_some() && thread == self.nodes[to].thread;
            let (label, width) = (quoted(&arrow.label), if arrow.is_fatal { 3 } else { 1 });
            let look = format!("label={label}, color={colour}, fontcolor={colour}, penwidth={width}");
            dot.edge(format!("e{from}"), format!("e{to}"), format!("{look}, constraint={ranks}"));
        }
        dot.digraph("execution")
    }
}
