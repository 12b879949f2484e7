//! Automata for a search that reads the labels of their states, instead of rows that are multiplied out.

use super::{Automaton, Edge, Failure, Move, Script, Unfolded, Variable, compact};
use crate::Program;
use fencewright_common::Budget;
use rustc_hash::FxHashMap;

/// The label of a process that has come to a step which a domain blocks. No row names it.
pub const BLOCKED: usize = usize::MAX;

pub struct Network {
    pub variables: Vec<Variable>,
    pub processes: Vec<Automaton>,
    /// For each row of the program's `forbidden`, the processes that it names, ascending, with their labels.
    pub rows: Vec<Vec<(usize, usize)>>,
    /// By the first process and label that they name, if any.
    rows_from: FxHashMap<Option<(usize, usize)>, Vec<usize>>,
    unfolded: Unfolded,
}

impl Network {
    pub fn new(program: &Program, unfolded: &Unfolded, budget: &Budget) -> Result<Self, Failure> {
        let (unfolding, mut effort) = (&*unfolded.unfolding, unfolded.effort(budget)?);
        let mut processes: Vec<Automaton> = Vec::new();
        for (process, (code, share)) in program.processes.iter().zip(&unfolding.shares).enumerate() {
            processes.push(match processes.get(share.original) {
                Some(original) => {
                    effort.store(original.edges.len() * size_of::<Edge>() / size_of::<u64>())?;
                    original.clone().with_later_sites(share.first_site - unfolding.shares[share.original].first_site)
                }
                None => {
                    let sketch = compact::compact(unfolding, process, &code.watched, true, &mut effort)?;
                    compact::automaton(&sketch, unfolding, process, &mut effort)?
                }
            });
        }
        let named = |row: &Vec<Option<usize>>| (0..).zip(row).filter_map(|(at, &label)| Some((at, label?))).collect();
        let rows: Vec<Vec<(usize, usize)>> = program.forbidden.iter().map(named).collect();
        let mut rows_from = FxHashMap::<_, Vec<usize>>::default();
        rows.iter().enumerate().for_each(|(index, row)| rows_from.entry(row.first().copied()).or_default().push(index));
        Ok(Self { variables: unfolded.variables(program), processes, rows, rows_from, unfolded: unfolded.clone() })
    }

    /// The rows that hold if each process may be at any of its `labels`.
    #[inline]
    pub fn rows_that_hold<'a>(&'a self, labels: impl Fn(usize) -> &'a [usize] + Copy) -> impl Iterator<Item = usize> {
        let of_process = move |process| labels(process).iter().map(move |&label| Some((process, label)));
        let firsts = (0..self.processes.len()).flat_map(of_process).chain([None]);
        let holds = move |row: &usize| self.rows[*row].iter().all(|(process, label)| labels(*process).contains(label));
        firsts.filter_map(|first| self.rows_from.get(&first)).flatten().copied().filter(holds)
    }

    /// For a run from `memory` to a row of the program's `forbidden`, with these moves of each process.
    pub fn realize(&self, program: &Program, memory: &[u32], moves: &[Vec<Move>], row: usize) -> Option<Script> {
        self.unfolded.unfolding.realize(program, &self.processes, memory, moves, row)
    }
}
