//! Finds renamings as automorphisms of a coloured graph that holds the whole program.
//!
//! Each node's colour is refined by those of its neighbours, once as the processes stand and once with two of them traded.
//! Nodes that end with one colour are matched, and the match is then checked arc by arc. See McKay and Piperno, "Practical
//! graph isomorphism, II"; without their backtracking, a renaming can be missed.

use super::{Renaming, Trade};
use crate::machine::Machine;
use fencewright_common::{Budget, Stop};
use fencewright_rmm::automata::BLOCKED;
use rustc_hash::{FxHashMap, FxHashSet};

/// The most arcs that all refinements together look at. It is the same on every machine, as the renamings must be.
const MAX_WORK: usize = 40 << 20;

type Node = u32;
type Colours = Vec<u64>;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Link {
    Within,
    From,
    To,
    Reads,
    Writes,
}

/// The first nodes are the processes, and the next the facts.
pub(super) struct Graph<'a> {
    machine: &'a Machine,
    budget: &'a Budget,
    colours: Colours,
    arcs: Vec<(Node, Link, Node)>,
    /// For each process, the node of its first state.
    first_states: Vec<Node>,
    /// Processes that differ in this cannot trade.
    refined: Colours,
    work: usize,
}

pub(super) fn mix(number: u64) -> u64 {
    let folded = u128::from(number ^ 0x243f_6a88_85a3_08d3) * 0x9e37_79b9_7f4a_7c15;
    (folded >> 64) as u64 ^ folded as u64
}

fn count_distinct(colours: &[u64]) -> usize {
    FxHashSet::from_iter(colours).len()
}

impl<'a> Graph<'a> {
    pub(super) fn new(machine: &'a Machine, budget: &'a Budget) -> Result<Self, Stop> {
        let (colours, arcs, first_states, refined) = Default::default();
        let mut graph = Self { machine, budget, colours, arcs, first_states, refined, work: 0 };
        let processes = machine.processes();
        (0..processes).for_each(|_| _ = graph.add(b"process", 0));
        for fact in 0..machine.facts() as u32 {
            graph.add(b"fact", machine.initial_facts(machine.variable_of(fact)).contains(&fact).into());
        }
        for facts in (0..machine.variables() as u32).map(|variable| machine.facts_of(variable)) {
            let variable = graph.add(b"variable", 0);
            graph.arcs.extend(facts.map(|fact| (processes as Node + fact, Link::Within, variable)));
        }
        let mut labels = FxHashMap::default();
        for process in 0..processes {
            budget.allows(graph.arcs.len() * 64)?;
            graph.add_process(process, &mut labels);
        }
        for row in FxHashSet::from_iter(&machine.network.rows) {
            if let Some(named) = row.iter().map(|cell| labels.get(cell)).collect::<Option<Vec<&Node>>>() {
                let row = graph.add(b"row", 0);
                graph.arcs.extend(named.into_iter().map(|&label| (label, Link::Within, row)));
            }
        }
        let are_apart = |colours: &[u64]| count_distinct(&colours[..processes]) == processes;
        graph.refined = graph.refine(graph.colours.clone(), are_apart)?;
        Ok(graph)
    }

    fn add(&mut self, sort: &[u8], detail: u64) -> Node {
        self.colours.push(xxhash_rust::xxh3::xxh3_64_with_seed(sort, detail));
        self.colours.len() as Node - 1
    }

    fn add_process(&mut self, process: usize, labels: &mut FxHashMap<(usize, usize), Node>) {
        let (machine, first) = (self.machine, self.colours.len() as Node);
        let code = machine.code(process);
        self.first_states.push(first);
        (0..code.states()).for_each(|state| _ = self.add(b"state", (state == 0).into()));
        for (state, own_labels) in (first..).zip(&code.labels) {
            self.arcs.push((state, Link::Within, process as Node));
            for &label in own_labels {
                let node =
                    *labels.entry((process, label)).or_insert_with(|| self.add(b"label", (label == BLOCKED).into()));
                self.arcs.push((state, Link::Within, node));
            }
        }
        let node_of = |fact: &u32| machine.processes() as Node + fact;
        for rule in &code.rules {
            let node = self.add(b"rule", rule.timing as u64);
            let read = rule.tests.iter().flat_map(|test| &test.accepted).map(|fact| (Link::Reads, node_of(fact)));
            let written = rule.commit.into_iter().flat_map(|commit| machine.written(commit));
            let ends = [(Link::From, first + rule.from), (Link::To, first + rule.to)];
            let links = read.chain(written.map(|fact| (Link::Writes, node_of(fact)))).chain(ends);
            self.arcs.extend(links.map(|(link, other)| (node, link, other)));
        }
    }

    /// Until no more nodes are told apart, or `is_enough` says so, or the work is used up.
    fn refine(&mut self, mut colours: Colours, is_enough: impl Fn(&[u64]) -> bool) -> Result<Colours, Stop> {
        let mut distinct = 0;
        while self.work < MAX_WORK && !is_enough(&colours) {
            self.budget.check()?;
            self.work += self.arcs.len() + 2 * colours.len();
            let mut next = Vec::from_iter(colours.iter().map(|&colour| mix(colour)));
            for &(a, link, b) in &self.arcs {
                let (a, b, link) = (a as usize, b as usize, 2 * link as u64);
                next[a] = next[a].wrapping_add(mix(colours[b].wrapping_add(link + 1)));
                next[b] = next[b].wrapping_add(mix(colours[a].wrapping_add(link + 2)));
            }
            colours = next;
            if std::mem::replace(&mut distinct, count_distinct(&colours)) >= distinct {
                break;
            }
        }
        Ok(colours)
    }

    /// One that leaves the other processes in their places.
    pub(super) fn renaming(&mut self, trade: Trade) -> Result<Option<Renaming>, Stop> {
        let processes = self.machine.processes();
        if self.refined[usize::from(trade.0)] != self.refined[usize::from(trade.1)] {
            return Ok(None);
        }
        let (mut before, mut after) = (self.refined.clone(), self.refined.clone());
        let mut fixed = Vec::from_iter((0..processes).map(|process| (process, trade.of(process))));
        while !fixed.is_empty() && self.work < MAX_WORK {
            for (node, image) in fixed {
                (before[node], after[image]) = (mix(before[node] ^ node as u64), mix(after[image] ^ node as u64));
            }
            (before, after) = (self.refine(before, |_| false)?, self.refine(after, |_| false)?);
            let Some((images, tied)) = matched(&before, &after) else { break };
            if (0..processes).all(|process| images[process] as usize == trade.of(process)) && self.is_kept_by(&images) {
                return Ok(Some(self.restricted(trade, &images)));
            }
            fixed = Vec::from_iter(tied.map(|node| (node, images[node] as usize)));
        }
        Ok(None)
    }

    fn is_kept_by(&mut self, images: &[Node]) -> bool {
        self.work += 8 * self.arcs.len();
        let arcs = FxHashSet::from_iter(&self.arcs);
        self.colours.iter().zip(images).all(|(&colour, &image)| self.colours[image as usize] == colour)
            && self.arcs.iter().all(|&(a, link, b)| arcs.contains(&(images[a as usize], link, images[b as usize])))
    }

    fn restricted(&self, trade: Trade, images: &[Node]) -> Renaming {
        let (machine, first_fact) = (self.machine, self.machine.processes());
        let facts = images[first_fact..][..machine.facts()].iter().map(|image| image - first_fact as Node);
        let states = |process: usize| {
            let images = &images[self.first_states[process] as usize..][..machine.code(process).states()];
            images.iter().map(|image| image - self.first_states[trade.of(process)]).collect()
        };
        Renaming::new(trade, facts.collect(), (0..machine.processes()).map(states).collect())
    }
}

/// For each node one of `after` with its colour, itself if it can be; and the first node that had a choice.
fn matched(before: &[u64], after: &[u64]) -> Option<(Vec<Node>, Option<usize>)> {
    let (mut free, mut counts) = (FxHashMap::<u64, Vec<Node>>::default(), FxHashMap::<u64, usize>::default());
    for (node, (&own, &colour)) in (0..before.len() as Node).zip(before.iter().zip(after)).rev() {
        *counts.entry(colour).or_default() += 1;
        if own != colour {
            free.entry(colour).or_default().push(node);
        }
    }
    let image =
        |(node, (own, colour)): (Node, (&u64, &u64))| if own == colour { Some(node) } else { free.get_mut(own)?.pop() };
    let images = (0..).zip(before.iter().zip(after)).map(image).collect::<Option<_>>()?;
    Some((images, before.iter().position(|colour| counts.get(colour) > Some(&1))))
}
