//! Processes that can trade places. The search keeps one element, or a few, for all that differ by such trades.
//!
//! *Copies* have the same code. Other processes can trade if variables and values are renamed with them: the threads of a
//! queue lock differ only in their node. Any trade that keeps the program as it is would be sound, so the choice of trades
//! may be a heuristic.

mod graph;
mod renaming;

pub(crate) use renaming::Renaming;

use crate::machine::{Fact, Machine, least_connected};
use fencewright_common::{Budget, Stop};
use graph::{Graph, mix};
use rustc_hash::{FxHashMap, FxHashSet};

/// Putting an element in order takes time quadratic in this.
const MAX_RENAMED: usize = 16;

/// Two processes, the lower first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Trade(pub(crate) u8, pub(crate) u8);

/// An element that is being put in order.
pub(crate) trait Arrangeable {
    fn memory(&self) -> &[Fact];

    /// Its region and its whereabouts.
    fn process(&self, process: usize) -> (u32, &[u8]);

    fn trade(&mut self, trade: Trade, renaming: Option<&Renaming>);
}

#[derive(Default)]
pub(crate) struct Symmetry {
    /// For each process, the last of its copies before it.
    previous_copies: Vec<Option<usize>>,
    groups: Vec<Group>,
    pub(crate) renamings: FxHashMap<Trade, Renaming>,
}

/// Processes of which any two can trade, with a renaming.
///
/// They are put in order one place after the other. Each candidate for a place gets a key that says how it occurs in the
/// element, and is blind to the order of those not yet placed. A *trait* is a fact, or a member with its region.
struct Group {
    members: Vec<usize>,
    /// For each member, the trait of its first state.
    first_traits: Vec<u32>,
    /// For each place, each candidate from that place on, and each trait, what it adds to the key.
    weights: Vec<Vec<Vec<u32>>>,
}

impl Trade {
    fn new(a: usize, b: usize) -> Self {
        Self(a.min(b) as u8, a.max(b) as u8)
    }

    /// Where the process goes.
    pub(crate) fn of(self, process: usize) -> usize {
        let (a, b) = (self.0.into(), self.1.into());
        if process == a {
            b
        } else if process == b {
            a
        } else {
            process
        }
    }
}

impl Symmetry {
    pub(crate) fn find(machine: &Machine, budget: &Budget) -> Result<Self, Stop> {
        let mut symmetry = Self { previous_copies: vec![None; machine.processes()], ..Self::default() };
        let (copies, singles): (Vec<_>, Vec<_>) = copies(machine, budget)?.into_iter().partition(|it| it.len() > 1);
        for pair in copies.iter().flat_map(|class| class.windows(2)) {
            symmetry.previous_copies[pair[1]] = Some(pair[0]);
        }
        let size = |process: usize| (machine.code(process).states(), machine.code(process).rules.len());
        let mut left = singles.concat();
        let has_candidates = FxHashSet::from_iter(left.iter().map(|&process| size(process))).len() < left.len();
        if !(machine.reductions.renaming && has_candidates) {
            return Ok(symmetry);
        }
        let mut graph = Graph::new(machine, budget)?;
        while let Some(first) = (!left.is_empty()).then(|| left.remove(0)) {
            let (mut members, mut with_first) = (vec![first], Vec::new());
            for &other in &left {
                if members.len() < MAX_RENAMED
                    && let Some(renaming) = graph.renaming(Trade::new(first, other))?
                {
                    members.push(other);
                    with_first.push(renaming);
                }
            }
            left.retain(|process| !members.contains(process));
            if members.len() > 1 {
                symmetry.add_group(machine, members, &with_first);
            }
        }
        Ok(symmetry)
    }

    /// `with_first` has the trade of the first member with each other.
    fn add_group(&mut self, machine: &Machine, members: Vec<usize>, with_first: &[Renaming]) {
        for (index, renaming) in with_first.iter().enumerate() {
            for (&later, other) in members[1..].iter().zip(with_first).skip(index + 1) {
                self.renamings.insert(Trade::new(members[1 + index], later), renaming.then(other).then(renaming));
            }
            self.renamings.insert(Trade::new(members[0], members[1 + index]), renaming.clone());
        }
        self.groups.push(Group::new(machine, members, &self.renamings));
    }

    #[inline]
    pub(crate) fn previous_copy(&self, process: usize) -> Option<usize> {
        self.previous_copies[process]
    }

    /// `None` for a trade of copies.
    pub(crate) fn renaming(&self, trade: Trade) -> Option<&Renaming> {
        self.renamings.get(&trade)
    }

    /// Appends the trades that it makes. They depend on the class above all, so an element and what it covers go alike.
    #[inline]
    pub(crate) fn put_in_order(&self, element: &mut impl Arrangeable, trades: &mut Vec<Trade>) {
        for group in &self.groups {
            for place in 0..group.members.len() - 1 {
                let chosen = group.choose(place, element);
                if chosen != place {
                    let trade = Trade::new(group.members[place], group.members[chosen]);
                    element.trade(trade, self.renaming(trade));
                    trades.push(trade);
                }
            }
        }
        // An insertion sort: one step leaves most copies in order.
        for mut process in 0..self.previous_copies.len() {
            while let Some(previous) = self.previous_copies[process] {
                let [(region, bytes), (other_region, other)] = [previous, process].map(|it| element.process(it));
                if (region, bytes.len(), bytes) <= (other_region, other.len(), other) {
                    break;
                }
                element.trade(Trade::new(previous, process), None);
                trades.push(Trade::new(previous, process));
                process = previous;
            }
        }
    }
}

/// The classes of processes that have one code and can trade places in the rows of `forbidden`. Each is ascending.
fn copies(machine: &Machine, budget: &Budget) -> Result<Vec<Vec<usize>>, Stop> {
    let rows = FxHashSet::from_iter(&machine.network.rows);
    let keeps_rows = |trade: Trade| {
        rows.iter().filter(|row| row.iter().any(|&(process, _)| trade.of(process) != process)).all(|row| {
            let mut traded = Vec::from_iter(row.iter().map(|&(process, label)| (trade.of(process), label)));
            traded.sort_unstable();
            rows.contains(&traded)
        })
    };
    let mut classes: Vec<Vec<usize>> = Vec::new();
    for process in 0..machine.processes() {
        budget.check()?;
        let is_copy =
            |first: usize| machine.code_of[first] == machine.code_of[process] && keeps_rows(Trade::new(first, process));
        match classes.iter_mut().find(|class| machine.reductions.copies && is_copy(class[0])) {
            Some(class) => class.push(process),
            None => classes.push(vec![process]),
        }
    }
    Ok(classes)
}

impl Group {
    fn new(machine: &Machine, members: Vec<usize>, renamings: &FxHashMap<Trade, Renaming>) -> Self {
        let states = machine.code(members[0]).states();
        let first_traits = Vec::from_iter((0..members.len()).map(|index| (machine.facts() + index * states) as u32));
        let traits = machine.facts() + members.len() * states;
        let images = |a: usize, b: usize| -> Vec<u32> {
            let Some(renaming) = renamings.get(&Trade::new(members[a], members[b])) else {
                return (0..traits as u32).collect();
            };
            let regions = (0..members.len()).flat_map(|index| {
                let traded = Trade::new(a, b).of(index);
                let (first, regions) = (first_traits[traded], &machine.code(members[traded]).regions);
                renaming.states[members[index]].iter().map(move |&state| first + regions[state as usize])
            });
            renaming.facts.iter().copied().chain(regions).collect()
        };
        let weights = |place: usize| {
            let unplaced = (place + 2..members.len()).flat_map(|index| (0..).zip(images(index - 1, index)));
            let orbits = least_connected(traits, unplaced);
            let weight = |image: u32| mix(orbits[image as usize].into()) as u32;
            (place..members.len()).map(|candidate| images(place, candidate).into_iter().map(weight).collect()).collect()
        };
        Self { weights: (0..members.len() - 1).map(weights).collect(), first_traits, members }
    }

    /// The candidate whose key is the rarest. A tie is mostly between processes that nothing tells apart.
    #[inline]
    fn choose(&self, place: usize, element: &impl Arrangeable) -> usize {
        let (mut traits, mut keys) = ([0; MAX_RENAMED], [0; MAX_RENAMED]);
        for ((own, &member), first) in traits.iter_mut().zip(&self.members).zip(&self.first_traits) {
            *own = first + element.process(member).0;
        }
        for (key, weights) in keys.iter_mut().zip(&self.weights[place]) {
            let traits = element.memory().iter().chain(&traits[..self.members.len()]);
            *key = traits.fold(0, |key: u32, &it| key.wrapping_add(weights[it as usize]));
        }
        let keys = &keys[..self.members.len() - place];
        let rank = |&index: &usize| {
            let ties = keys.iter().filter(|&&key| key == keys[index]).count();
            (ties, keys[index], element.process(self.members[place + index]).1.len())
        };
        place + (0..keys.len()).min_by_key(rank).unwrap_or(0)
    }
}
