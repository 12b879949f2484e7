//! The net for Graphviz: a cluster for each thread, and the shared places between them.

use super::drawn::{Drawn, Firing, Node};
use crate::syntax::Program;
use fencewright_common::Stop;
use fencewright_common::drawing::dot::{Dot, quoted};

impl Program {
    pub fn to_dot(&self) -> Result<String, Stop> {
        let drawn = Drawn::new(self)?;
        let (mut dot, mut clusters) = (Dot::default(), vec![Dot::default(); self.threads.len()]);
        let mut shared = Vec::new();
        for (index, &node) in drawn.nodes.iter().enumerate() {
            match drawn.owner(node) {
                Some(thread) => add_place(&mut clusters[thread.index()], &drawn, index),
                None => shared.push(index),
            }
        }
        for (index, Firing { thread, label, .. }) in drawn.firings.iter().enumerate() {
            clusters[thread.index()].set(format!("t{index}"), format!("shape=box, label={}", quoted(label)));
        }
        dot.set("node", "fontname=Helvetica, fontsize=10, height=0.25");
        for (thread, mut cluster) in clusters.into_iter().enumerate() {
            cluster.set("graph", format!("label=\"thread {thread}\""));
            dot.cluster(thread, &cluster);
        }
        shared.into_iter().for_each(|index| add_place(&mut dot, &drawn, index));
        (0..drawn.firings.len()).for_each(|index| add_arcs(&mut dot, &drawn, index));
        Ok(dot.digraph("net"))
    }
}

fn add_place(dot: &mut Dot, drawn: &Drawn<'_>, index: usize) {
    let node = drawn.nodes[index];
    let token = if drawn.is_marked(node) { "•" } else { "" };
    let (shape, label) = match node {
        Node::Control(_) => ("circle, fixedsize=true, width=0.25", token.into()),
        _ => ("ellipse", format!("{} {token}", drawn.name(node))),
    };
    dot.set(format!("p{index}"), format!("shape={shape}, label={}", quoted(label.trim_end())));
}

/// A place that is taken and given back gets one arc with two heads. Only the flow of control shapes the picture.
fn add_arcs(dot: &mut Dot, drawn: &Drawn<'_>, index: usize) {
    let Firing { takes, gives, .. } = &drawn.firings[index];
    let style = |node: usize| match drawn.nodes[node] {
        Node::Control(_) | Node::Copying(..) | Node::Comparing(..) => "weight=8",
        _ => "color=gray50",
    };
    for &node in takes {
        let heads = if gives.contains(&node) { ", dir=both" } else { "" };
        dot.edge(format!("p{node}"), format!("t{index}"), [style(node), heads].concat());
    }
    for &node in gives.iter().filter(|node| !takes.contains(node)) {
        dot.edge(format!("t{index}"), format!("p{node}"), style(node));
    }
}
