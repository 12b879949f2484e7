//! What is shown of a program, whatever the format. All its text is short lines of printable characters.

use crate::palette::{self, Paint};
use fencewright_common::text::printable;
use fencewright_common::{LineIndex, Source};
use fencewright_rmm::{Kind, Origin, Process, Program, Transition};
use indexmap::IndexSet;
use std::collections::BTreeSet;

const LINE_CHARACTERS: usize = 44;
const MAX_LINES: usize = 16;
const MAX_FORBIDDEN_ROWS: usize = 12;

pub struct Drawing {
    pub(crate) title: String,
    pub(crate) automata: Vec<Automaton>,
    /// The rows of `forbidden`, in words.
    pub(crate) caption: Vec<String>,
}

/// Starts in state 0.
pub(crate) struct Automaton {
    pub(crate) states: Vec<State>,
    pub(crate) steps: Vec<Step>,
}

pub(crate) struct State {
    /// Its labels, or else its number.
    pub(crate) name: String,
    pub(crate) role: StateRole,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum StateRole {
    Plain,
    Labelled,
    /// Some row of `forbidden` has this process here.
    Forbidden,
}

pub(crate) struct Step {
    pub(crate) from: usize,
    pub(crate) to: usize,
    pub(crate) line: u32,
    pub(crate) text: Vec<String>,
    pub(crate) role: StepRole,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum StepRole {
    Local,
    Access,
    /// A fence of any kind, or an access that acts as one.
    Fence,
}

impl Drawing {
    pub fn new(program: &Program, source: &Source) -> Self {
        let lines = LineIndex::new(&source.text);
        let automaton = |(index, process)| {
            Automaton::new(process, &program.forbidden.iter().filter_map(|row| row[index]).collect(), &lines)
        };
        Self {
            title: shortened(&source.name, 3 * LINE_CHARACTERS),
            automata: program.processes.iter().enumerate().map(automaton).collect(),
            caption: caption(program, &lines),
        }
    }
}

impl Automaton {
    fn new(process: &Process, forbidden: &BTreeSet<usize>, lines: &LineIndex<'_>) -> Self {
        // States are numbered in the order of the text. One that no step touches is left out.
        let mut touched = IndexSet::from([0]);
        touched.extend(process.transitions.iter().map(|transition| transition.from));
        let mut labels = vec![Vec::new(); process.outgoing.len()];
        process.labels.iter().for_each(|(name, state)| labels[*state].push(name.as_str()));
        let state = |(number, state): (usize, usize)| match &labels[state][..] {
            [] if forbidden.contains(&state) => State { name: "failed".into(), role: StateRole::Forbidden },
            [] => State { name: number.to_string(), role: StateRole::Plain },
            names => State {
                name: shortened(&names.join(", "), LINE_CHARACTERS),
                role: if forbidden.contains(&state) { StateRole::Forbidden } else { StateRole::Labelled },
            },
        };

        // The branches of a locked block are drawn as one step. Two calls of a macro share its place, but not its text.
        let blocks =
            process.transitions.chunk_by(|a, b| (a.from, a.to, a.span, &a.text) == (b.from, b.to, b.span, &b.text));
        let step = |branches: &[Transition]| Step {
            from: touched.insert_full(branches[0].from).0,
            to: touched.insert_full(branches[0].to).0,
            line: lines.position(branches[0].span).line,
            text: wrapped(&branches[0].text),
            role: branches.iter().map(StepRole::of).max().unwrap_or(StepRole::Local),
        };
        Self { steps: blocks.map(step).collect(), states: touched.into_iter().enumerate().map(state).collect() }
    }
}

impl StateRole {
    pub(crate) fn paint(self) -> Paint {
        match self {
            Self::Plain => palette::PLAIN,
            Self::Labelled => palette::LABELLED,
            Self::Forbidden => palette::FORBIDDEN,
        }
    }
}

impl StepRole {
    fn of(transition: &Transition) -> Self {
        match transition.kind {
            _ if transition.is_local() => Self::Local,
            Kind::Plain => Self::Access,
            _ => Self::Fence,
        }
    }

    pub(crate) fn paint(self) -> Paint {
        match self {
            Self::Local => palette::LOCAL,
            Self::Access => palette::ACCESS,
            Self::Fence => palette::FENCE,
        }
    }
}

fn caption(program: &Program, lines: &LineIndex<'_>) -> Vec<String> {
    let describe = |(row, origin): (&Vec<Option<usize>>, &Origin)| {
        let place = |(index, state): (usize, &Option<usize>)| {
            if let (Origin::Assertion { span, .. }, Some(_)) = (origin, state) {
                return Some(format!("P{index} fails the assert in line {}", lines.position(*span).line));
            }
            let (label, _) = program.processes[index].labels.iter().find(|(_, at)| Some(*at) == *state)?;
            Some(format!("P{index} at {label}"))
        };
        let places = Vec::from_iter(row.iter().enumerate().filter_map(place));
        let places = if places.is_empty() { "every state".into() } else { places.join(" and ") };
        shortened(&format!("Forbidden: {places}"), 3 * LINE_CHARACTERS)
    };
    let mut rows =
        Vec::from_iter(program.forbidden.iter().zip(&program.origins).take(MAX_FORBIDDEN_ROWS).map(describe));
    let more = program.forbidden.len() - rows.len();
    rows.extend((more > 0).then(|| format!("and {more} more")));
    rows
}

/// Breaks at spaces, and inside a word only if it is longer than a line. Statements are ASCII.
fn wrapped(text: &str) -> Vec<String> {
    let (mut lines, mut rest) = (Vec::new(), text);
    while rest.len() > LINE_CHARACTERS && lines.len() + 1 < MAX_LINES {
        let fitting = &rest[..rest.floor_char_boundary(LINE_CHARACTERS + 1)];
        let after_statement = fitting.rfind("; ").map(|at| at + 1);
        let end = after_statement.or(fitting.rfind(' ')).unwrap_or(fitting.floor_char_boundary(LINE_CHARACTERS));
        lines.push(rest[..end].to_owned());
        rest = rest[end..].trim_start();
    }
    lines.push(shortened(rest, LINE_CHARACTERS));
    lines
}

fn shortened(text: &str, most: usize) -> String {
    let mut shown = printable(text).replace('\n', "\u{fffd}");
    if shown.chars().nth(most).is_some() {
        shown = shown.chars().take(most - 1).chain(['…']).collect();
    }
    shown
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn long_text_breaks_between_statements_and_is_bounded() {
        let block = "locked{ read: $ticket := next; write: next := $ticket + 1 }";
        assert_eq!(wrapped(block), ["locked{ read: $ticket := next;", "write: next := $ticket + 1 }"]);
        let lines = wrapped(&"x".repeat(10_000));
        assert_eq!(lines.len(), MAX_LINES);
        assert!(lines.iter().all(|line| line.chars().count() == LINE_CHARACTERS));
        assert!(lines[MAX_LINES - 1].ends_with('…'));
    }
}
