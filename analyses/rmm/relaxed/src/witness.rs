//! A failing run, and which fences it survives.
//!
//! That is asked of the forward search, on the straight lines that the processes took: with these fences added, can
//! they still read the same values? So it needs no theory of which fence forbids what, in any model.

use crate::decide::RelaxedProgram;
use crate::forward::Forward;
use crate::net::Net;
use crate::script::Schedule;
use crate::slice::without_needless_steps;
use crate::stores::Stores;
use fencewright_common::{Budget, Stop};
use fencewright_explorer::{Ending, Explorer, Path, Search, Sequential};
use fencewright_rmm::Kind;
use fencewright_rmm::automata::{Edge, Script, Test, Variable};
use fencewright_rmm::interpreter::Access;
use fencewright_rmm::trace::{Cause, Trace};
use std::collections::BTreeSet;
use std::sync::Arc;

/// What one question about a run may generate. Beyond it the run is taken not to survive, which is always safe.
const EFFORT: u64 = 20_000;
/// Finding the tidiest order of a longer run is not worth the wait.
const MAX_TIDIED_ACCESSES: usize = 400;

pub struct RelaxedWitness<'a, S> {
    relaxed: &'a RelaxedProgram<S>,
    /// The remedies with which it was found.
    fenced: Vec<usize>,
    found: Trace,
    /// With the values that occur in the run.
    variables: Vec<Variable>,
    /// For each process, its transitions in turn, each with what it read and wrote.
    legs: Vec<Vec<(usize, Edge)>>,
}

/// A process, and the number of one of its legs.
type LegId = (usize, usize);

impl<'a, S: Stores> RelaxedWitness<'a, S> {
    pub(crate) fn new(relaxed: &'a RelaxedProgram<S>, fenced: &[usize], found: Trace) -> Self {
        let variable = |&value| Variable { values: vec![value], initial: Some(0) };
        let mut variables: Vec<Variable> = found.memory.iter().map(variable).collect();
        let mut legs = vec![Vec::new(); found.actors.len()];
        for step in &found.steps {
            if let Cause::Statement(transition) = step.cause {
                legs[step.actor].push((transition, edge_of(&step.accesses, &mut variables)));
            }
        }
        Self { relaxed, fenced: fenced.to_vec(), found, variables, legs }
    }

    /// Those of the `allowed` remedies without one of which the run stays possible.
    pub fn needs_one_of(&self, allowed: &[usize], budget: &Budget) -> Result<Vec<usize>, Stop> {
        let (program, remedies) = (self.relaxed.program(), &self.relaxed.remedies);
        let sites = self.legs.iter().zip(&program.processes).flat_map(|(legs, process)| {
            legs.iter().filter_map(|&(transition, _)| process.transitions[transition].site)
        });
        let sites: BTreeSet<usize> = sites.collect();
        let is_open = |remedy: &usize| sites.contains(&remedies[*remedy].site) && !self.fenced.contains(remedy);
        let open: Vec<usize> = allowed.iter().copied().filter(is_open).collect();
        let mut survived = self.fenced.clone();
        grow(&mut survived, &open, &mut |fenced| {
            let kinds = program.kinds_with(fenced.iter().map(|&remedy| remedies[remedy]));
            Ok(follow::<S>(self.lines(&kinds, &[]).0, EFFORT, budget)?.is_some())
        })?;
        Ok(open.into_iter().filter(|remedy| !survived.contains(remedy)).collect())
    }

    /// The run in the program as it is written, with as little reordering as it can do with.
    pub fn into_trace(self, budget: &Budget) -> Result<Trace, Stop> {
        let (program, mut fences) = (self.relaxed.program(), Vec::new());
        let unchanged = program.kinds_with([]);
        let accesses = self.legs.iter().enumerate().flat_map(|(process, legs)| {
            let is_access = |&leg: &usize| !(legs[leg].1.reads.is_empty() && legs[leg].1.writes.is_empty());
            (0..legs.len()).filter(is_access).map(move |leg| (process, leg))
        });
        let accesses: Vec<LegId> = accesses.collect();
        if accesses.len() <= MAX_TIDIED_ACCESSES {
            grow(&mut fences, &accesses, &mut |fences| {
                Ok(follow::<S>(self.lines(&unchanged, fences).0, EFFORT, budget)?.is_some())
            })?;
        }
        if fences.is_empty() && self.fenced.is_empty() {
            return without_needless_steps::<S>(program, self.found, budget);
        }
        let (net, script) = self.lines(&unchanged, &fences);
        let schedule = follow::<S>(net.clone(), u64::MAX, budget)?;
        let trace = schedule.and_then(|schedule| schedule.replay::<S>(program, &net, &script));
        let trace = trace.ok_or_else(|| Stop::internal("a run was found, but it does not replay in another order"))?;
        without_needless_steps::<S>(program, trace, budget)
    }

    /// The run's lines, with `kinds` for the sites, and a full fence after each of the legs `fences`.
    fn lines(&self, kinds: &[Option<Kind>], fences: &[LegId]) -> (Arc<Net>, Script) {
        let (mut lines, mut transitions) = (Vec::new(), Vec::new());
        for (process, legs) in self.legs.iter().enumerate() {
            let (mut line, mut by_move, mut leading) = (Vec::new(), Vec::new(), Vec::new());
            for (leg, (transition, edge)) in legs.iter().enumerate() {
                let written = &self.relaxed.program().processes[process].transitions[*transition];
                let kind = written.site.and_then(|site| kinds[site]).unwrap_or(written.kind);
                leading.push(*transition);
                if !written.is_local() || kind != Kind::Plain {
                    line.push(Edge { kind, ..edge.clone() });
                    by_move.push(std::mem::take(&mut leading));
                }
                if fences.binary_search(&(process, leg)).is_ok() {
                    line.push(Edge { kind: Kind::Fence, ..Edge::default() });
                    by_move.push(Vec::new());
                }
            }
            by_move.push(leading);
            lines.push(line);
            transitions.push(by_move);
        }
        let values = self.found.start_values();
        (Arc::new(Net::of_lines(self.variables.clone(), lines)), Script { values, transitions })
    }
}

/// A way to the ends of straight lines, if one is found with this effort.
pub(crate) fn follow<S: Stores>(net: Arc<Net>, effort: u64, budget: &Budget) -> Result<Option<Schedule>, Stop> {
    let model = Arc::new(Forward::<S>::new(net, usize::MAX, budget)?);
    let mut explorer = Sequential::new(budget.clone());
    explorer.start(Search::new(model.clone(), Vec::new()));
    while explorer.counters().generated < effort {
        match explorer.step()?.map(|finished| finished.ending) {
            Some(Ending::Goal(path)) => {
                return model.schedule(&Path::new(&*model, path)?).map(Some).ok_or_else(Path::does_not_replay);
            }
            Some(Ending::Failed(stop)) => return Err(stop),
            Some(Ending::Exhausted { .. }) => break,
            None => {}
        }
    }
    Ok(None)
}

/// Appends as many of `open` to `chosen`, in order, as `is_possible` allows. Most can be, so they are tried in bulk.
fn grow<T: Copy>(
    chosen: &mut Vec<T>,
    open: &[T],
    is_possible: &mut dyn FnMut(&[T]) -> Result<bool, Stop>,
) -> Result<(), Stop> {
    chosen.extend(open);
    if open.is_empty() || is_possible(chosen)? {
        return Ok(());
    }
    chosen.truncate(chosen.len() - open.len());
    let (first, second) = open.split_at(open.len() / 2);
    if !first.is_empty() {
        grow(chosen, first, is_possible)?;
        grow(chosen, second, is_possible)?;
    }
    Ok(())
}

/// The edge that makes just these accesses. Values that are new to `variables` are added there.
fn edge_of(accesses: &[Access], variables: &mut [Variable]) -> Edge {
    let mut edge = Edge::default();
    for access in accesses {
        let (variable, values) = (access.variable as u32, &mut variables[access.variable].values);
        let value = values.iter().position(|&known| known == access.value).unwrap_or_else(|| {
            values.push(access.value);
            values.len() - 1
        }) as u32;
        if access.is_write {
            edge.writes.retain(|write| write.0 != variable);
            edge.writes.push((variable, value));
        } else if crate::net::accessed(&edge).all(|known| known != variable) {
            edge.reads.push(Test { variable, values: vec![value] });
        }
    }
    edge
}
