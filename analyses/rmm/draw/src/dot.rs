//! DOT, with a cluster for each process. Graphviz does the layout.

use crate::drawing::{Automaton, Drawing, StateRole, StepRole};
use crate::palette::{FAINT, FENCE, INK, LINE, Paint};
use fencewright_common::drawing::dot::{Dot, quoted, quoted_lines};

impl Drawing {
    pub fn dot(&self) -> String {
        let (mut dot, caption) = (Dot::default(), quoted_lines(std::iter::once(&self.title).chain(&self.caption)));
        let heading = "labelloc=t, labeljust=l, fontname=Helvetica, fontsize=12";
        dot.set("graph", format!("label={caption}, {heading}, ranksep=0.25"));
        dot.set("node", "fontname=Helvetica, fontsize=11, style=filled, width=0.3, height=0.3, margin=0.04");
        dot.set("edge", format!("fontname=Courier, fontsize=11, color=\"{LINE}\", arrowsize=0.7"));
        for (process, automaton) in self.automata.iter().enumerate() {
            dot.cluster(format!("p{process}"), &cluster(process, automaton));
        }
        dot.digraph("program")
    }
}

fn cluster(process: usize, automaton: &Automaton) -> Dot {
    let (mut dot, start, node) = (Dot::default(), format!("p{process}_start"), |state| format!("p{process}_{state}"));
    dot.set("graph", format!("label=\"P{process}\", fontsize=14, color=\"{LINE}\", style=rounded"));
    dot.set(&start, format!("shape=point, width=0.08, color=\"{INK}\""));
    dot.edge(start, node(0), "");
    for (number, state) in automaton.states.iter().enumerate() {
        let (label, Paint { fill, stroke }) = (quoted(&state.name), state.role.paint());
        let ring = if state.role == StateRole::Forbidden { ", peripheries=2" } else { "" };
        dot.set(node(number), format!("label={label}, color=\"{stroke}\", fillcolor=\"{fill}\"{ring}"));
    }
    for step in &automaton.steps {
        let mut text = Vec::from_iter(step.text.iter().map(|line| format!("   {line}")));
        text[0] = format!(" L{} {}", step.line, step.text[0]);
        let mark = match step.role {
            StepRole::Local => format!("fontcolor=\"{FAINT}\""),
            StepRole::Access => format!("fontcolor=\"{INK}\""),
            StepRole::Fence => {
                format!("color=\"{0}\", fontcolor=\"{0}\", fontname=\"Courier-Bold\", penwidth=2.5", FENCE.stroke)
            }
        };
        dot.edge(node(step.from), node(step.to), format!("label={}, {mark}", quoted_lines(&text)));
    }
    dot
}
