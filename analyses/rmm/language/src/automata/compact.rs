//! One unfolded process without its local steps, its useless states, or two states that behave alike.
//!
//! Local steps commute with everything, so each is fused with the access before it. A process may stop anywhere, so
//! a state matters only if it leads to a write or to a watched label.

use super::merge::{self, Sketch};
use super::unfold::{Effect, Graph, SILENT, Unfolding};
use super::{Automaton, BLOCKED, Edge, Effort, Failure, Test, index_of};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeMap;
use std::collections::hash_map::Entry;

const START: u32 = 0;
/// Where a process rests after a write that nothing of interest follows.
const STUCK: u32 = 1;
/// What an edge stores, and each of its accesses.
const EDGE_WORDS: usize = 24;
const ACCESS_WORDS: usize = 8;

/// With `watches_domains`, a step that a domain blocks leads to a state with the label [`BLOCKED`].
pub(super) fn compact(
    unfolding: &Unfolding,
    process: usize,
    watched: &[usize],
    watches_domains: bool,
    effort: &mut Effort<'_>,
) -> Result<Sketch, Failure> {
    let graph = unfolding.graph(process);
    let mut sketch = fuse_local_steps(graph, watched, if watches_domains { &graph.blocked } else { &[] }, effort)?;
    drop_useless_states(&mut sketch, unfolding);
    merge::merge_alike(&sketch, effort)
}

fn fuse_local_steps(
    graph: &Graph,
    watched: &[usize],
    blocked: &[(usize, u32)],
    effort: &mut Effort<'_>,
) -> Result<Sketch, Failure> {
    let is_watched = |node: usize| watched.binary_search(&graph.nodes[node].0).is_ok();
    let blocked_at = |node: usize| {
        let from_node = &blocked[blocked.partition_point(|&(other, _)| other < node)..];
        from_node.iter().take_while(move |&&(other, _)| other == node).map(|&(_, effect)| effect)
    };
    let is_kept = |&node: &usize| {
        is_watched(node) || graph.arcs[node].iter().any(|arc| arc.effect != SILENT) || blocked_at(node).next().is_some()
    };
    let mut kept: Vec<usize> = (0..graph.nodes.len()).filter(is_kept).collect();
    // The numbering must not depend on the order of discovery, or copies of one process would differ.
    kept.sort_unstable_by_key(|&node| &graph.nodes[node]);
    let mut state_of = vec![None; graph.nodes.len()];
    kept.iter().zip(STUCK + 1..).for_each(|(&node, state)| state_of[node] = Some(state));

    let mut closures: FxHashMap<u32, Vec<u32>> = FxHashMap::default();
    let (mut sketch, last) = (vec![merge::State::default(); 2], 2 + kept.len() as u32);
    for &node in &kept {
        let mut arcs = Vec::from_iter(blocked_at(node).map(|effect| (effect, last)));
        for arc in graph.arcs[node].iter().filter(|arc| arc.effect != SILENT) {
            let closure = match closures.entry(arc.to) {
                Entry::Occupied(known) => known.into_mut(),
                Entry::Vacant(new) => new.insert(silent_closure(graph, vec![arc.to], &state_of, effort)?),
            };
            effort.spend(closure.len())?;
            arcs.extend(closure.iter().chain(&[STUCK]).map(|&to| (arc.effect, to)));
        }
        sketch.push(merge::State { labels: Vec::from_iter(is_watched(node).then_some(graph.nodes[node].0)), arcs });
    }
    sketch.extend((!blocked.is_empty()).then(|| merge::State { labels: vec![BLOCKED], arcs: Vec::new() }));
    for state in silent_closure(graph, (0..graph.starts as u32).collect(), &state_of, effort)? {
        let merge::State { labels, arcs } = sketch[state as usize].clone();
        sketch[START as usize].labels.extend(labels);
        sketch[START as usize].arcs.extend(arcs);
    }
    Ok(sketch)
}

/// The states of the kept nodes that local steps lead to.
fn silent_closure(
    graph: &Graph,
    mut stack: Vec<u32>,
    state_of: &[Option<u32>],
    effort: &mut Effort<'_>,
) -> Result<Vec<u32>, Failure> {
    let mut seen: FxHashSet<u32> = stack.iter().copied().collect();
    let mut states = Vec::new();
    while let Some(node) = stack.pop() {
        effort.spend(1)?;
        states.extend(state_of[node as usize]);
        let silent = graph.arcs[node as usize].iter().filter(|arc| arc.effect == SILENT);
        stack.extend(silent.map(|arc| arc.to).filter(|&to| seen.insert(to)));
    }
    Ok(states)
}

fn drop_useless_states(sketch: &mut Sketch, unfolding: &Unfolding) {
    let writes = |effect: u32| !unfolding.effects[effect as usize].writes.is_empty();
    let mut sources = vec![Vec::new(); sketch.len()];
    let mut stack = Vec::new();
    for (index, state) in sketch.iter().enumerate() {
        state.arcs.iter().for_each(|&(_, to)| sources[to as usize].push(index));
        let is_goal = !state.labels.is_empty() || state.arcs.iter().any(|&(effect, _)| writes(effect));
        stack.extend(is_goal.then_some(index));
    }
    let mut useful = vec![false; sketch.len()];
    while let Some(state) = stack.pop() {
        if !std::mem::replace(&mut useful[state], true) {
            stack.append(&mut sources[state]);
        }
    }
    for state in sketch {
        let going_on: FxHashSet<u32> =
            state.arcs.iter().filter(|arc| useful[arc.1 as usize]).map(|arc| arc.0).collect();
        let is_last_write = |effect, to| to == STUCK && writes(effect) && !going_on.contains(&effect);
        state.arcs.retain(|&(effect, to)| useful[to as usize] || is_last_write(effect, to));
    }
}

pub(super) fn automaton(
    sketch: &Sketch,
    unfolding: &Unfolding,
    process: usize,
    effort: &mut Effort<'_>,
) -> Result<Automaton, Failure> {
    let labels = sketch.iter().map(|state| state.labels.clone()).collect();
    let automaton = Automaton { states: sketch.len() as u32, edges: edges(sketch, unfolding, effort)?, labels };
    Ok(automaton.with_later_sites(unfolding.shares[process].first_site))
}

/// Arcs that differ only in the value of their last read become one edge.
fn edges(sketch: &Sketch, unfolding: &Unfolding, effort: &mut Effort<'_>) -> Result<Vec<Edge>, Failure> {
    let indexed = |&(variable, value): &(usize, i64)| (variable as u32, index_of(&unfolding.values[variable], value));
    let mut last_values: BTreeMap<Edge, Vec<u32>> = BTreeMap::new();
    for (from, state) in (0..).zip(sketch) {
        for &(effect, to) in &state.arcs {
            let effect = &unfolding.effects[effect as usize];
            if from == to && effect.writes.is_empty() {
                continue;
            }
            let reads =
                effect.reads.iter().map(indexed).map(|(variable, value)| Test { variable, values: vec![value] });
            let writes = effect.writes.iter().map(indexed).collect();
            let &Effect { drains, site, kind, .. } = effect;
            let mut edge = Edge { from, to, reads: reads.collect(), writes, drains, site, kind };
            let last = edge.reads.last_mut().and_then(|test| test.values.pop());
            let (words, known) = (EDGE_WORDS + ACCESS_WORDS * effect.accesses(), last_values.len());
            last_values.entry(edge).or_default().extend(last);
            if last_values.len() > known { effort.store(words)? } else { effort.work(words)? }
        }
    }
    let complete = |(mut edge, mut values): (Edge, Vec<u32>)| {
        values.sort_unstable();
        edge.reads.last_mut().into_iter().for_each(|test| test.values = std::mem::take(&mut values));
        edge
    };
    let mut edges: Vec<Edge> = last_values.into_iter().map(complete).collect();
    edges.sort_unstable();
    Ok(edges)
}
