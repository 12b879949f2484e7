//! Breadth-first search on the reference interpreters, with bounded buffers and no cleverness.

use fencewright_rmm::Program;
use fencewright_rmm::interpreter::relaxed::Rules;
use fencewright_rmm::interpreter::{Configuration, Interpreter};
use std::collections::{BTreeSet, HashSet, VecDeque};
use std::hash::Hash;

const MAX_BUFFER: usize = 3;
const MAX_CONFIGURATIONS: usize = 4000;

pub(crate) struct Exploration {
    /// The combinations of control states that were seen.
    pub(crate) controls: BTreeSet<Vec<usize>>,
    /// No bound was met, so there are no others.
    pub(crate) is_complete: bool,
}

/// Under TSO.
pub(crate) fn explore(program: &Program, locked: &[bool]) -> Exploration {
    assert!(!program.keeps_kinds, "it was read for another model");
    let interpreter = Interpreter { program, locked };
    search(program, |from| interpreter.successors(from).into_iter().map(|(_, next)| next).collect(), VecDeque::len)
}

fn search<H: Clone + Default + Eq + Hash>(
    program: &Program,
    successors: impl Fn(&Configuration<H>) -> Vec<Configuration<H>>,
    length: impl Fn(&H) -> usize,
) -> Exploration {
    let starts = Configuration::starts(program, MAX_CONFIGURATIONS).expect("few starts");
    let mut seen: HashSet<_> = starts.iter().cloned().collect();
    let mut queue = VecDeque::from(starts);
    let mut exploration = Exploration { controls: BTreeSet::new(), is_complete: true };
    while let Some(configuration) = queue.pop_front() {
        exploration.controls.insert(configuration.threads.iter().map(|thread| thread.control).collect());
        for next in successors(&configuration) {
            if seen.len() > MAX_CONFIGURATIONS || next.threads.iter().any(|thread| length(&thread.buffer) > MAX_BUFFER)
            {
                exploration.is_complete = false;
            } else if seen.insert(next.clone()) {
                queue.push_back(next);
            }
        }
    }
    exploration
}

impl Exploration {
    pub(crate) fn has(&self, row: &[Option<usize>]) -> bool {
        self.controls
            .iter()
            .any(|controls| row.iter().zip(controls).all(|(wanted, &at)| wanted.is_none_or(|wanted| wanted == at)))
    }

    fn verdict(&self, program: &Program) -> Option<bool> {
        let found = program.forbidden.iter().any(|row| self.has(row));
        (found || self.is_complete).then_some(found)
    }
}

/// Whether a forbidden state is reachable under TSO; `None` if none was found within the bounds.
pub fn reachable(program: &Program, locked: &[bool]) -> Option<bool> {
    explore(program, locked).verdict(program)
}

/// The same under other rules. The pending writes of a process are bounded only if they `can_grow` without end.
pub fn reachable_under<R: Rules>(program: &Program, can_grow: bool) -> Option<bool> {
    let length = |held: &R| if can_grow { held.pending() } else { 0 };
    search(program, |from| from.successors(program), length).verdict(program)
}
