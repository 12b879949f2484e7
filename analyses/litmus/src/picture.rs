//! One execution, ready to be drawn: its events in a column for each thread, and the relations worth seeing.

use crate::execution::Location;
use crate::finding::{CycleEdge, FailedCheck};
use crate::search::Candidate;
use crate::test::Type;
use crate::vocabulary::{
    ACQUIRE, ACQUIRE_PC, ACQUIRE_RELEASE, ATOMIC, BRANCH, CONSUME, FENCE, INITIAL, LOCK_READ, LOCK_WRITE, LOCKING,
    MEMORY, Marks, PREDICATE, REGISTER_READ, RELAXED, RELEASE, SEQUENTIAL,
};
use fencewright_cat::{Choice, Fact, Facts, Kind, Matrix, Meaning, Violation, Vocabulary};
use fencewright_common::drawing::execution::{Arrow, Diagram, MAX_ARROWS, MAX_NODES, Node, thread_name};

#[rustfmt::skip]
const SUFFIXES: [(Marks, &str); 8] = [
    (ATOMIC, "*"), (RELAXED, ".rlx"), (CONSUME, ".con"), (ACQUIRE, ".acq"), (ACQUIRE_PC, ".acqpc"), (RELEASE, ".rel"),
    (ACQUIRE_RELEASE, ".acq.rel"), (SEQUENTIAL, ".sc"),
];

pub(crate) struct Picture {
    /// It lacks arrows if it goes beyond a limit.
    pub diagram: Diagram,
    pub failed: Option<FailedCheck>,
}

impl Picture {
    pub(crate) fn new(mut candidate: Candidate, violation: Option<&Violation>) -> Self {
        let (events, fatal) = (candidate.draft.events, violation.map_or(&[][..], |violation| &violation.edges));
        let is_drawn = |&at: &usize| {
            let (event, is_read) =
                (&events.list[at].1, || candidate.draft.chosen(Choice::ReadsFrom).successors(at).next().is_some());
            fatal.iter().any(|edge| edge.from == at || edge.to == at)
                || (event.is(FENCE) || event.cell().is_some()) && (!event.is(INITIAL) || is_read())
        };
        let drawn: Vec<usize> = (0..events.list.len()).filter(is_drawn).collect();
        let node = |(index, &at): (usize, &usize)| Node {
            thread: events.list[at].0,
            text: format!("{}: {}", letter(index), action(&candidate, at)),
        };
        let nodes: Vec<Node> = drawn.iter().enumerate().map(node).collect();

        let index = |event: usize| drawn.partition_point(|&other| other < event);
        let arrow = |edge: &fencewright_cat::Edge| Arrow {
            from: index(edge.from),
            to: index(edge.to),
            label: edge.relation.clone(),
            is_fatal: true,
        };
        let mut arrows: Vec<Arrow> = fatal.iter().map(arrow).collect();
        let name =
            |at: usize| format!("{}: {} {}", letter(at), thread_name(nodes[at].thread), action(&candidate, drawn[at]));
        let cycle = arrows.iter().map(|arrow| CycleEdge {
            from: name(arrow.from),
            relation: arrow.label.clone(),
            to: name(arrow.to),
        });
        let failed = violation.map(|Violation { check, file, line, .. }| FailedCheck {
            check: check.clone(),
            file: file.clone(),
            line: *line,
            cycle: cycle.collect(),
        });
        if nodes.len() <= MAX_NODES {
            for (label, relation) in relations(&mut candidate) {
                add_arrows(&mut arrows, label, &relation, &drawn);
            }
        }
        let verdict = violation.map_or("allowed".into(), |violation| format!("forbidden by {}", violation.check));
        let title = format!("{}: {verdict}", events.test.name);
        Self { diagram: Diagram { title, threads: events.paths.len(), nodes, arrows }, failed }
    }
}

/// Program order, communication, dependencies, and what else the model shows.
fn relations<'a>(candidate: &mut Candidate<'_, 'a>) -> Vec<(&'a str, Matrix)> {
    let (events, count) = (candidate.draft.events, candidate.draft.events.list.len());
    let predefined = |name| {
        let mut matrix = Matrix::new(Kind::Relation, count);
        let Some(Meaning::Fact(_, number)) = events.test.architecture.names().meaning(name) else { return None };
        candidate.draft.fill(&Fact::Predefined(number), &mut matrix).ok().map(|()| (name, matrix))
    };
    let reads_from = candidate.draft.chosen(Choice::ReadsFrom).clone();
    let mut relations = vec![("rf", reads_from.clone())];
    if events.plan.orders() > 0 {
        let (coherence, mut from_reads) =
            (candidate.draft.chosen(Choice::Order(0)), Matrix::new(Kind::Relation, count));
        for (write, read) in reads_from.pairs() {
            let next = coherence.successors(write).max_by_key(|&later| coherence.successors(later).count());
            next.into_iter().filter(|&next| next != read).for_each(|next| from_reads.add_pair(read, next));
        }
        relations.extend([("co", coherence.clone()), ("fr", from_reads)]);
    }
    relations.extend(["po", "rmw", "addr", "data", "ctrl"].into_iter().filter_map(predefined));
    let mut shown = candidate.machine.shown(candidate.draft);
    shown.retain(|(name, _)| *name != "ca" && relations.iter().all(|(drawn, _)| drawn != name));
    relations.into_iter().chain(shown).collect()
}

/// Leaves out the pairs that follow by transitivity, and gives two events at most one arrow in each direction.
fn add_arrows(arrows: &mut Vec<Arrow>, label: &str, relation: &Matrix, drawn: &[usize]) {
    for (from, &a) in drawn.iter().enumerate() {
        if arrows.len() > MAX_ARROWS {
            return;
        }
        let implied = |b: usize| {
            drawn.iter().any(|&via| via != a && via != b && relation.has_pair(a, via) && relation.has_pair(via, b))
        };
        let is_direct = |b: usize| a != b && relation.has_pair(a, b) && (label == "rf" || !implied(b));
        for to in (0..drawn.len()).filter(|&to| is_direct(drawn[to])) {
            match arrows.iter_mut().find(|arrow| (arrow.from, arrow.to) == (from, to)) {
                Some(arrow) if arrow.is_fatal || label == "po" => {}
                Some(arrow) if arrow.label == "po" => arrow.label = label.into(),
                Some(arrow) => arrow.label.extend([",", label]),
                None => arrows.push(Arrow { from, to, label: label.into(), is_fatal: false }),
            }
        }
    }
}

fn letter(index: usize) -> String {
    let letter = char::from(b'a' + (index % 26) as u8);
    if index < 26 { letter.into() } else { format!("{letter}{}", index / 26) }
}

fn action(candidate: &Candidate, at: usize) -> String {
    let events = candidate.draft.events;
    let (test, layout, event) = (events.test, &events.program.layout, events.event(at));
    let marks = SUFFIXES.iter().filter(|(mark, _)| event.is(*mark));
    let mut suffix: String = marks.map(|(_, text)| *text).collect();
    if !events.annotations(at).is_empty() {
        suffix += &format!("[{}]", events.annotations(at).join(","));
    }
    match event.location {
        Location::Cell(cell) if !event.is(MEMORY) => {
            let kind = test.architecture.names().sets_of(event.marks & (LOCKING | LOCK_READ | LOCK_WRITE)).last();
            format!("{}{suffix} {}", kind.unwrap_or("SRCU"), layout.name(test, cell))
        }
        Location::Cell(cell) => {
            let kind = Type { size: event.size, ..test.variable(layout.address(cell).0).1.element };
            let name = layout.name(test, cell);
            match candidate.draft.values_of(at).map(|value| value.map(|value| test.show(kind.cast(value), kind))) {
                [Some(old), Some(new)] => format!("RW{suffix} {name}={old}→{new}"),
                [Some(read), None] => format!("R{suffix} {name}={read}"),
                [None, written] => format!("W{suffix} {name}={}", written.unwrap_or_default()),
            }
        }
        Location::Register(register) => {
            format!("{} {}", if event.is(REGISTER_READ) { "R" } else { "W" }, test.register_name(register))
        }
        Location::Nowhere if event.is(FENCE) => {
            test.architecture.names().fence_name(event.marks).map_or(format!("F{suffix}"), String::from)
        }
        Location::Nowhere if event.is(BRANCH | PREDICATE) => "branch".into(),
        Location::Nowhere => "nop".into(),
    }
}
