//! PSO as TSO: automata that do under TSO just what the program's do under PSO.
//!
//! A process *holds* a write that later ones may overtake, as part of its state, and issues it after them. So the writes
//! enter its one buffer in the order in which they reach memory. That takes finitely many states unless a loop can fill
//! the buffer of one variable.

use super::{Automata, Automaton, Edge, Test};
use crate::Kind;
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashSet};

/// The most writes that a process may hold, and how many times its states that may multiply. Certificates rest on both.
const MAX_HELD: usize = 6;
const MAX_GROWTH: usize = 8;
const SPARE_STATES: usize = 64;

pub struct Delayed {
    /// They have no sites, and cannot be [realized](Automata::realize).
    pub automata: Automata,
    /// For each process and edge, the program's edge that it takes, unless it issues a write that was held.
    pub origins: Vec<Vec<Option<usize>>>,
}

/// Variables and values, ordered by variable and then the oldest first.
type Held = Vec<(u32, u32)>;

impl Automata {
    /// They must keep the kinds that steps have under PSO. `None` if some process would have to hold too much.
    pub fn delayed(&self) -> Option<Delayed> {
        let (processes, origins) = self.processes.iter().map(delayed).collect::<Option<_>>()?;
        let (variables, forbidden, unfolded) = (self.variables.clone(), self.forbidden.clone(), self.unfolded.clone());
        Some(Delayed { automata: Self { variables, processes, forbidden, is_wide: self.is_wide, unfolded }, origins })
    }
}

/// A state in which nothing is held keeps its number. A run can end in those alone, so the rows stay as they are.
fn delayed(automaton: &Automaton) -> Option<(Automaton, Vec<Option<usize>>)> {
    let overtakable = overtakable(automaton);
    let mut states =
        IndexSet::<(u32, Held), FxBuildHasher>::from_iter((0..automaton.states).map(|at| (at, Held::new())));
    let (mut edges, mut from) = (Vec::new(), 0);
    while let Some((state, held)) = states.get_index(from).cloned() {
        if held.len() > MAX_HELD || states.len() > MAX_GROWTH * automaton.states as usize + SPARE_STATES {
            return None;
        }
        let mut add = |edge: Edge, target: (u32, Held), origin| {
            edges.push((Edge { from: from as u32, to: states.insert_full(target).0 as u32, ..edge }, origin));
        };
        for oldest in (0..held.len()).filter(|&at| at == 0 || held[at - 1].0 != held[at].0) {
            let mut rest = held.clone();
            add(Edge { writes: vec![rest.remove(oldest)], ..Edge::default() }, (state, rest), None);
        }
        let first = automaton.edges.partition_point(|edge| edge.from < state);
        for (origin, edge) in (first..).zip(&automaton.edges[first..]).take_while(|(_, edge)| edge.from == state) {
            // A write is held only as far as something that can still overtake it.
            let is_worth_holding = |&(variable, _): &(u32, u32), is_taken_now: bool| {
                is_taken_now && overtakes(edge, variable) || overtakable.contains(&(edge.to, variable))
            };
            if held.iter().all(|write| is_worth_holding(write, true)) {
                let kept = holding(edge, &held).filter(|_| is_worth_holding(&edge.writes[0], false));
                kept.into_iter().for_each(|held| add(Edge::default(), (edge.to, held), Some(origin)));
                passing(edge, &held).into_iter().for_each(|taken| add(taken, (edge.to, held.clone()), Some(origin)));
            }
        }
        from += 1;
    }
    edges.sort_unstable();
    edges.dedup_by(|(a, _), (b, _)| a == b);
    let (edges, origins) = edges.into_iter().unzip();
    let mut labels = automaton.labels.clone();
    labels.resize(states.len(), Vec::new());
    Some((Automaton { states: states.len() as u32, edges, labels }, origins))
}

/// What is held once the edge's write is, if it is a plain one.
fn holding(edge: &Edge, held: &Held) -> Option<Held> {
    let &write = edge.writes.first().filter(|_| edge.kind == Kind::Plain)?;
    let mut longer = held.clone();
    longer.insert(held.partition_point(|other| other.0 <= write.0), write);
    Some(longer)
}

/// The edge under TSO, if it can be taken while these writes stay held.
fn passing(edge: &Edge, held: &Held) -> Option<Edge> {
    let newest = |variable: u32| held.iter().rfind(|write| write.0 == variable).map(|write| write.1);
    let is_enabled = held.iter().all(|&(variable, _)| lets_pass(edge, variable))
        && edge.writes.iter().all(|write| newest(write.0).is_none())
        && edge.reads.iter().all(|test| newest(test.variable).is_none_or(|value| test.values.contains(&value)));
    let reads = edge.reads.iter().filter(|test: &&Test| newest(test.variable).is_none()).cloned().collect();
    let drains = matches!(edge.kind, Kind::Locked | Kind::Fence);
    is_enabled.then(|| Edge { reads, writes: edge.writes.clone(), drains, ..Edge::default() })
}

/// Whether the edge can be taken with a write to the variable still buffered, and later writes still overtake that.
fn lets_pass(edge: &Edge, variable: u32) -> bool {
    let mut accessed = edge.reads.iter().map(|test| test.variable).chain(edge.writes.iter().map(|write| write.0));
    edge.kind == Kind::Plain || edge.kind == Kind::Locked && accessed.all(|other| other != variable)
}

/// Whether PSO lets the edge overtake a write to the variable, and TSO does not.
fn overtakes(edge: &Edge, variable: u32) -> bool {
    lets_pass(edge, variable) && (edge.kind == Kind::Locked || edge.writes.iter().any(|write| write.0 != variable))
}

/// The states and variables such that, from there on, something can overtake a write to the variable.
fn overtakable(automaton: &Automaton) -> FxHashSet<(u32, u32)> {
    let mut incoming = vec![Vec::new(); automaton.states as usize];
    automaton.edges.iter().for_each(|edge| incoming[edge.to as usize].push(edge));
    let buffered = automaton.edges.iter().filter(|edge| edge.kind == Kind::Plain).flat_map(|edge| &edge.writes);
    let mut found = FxHashSet::default();
    for variable in FxHashSet::from_iter(buffered.map(|write| write.0)) {
        let mut open = Vec::from_iter(automaton.edges.iter().filter(|edge| overtakes(edge, variable)));
        while let Some(edge) = open.pop() {
            if found.insert((edge.from, variable)) {
                open.extend(incoming[edge.from as usize].iter().filter(|edge| lets_pass(edge, variable)));
            }
        }
    }
    found
}
