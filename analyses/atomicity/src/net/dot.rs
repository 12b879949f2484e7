//! The net for Graphviz: a cluster for each thread, and the shared places between them.

use super::drawn::{Drawn, Firing, Node};
use crate::ids::{Id, ThreadId};
use crate::syntax::Program;
use fencewright_common::Stop;

impl Program {
    pub fn to_dot(&self) -> Result<String, Stop> {
        let drawn = Drawn::new(self)?;
        let (mut clusters, mut shared) = (vec![String::new(); self.threads.len()], String::new());
        for (index, &node) in drawn.nodes.iter().enumerate() {
            let line = format!("p{index} [{}];\n", place_attributes(&drawn, node));
            match drawn.owner(node) {
                Some(ThreadId(thread)) => clusters[thread as usize].extend(["    ", &line]),
                None => shared.extend(["  ", &line]),
            }
        }
        for (index, firing) in drawn.firings.iter().enumerate() {
            clusters[firing.thread.index()] += &format!("    t{index} [shape=box, label=\"{}\"];\n", firing.label);
            shared.extend(arcs(&drawn, index, firing));
        }
        let mut dot = String::from("digraph net {\n  node [fontname=Helvetica, fontsize=10, height=0.25];\n");
        for (thread, nodes) in clusters.iter().enumerate() {
            dot += &format!("  subgraph cluster_{thread} {{\n    label=\"thread {thread}\";\n{nodes}  }}\n");
        }
        Ok(dot + &shared + "}\n")
    }
}

fn place_attributes(drawn: &Drawn<'_>, node: Node) -> String {
    let token = if drawn.is_marked(node) { "&bull;" } else { "" };
    match node {
        Node::Control(_) => format!("shape=circle, fixedsize=true, width=0.25, label=\"{token}\""),
        _ => format!("shape=ellipse, label=\"{}\"", format!("{} {token}", drawn.name(node)).trim_end()),
    }
}

/// A place that is taken and given back gets one arc with two heads. Only the flow of control shapes the picture.
fn arcs(drawn: &Drawn<'_>, index: usize, Firing { takes, gives, .. }: &Firing) -> impl Iterator<Item = String> {
    let style = |node: usize| match drawn.nodes[node] {
        Node::Control(_) | Node::Copying(..) | Node::Comparing(..) => "weight=8",
        _ => "color=gray50",
    };
    let taken = takes.iter().map(move |node| {
        let heads = if gives.contains(node) { ", dir=both" } else { "" };
        format!("  p{node} -> t{index} [{}{heads}];\n", style(*node))
    });
    let given = gives.iter().filter(|node| !takes.contains(node));
    taken.chain(given.map(move |&node| format!("  t{index} -> p{node} [{}];\n", style(node))))
}
