//! `addr`, `data`, `ctrl` and `rmw` on one path, as herd7 derives them for a model that sees no register events.

use super::path::{Event, Path};
use crate::isa::Link;
use crate::vocabulary::{
    ATOMIC, BRANCH, COMMIT, DATA, FENCE, MEMORY, PREDICATE, READ, REGISTER_READ, REGISTER_WRITE, WRITE,
};

/// Pairs of positions in the path.
#[derive(Clone, Default)]
pub(super) struct Dependencies {
    pub address: Vec<(u32, u32)>,
    pub data: Vec<(u32, u32)>,
    pub control: Vec<(u32, u32)>,
}

impl Path {
    pub(super) fn linked(&self, wanted: Link) -> impl Iterator<Item = (u32, u32)> {
        self.links.iter().filter(move |link| link.0 == wanted).map(|&(_, from, to)| (from, to))
    }

    /// An atomic write is paired with the last atomic access to its location, if that is a read.
    pub(super) fn atomic_pairs(&self, within_instruction: bool) -> impl Iterator<Item = (u32, u32)> {
        let is_half = |event: &Event| event.is(ATOMIC) && event.is(READ) != event.is(WRITE);
        let writes = self.events.iter().enumerate().filter(move |(_, event)| is_half(event) && event.is(WRITE));
        writes.filter_map(move |(to, write)| {
            let from =
                self.events[..to].iter().rposition(|event| is_half(event) && event.location == write.location)?;
            let read = &self.events[from];
            let is_pair = read.is(READ) && (!within_instruction || read.instance == write.instance);
            is_pair.then_some((from as u32, to as u32))
        })
    }

    /// If `control_carries`, a dependency also passes along `iico_ctrl`.
    pub(super) fn dependencies(&self, control_carries: bool) -> &Dependencies {
        self.dependencies.get_or_init(|| self.derive(control_carries))
    }

    fn derive(&self, control_carries: bool) -> Dependencies {
        let event = |at: u32| &self.events[at as usize];
        let accesses: Vec<u32> = (0..self.events.len() as u32).filter(|&at| event(at).is(MEMORY)).collect();
        let pairs = |set: u128, to| {
            accesses.iter().enumerate().filter(move |(bit, _)| set >> bit & 1 == 1).map(move |(_, &from)| (from, to))
        };
        let mut links = self.links.clone();
        links.sort_by_key(|&(_, _, to)| to);

        // For each event without memory, the accesses that its input comes from.
        let mut origins = vec![0u128; self.events.len()];
        let mut found = Dependencies::default();
        for &(link, from, to) in &links {
            let carries = link == Link::Data || link == Link::Register || link == Link::Control && control_carries;
            let starts = event(from).is(READ) && carries || event(from).is(WRITE) && link == Link::Control;
            let carried = match accesses.binary_search(&from) {
                Ok(bit) if starts => 1 << bit,
                Err(_) if carries && event(from).is(REGISTER_READ | REGISTER_WRITE) => origins[from as usize],
                _ => 0,
            };
            match event(to) {
                target if target.is(MEMORY) => {
                    let is_data = event(from).is(DATA);
                    found.data.extend(pairs(if is_data && target.is(WRITE) { carried } else { 0 }, to));
                    found.address.extend(pairs(if !is_data || target.is(READ) { carried } else { 0 }, to));
                    found.control.extend(pairs(if event(from).is(PREDICATE) { origins[from as usize] } else { 0 }, to));
                }
                _ => origins[to as usize] |= carried,
            }
        }
        found.data.extend(self.atomic_pairs(true).filter(|&(from, to)| links.contains(&(Link::Data, from, to))));

        let mut deciding = 0;
        for (at, event) in (0..).zip(&self.events).filter(|(_, event)| event.is(MEMORY | FENCE | COMMIT)) {
            found.control.extend(pairs(deciding, at));
            deciding |= if event.is(BRANCH) { origins[at as usize] } else { 0 };
        }
        found
    }
}
