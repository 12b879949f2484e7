//! VIPS's caches for the forward search, without fetches and evictions.
//!
//! A clean copy that equals memory is as good as none, and one that differs is better than none, since it can be
//! replaced at any time. So a process's items are its dirty copies, which are marked, and those stale copies that one
//! of its next reads would accept; both sorted by variable. The only choice comes when memory changes under a process
//! that has a stale copy already: it keeps that, or has just fetched the value that is now lost.

use super::Vips;
use super::interpreter::Cache;
use fencewright_common::{Budget, Stop};
use fencewright_relaxed::{Graph, Item, Net, NewBackward, Refusal, State, Stepped, Stores, accessed, require};
use fencewright_rmm::Kind;
use fencewright_rmm::automata::Edge;
use fencewright_rmm::trace::Cause;
use std::collections::BTreeMap;

/// The choices of one write multiply.
const MAX_CHOICES: usize = 16;

/// For each state of a process, by variable: the clean copies that a read could use.
pub(super) type UsefulCopies = Vec<BTreeMap<u32, Values>>;

/// A bit for each value. Values beyond 64 share theirs, which only keeps some needless copies.
type Values = u64;

fn bit(value: u32) -> Values {
    1 << (value % Values::BITS)
}

/// A stale copy lasts until the next fence that evicts it, or the next access to its variable that does not accept it.
fn useful_copies(graph: &Graph, budget: &Budget) -> Result<UsefulCopies, Stop> {
    const BYTES_PER_ENTRY: usize = 24;
    let (mut useful, mut count) = (vec![BTreeMap::new(); graph.states()], 0);
    let reads = graph.edges.iter().filter(|edge| edge.kind == Kind::Plain).flat_map(|edge| {
        let accepted = |values: &[u32]| values.iter().fold(0, |bits, &value| bits | bit(value));
        edge.reads.iter().map(move |test| (edge.from, test.variable, accepted(&test.values)))
    });
    let mut found: Vec<(u32, u32, Values)> = reads.collect();
    while let Some((state, variable, values)) = found.pop() {
        let known = useful[state as usize].entry(variable).or_insert(0);
        if values & !*known != 0 {
            *known |= values;
            let edges = graph.incoming[state as usize].iter().map(|&edge| &graph.edges[edge]);
            let keeps = |edge: &&Edge| !evicts_all(edge) && accessed(edge).all(|other| other != variable);
            found.extend(edges.filter(keeps).map(|edge| (edge.from, variable, *known)));
            count += 1;
            if count % (1 << 12) == 0 {
                budget.check().and(budget.allows(count * BYTES_PER_ENTRY))?;
            }
        }
    }
    Ok(useful)
}

fn evicts_all(edge: &Edge) -> bool {
    matches!(edge.kind, Kind::Fence | Kind::LoadFence)
}

fn find(state: &State, process: usize, variable: u32) -> Result<usize, usize> {
    state.items.binary_search_by_key(&(process, variable), |item| (item.process, item.variable))
}

impl Vips {
    fn is_useful(&self, controls: &[u32], item: &Item) -> bool {
        let useful = self.useful[item.process][controls[item.process] as usize].get(&item.variable);
        useful.is_some_and(|values| values & bit(item.value) != 0)
    }

    /// Gives the other processes the value that memory is about to lose. Where that is a choice, it is noted instead.
    fn outdate(&self, state: &mut State, writer: usize, (variable, new): (u32, u32), choices: &mut Vec<Item>) {
        let value = std::mem::replace(&mut state.memory[variable as usize], new);
        for process in (0..state.controls.len()).filter(|&process| process != writer && value != new) {
            let lost = Some(Item { process, variable, value, is_marked: false });
            let lost = lost.filter(|lost| self.is_useful(&state.controls, lost));
            match find(state, process, variable) {
                Ok(at) if state.items[at].is_marked => {}
                Ok(at) if state.items[at].value != new => choices.extend(lost),
                Ok(at) => _ = state.items.splice(at..=at, lost),
                Err(at) => _ = state.items.splice(at..at, lost),
            }
        }
    }
}

fn emit_each_choice(state: &mut State, choices: &[Item], emit: &mut dyn FnMut(&State)) {
    let Some((choice, others)) = choices.split_first() else { return emit(state) };
    emit_each_choice(state, others, emit);
    if let Ok(at) = find(state, choice.process, choice.variable) {
        let kept = std::mem::replace(&mut state.items[at], *choice);
        emit_each_choice(state, others, emit);
        state.items[at] = kept;
    }
}

impl Stores for Vips {
    type Rules = Cache;

    const TAG: u8 = b'v';
    const BACKWARD: Option<NewBackward> = None;

    fn new(net: &Net, _: usize, budget: &Budget) -> Result<Self, Stop> {
        Ok(Self { useful: net.processes.iter().map(|graph| useful_copies(graph, budget)).collect::<Result<_, _>>()? })
    }

    /// A write over a dirty copy is better taken later: the copy could be written back first.
    fn is_urgent(&self, state: &State, process: usize, edge: &Edge) -> bool {
        let mut dirty = state.items[state.held_by(process)].iter().filter(|item| item.is_marked);
        match edge.kind {
            Kind::Fence | Kind::StoreFence => dirty.next().is_none(),
            _ => dirty.all(|item| accessed(edge).all(|variable| variable != item.variable)),
        }
    }

    fn take(&self, state: &mut State, process: usize, edge: &Edge, found: &mut Vec<u32>) -> Stepped {
        let is_in_the_way = |item: &Item| {
            let is_accessed = edge.kind.is_direct() && accessed(edge).any(|variable| variable == item.variable);
            let is_fenced =
                if item.is_marked { matches!(edge.kind, Kind::Fence | Kind::StoreFence) } else { evicts_all(edge) };
            item.process == process && (is_accessed || is_fenced)
        };
        require(!state.items.iter().any(|item| item.is_marked && is_in_the_way(item)))?;
        state.items.retain(|item| !is_in_the_way(item));
        for test in &edge.reads {
            let mut value = state.memory[test.variable as usize];
            match find(state, process, test.variable).map(|at| (at, state.items[at])) {
                Ok((_, copy)) if copy.is_marked || test.values.contains(&copy.value) => value = copy.value,
                Ok((at, _)) => _ = state.items.remove(at),
                Err(_) => {}
            }
            require(test.values.contains(&value))?;
            found.push(value);
        }
        if let (Kind::Plain, &[(variable, value)]) = (edge.kind, &edge.writes[..]) {
            let dirty = Item { process, variable, value, is_marked: true };
            match find(state, process, variable) {
                Ok(at) => state.items[at] = dirty,
                Err(at) => state.items.insert(at, dirty),
            }
        }
        let State { controls, items, .. } = state;
        items.retain(|item| item.process != process || item.is_marked || self.is_useful(controls, item));
        Ok(())
    }

    fn release(&self, state: &mut State, item: usize) -> Stepped {
        require(state.items.remove(item).is_marked)
    }

    fn store(&self, state: &mut State, writer: usize, writes: &[(u32, u32)], emit: &mut dyn FnMut(&State)) -> Stepped {
        let mut choices = Vec::new();
        writes.iter().for_each(|&write| self.outdate(state, writer, write, &mut choices));
        if choices.len() > MAX_CHOICES {
            return Err(Refusal::Overflow);
        }
        emit_each_choice(state, &choices, emit);
        Ok(())
    }

    fn refreshed(&self, from: &State, to: &State) -> Vec<Item> {
        to.items.iter().filter(|item| !item.is_marked && !from.items.contains(item)).copied().collect()
    }

    fn prepare(held: &Cache, edge: &Edge, found: &[i64]) -> Vec<Cause> {
        let is_in_the_way = |variable: usize| {
            evicts_all(edge) || (edge.kind.is_direct() && accessed(edge).any(|other| other as usize == variable))
        };
        let clean = held.0.iter().filter(|(_, (_, is_dirty))| !is_dirty).map(|(&variable, _)| variable);
        let mut causes: Vec<Cause> = clean.filter(|&variable| is_in_the_way(variable)).map(Cause::Evict).collect();
        if edge.kind == Kind::Plain {
            for (test, &value) in edge.reads.iter().zip(found) {
                causes.extend(Self::refresh(held, test.variable as usize, value));
            }
            let written = edge.writes.iter().map(|write| write.0 as usize);
            causes.extend(written.filter(|variable| !held.0.contains_key(variable)).map(Cause::Fetch));
        }
        causes
    }

    fn refresh(held: &Cache, variable: usize, value: i64) -> Vec<Cause> {
        match held.0.get(&variable) {
            Some(&(copy, _)) if copy == value => Vec::new(),
            Some(_) => vec![Cause::Evict(variable), Cause::Fetch(variable)],
            None => vec![Cause::Fetch(variable)],
        }
    }
}
