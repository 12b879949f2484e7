//! DOT, with a cluster for each process. Graphviz does the layout.

use crate::drawing::{Automaton, Drawing, StateRole, StepRole};
use crate::palette::{FAINT, FENCE, INK, LINE};
use fencewright_common::text::escape_dot;

impl Drawing {
    pub fn dot(&self) -> String {
        let caption = quoted(std::iter::once(&self.title).chain(&self.caption));
        let mut dot = format!(
            "digraph program {{\n  \
               graph [label={caption}, labelloc=t, labeljust=l, fontname=Helvetica, fontsize=12, ranksep=0.25];\n  \
               node [fontname=Helvetica, fontsize=11, style=filled, width=0.3, height=0.3, margin=0.04];\n  \
               edge [fontname=Courier, fontsize=11, color=\"{LINE}\", arrowsize=0.7];\n"
        );
        dot.extend(self.automata.iter().enumerate().map(|(process, automaton)| cluster(process, automaton)));
        dot + "}\n"
    }
}

fn cluster(process: usize, automaton: &Automaton) -> String {
    let mut lines = vec![
        format!("graph [label=\"P{process}\", fontsize=14, color=\"{LINE}\", style=rounded];"),
        format!("p{process}_start [shape=point, width=0.08, color=\"{INK}\"];"),
        format!("p{process}_start -> p{process}_0;"),
    ];
    lines.extend(automaton.states.iter().enumerate().map(|(number, state)| {
        let (label, paint) = (escape_dot(&state.name), state.role.paint());
        let ring = if state.role == StateRole::Forbidden { ", peripheries=2" } else { "" };
        format!(
            "p{process}_{number} [label=\"{label}\", color=\"{}\", fillcolor=\"{}\"{ring}];",
            paint.stroke, paint.fill
        )
    }));
    lines.extend(automaton.steps.iter().map(|step| {
        let mut text = Vec::from_iter(step.text.iter().map(|line| format!("   {line}")));
        text[0] = format!(" L{} {}", step.line, step.text[0]);
        let mark = match step.role {
            StepRole::Local => format!("fontcolor=\"{FAINT}\""),
            StepRole::Access => format!("fontcolor=\"{INK}\""),
            StepRole::Fence => {
                format!("color=\"{0}\", fontcolor=\"{0}\", fontname=\"Courier-Bold\", penwidth=2.5", FENCE.stroke)
            }
        };
        format!("p{process}_{} -> p{process}_{} [label={}, {mark}];", step.from, step.to, quoted(&text))
    }));
    format!("  subgraph cluster_p{process} {{\n    {}\n  }}\n", lines.join("\n    "))
}

/// Lines that are set flush left.
fn quoted<'a>(lines: impl IntoIterator<Item = &'a String>) -> String {
    format!("\"{}\"", String::from_iter(lines.into_iter().map(|line| escape_dot(line) + "\\l")))
}
