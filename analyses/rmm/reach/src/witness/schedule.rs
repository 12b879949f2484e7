//! Reorders a run so that as few writes as possible are overtaken.
//!
//! Any order of the steps that respects their dependencies reads the same values. A fence adds one more: the write
//! reaches memory before its process goes on. If there is still an order, the fence would not have stopped the run.

use super::slice::Provenance;
use fencewright_common::Storage;
use fencewright_rmm::interpreter::{Interleaving, Interpreter, Step};
use std::collections::{BTreeMap, BTreeSet};

/// Each site costs a sort of the run. Past this, a site is fenced only if the run's own order allows it.
const MAX_SORTED_STEPS: usize = 2 << 20;

pub(super) struct Dependencies<'a> {
    run: &'a Interleaving,
    /// For each step, those that must come after it.
    later: Vec<Vec<usize>>,
    /// For each site, its buffered writes in the run.
    writes: BTreeMap<usize, Vec<BufferedWrite>>,
    locked: Vec<bool>,
}

#[derive(Clone, Copy)]
struct BufferedWrite {
    issue: usize,
    update: usize,
    /// The next statement of its process.
    next: Option<usize>,
}

impl<'a> Dependencies<'a> {
    /// The run must end with empty buffers.
    pub(super) fn new(interpreter: Interpreter<'_>, run: &'a Interleaving) -> Option<Self> {
        let accesses = interpreter.replay(run)?;
        let provenance = Provenance::new(run, &accesses)?;
        let transition = |at: usize| match run.steps[at] {
            Step::Execute { process, transition } => {
                Some(&interpreter.program.processes[process].transitions[transition])
            }
            Step::Update { .. } => None,
        };
        let mut later = vec![Vec::new(); run.steps.len()];
        let mut order = |first: Option<usize>, second: usize| {
            later.get_mut(first?).filter(|_| first != Some(second)).map(|later| later.push(second))
        };

        let mut last_statement = vec![None; run.start.threads.len()];
        let mut last_update = last_statement.clone();
        let (mut next_statement, mut commit) = (vec![None; run.steps.len()], Vec::from_iter(0..run.steps.len()));
        let mut commits: Vec<Vec<usize>> = vec![Vec::new(); run.start.memory.len()];
        for (at, step) in run.steps.iter().enumerate() {
            if let Some(transition) = transition(at) {
                let previous = last_statement[step.process()].replace(at);
                previous.into_iter().for_each(|previous| next_statement[previous] = Some(at));
                order(previous, at);
                order(last_update[step.process()].filter(|_| interpreter.drains(transition)), at);
            } else {
                order(last_update[step.process()].replace(at), at);
                order(Some(provenance.issue[at]), at);
                commit[provenance.issue[at]] = at;
            }
            for write in accesses[at].iter().filter(|access| access.is_write && access.store == Storage::Memory) {
                order(commits[write.variable].last().copied(), at);
                commits[write.variable].push(at);
            }
        }
        // A read comes after the write that it sees, unless that is its own, and before the next to that variable.
        for (at, sources) in provenance.sources.iter().enumerate() {
            for &(variable, source) in sources {
                let seen = source.map(|source| commit[source]);
                order(seen.filter(|&seen| run.steps[seen].process() != run.steps[at].process()), at);
                let next = commits[variable].partition_point(|&commit| Some(commit) <= seen);
                commits[variable].get(next).and_then(|&next| order(Some(at), next));
            }
        }

        let mut writes: BTreeMap<usize, Vec<BufferedWrite>> = BTreeMap::new();
        for (issue, &update) in commit.iter().enumerate().filter(|&(issue, &update)| issue != update) {
            let write = BufferedWrite { issue, update, next: next_statement[issue] };
            writes.entry(transition(issue)?.site?).or_default().push(write);
        }
        Some(Self { run, later, writes, locked: vec![true; interpreter.locked.len()] })
    }

    /// Fences one site after the other, except where that would forbid the run. Returns a flag for each site.
    pub(super) fn lock_all_that_can_be(&mut self) -> Vec<bool> {
        let is_affordable = self.writes.len() * self.later.len() <= MAX_SORTED_STEPS;
        for (&site, writes) in self.writes.iter().rev() {
            let fences = writes.iter().filter_map(|write| Some((write.update, write.next?)));
            fences.clone().for_each(|(update, next)| self.later[update].push(next));
            let is_possible = if is_affordable {
                self.sorted().is_some()
            } else {
                fences.clone().all(|(update, next)| update < next)
            };
            if !is_possible {
                fences.for_each(|(update, _)| _ = self.later[update].pop());
                self.locked[site] = false;
            }
        }
        self.locked.clone()
    }

    /// The run, as a program with the sites `locked` makes it. These must be among those that could be locked.
    pub(super) fn schedule(&self, locked: &[bool]) -> Option<Interleaving> {
        // A write that nothing overtakes is issued just when it reaches memory.
        let mut shown: Vec<Vec<usize>> = (0..self.run.steps.len()).map(|at| vec![at]).collect();
        for (&site, writes) in self.writes.iter().filter(|&(&site, _)| self.locked[site]) {
            for &BufferedWrite { issue, update, .. } in writes {
                shown[issue].clear();
                shown[update] = if locked[site] { vec![issue] } else { vec![issue, update] };
            }
        }
        let mut steps: Vec<Step> =
            self.sorted()?.into_iter().flat_map(|at| &shown[at]).map(|&at| self.run.steps[at]).collect();
        while steps.pop_if(|step| matches!(step, Step::Update { .. })).is_some() {}
        Some(Interleaving { start: self.run.start.clone(), steps })
    }

    /// An order of the steps that stays with one process as long as it can, and empties its buffer first.
    fn sorted(&self) -> Option<Vec<usize>> {
        let mut unmet = vec![0; self.later.len()];
        self.later.iter().flatten().for_each(|&step| unmet[step] += 1);
        let key = |at: usize| (self.run.steps[at].process(), matches!(self.run.steps[at], Step::Execute { .. }), at);
        let mut ready: BTreeSet<_> = (0..unmet.len()).filter(|&at| unmet[at] == 0).map(key).collect();
        let (mut order, mut process) = (Vec::new(), 0);
        while let Some(&next) = ready.range((process, false, 0)..).next().or(ready.first()) {
            ready.remove(&next);
            process = next.0;
            order.push(next.2);
            for &step in &self.later[next.2] {
                unmet[step] -= 1;
                ready.extend((unmet[step] == 0).then(|| key(step)));
            }
        }
        (order.len() == unmet.len()).then_some(order)
    }
}
