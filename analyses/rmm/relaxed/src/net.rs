//! What the searches run on: a program's automata, or the straight lines that its processes took in one run.

use crate::state::UNCHOSEN;
use fencewright_rmm::Kind;
use fencewright_rmm::automata::{Automata, Edge, Goals, Row, Variable};
use std::ops::Range;

pub struct Net {
    pub variables: Vec<Variable>,
    pub processes: Vec<Graph>,
    pub rows: Vec<Row>,
    pub(crate) goals: Goals,
    /// Each process is a line, and the goal is the end of all.
    pub(crate) is_straight: bool,
}

pub struct Graph {
    /// Ordered by `from`.
    pub edges: Vec<Edge>,
    /// For each state, indices of edges.
    pub outgoing: Vec<Range<usize>>,
    pub incoming: Vec<Vec<usize>>,
    /// For each state, whether a row names it.
    pub(crate) is_watched: Vec<bool>,
}

impl Net {
    pub(crate) fn new(automata: &Automata) -> Self {
        let graphs = automata.processes.iter().map(|automaton| (automaton.states as usize, automaton.edges.clone()));
        Self::of_graphs(automata.variables.clone(), graphs, automata.forbidden.clone(), false)
    }

    /// Each process takes its edges in turn, whatever states they name.
    pub(crate) fn of_lines(variables: Vec<Variable>, lines: Vec<Vec<Edge>>) -> Self {
        let ends = Row { states: lines.iter().map(|line| Some(line.len() as u32)).collect(), source: 0 };
        let chain = |line: Vec<Edge>| {
            (line.len() + 1, (0..).zip(line).map(|(from, edge)| Edge { from, to: from + 1, ..edge }).collect())
        };
        Self::of_graphs(variables, lines.into_iter().map(chain), vec![ends], true)
    }

    fn of_graphs(
        variables: Vec<Variable>,
        graphs: impl Iterator<Item = (usize, Vec<Edge>)>,
        rows: Vec<Row>,
        is_straight: bool,
    ) -> Self {
        debug_assert!(variables.iter().all(|variable| variable.values.len() <= UNCHOSEN as usize));
        let is_one_write = |edge: &Edge| edge.kind == Kind::Plain && accessed(edge).count() == 1;
        let graph = |(process, (states, edges)): (usize, (usize, Vec<Edge>))| {
            debug_assert!(edges.is_sorted_by_key(|edge| edge.from));
            debug_assert!(
                edges.iter().all(|edge| edge.kind.is_direct() || edge.writes.is_empty() || is_one_write(edge))
            );
            let first_from = |state: usize| edges.partition_point(|edge| (edge.from as usize) < state);
            let outgoing = (0..states).map(|state| first_from(state)..first_from(state + 1)).collect();
            let (mut incoming, mut is_watched) = (vec![Vec::new(); states], vec![false; states]);
            edges.iter().enumerate().for_each(|(index, edge)| incoming[edge.to as usize].push(index));
            rows.iter().filter_map(|row| row.states[process]).for_each(|state| is_watched[state as usize] = true);
            Graph { edges, outgoing, incoming, is_watched }
        };
        let processes: Vec<Graph> = graphs.enumerate().map(graph).collect();
        let goals = Goals::new(&rows, processes.iter().map(Graph::states));
        Self { variables, processes, rows, goals, is_straight }
    }
}

impl Graph {
    pub fn states(&self) -> usize {
        self.outgoing.len()
    }
}

/// The variables that an edge reads or writes.
#[inline]
pub fn accessed(edge: &Edge) -> impl Iterator<Item = u32> {
    edge.reads.iter().map(|test| test.variable).chain(edge.writes.iter().map(|write| write.0))
}
