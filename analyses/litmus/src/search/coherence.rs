//! Keeps the orders of a draft transitive, and adds the pairs that the [`Laws`] demand.
//!
//! Each method returns false if the draft has become contradictory. It must then be undone.

use crate::execution::{Draft, Events};
use crate::vocabulary::{MEMORY, WRITE};
use fencewright_cat::{Choice, Laws, Machine};

/// Events that one of the model's orders is total on.
pub(super) struct Class {
    pub order: usize,
    pub members: Vec<usize>,
    /// The cell whose writes are all among them, if this order is `co`. The laws hold only for such a cell.
    pub cell: Option<usize>,
    /// That cell's updates which are known to be atomic, each as its read and its write.
    updates: Vec<(usize, usize)>,
}

pub(super) struct Coherence {
    laws: Laws,
    pub classes: Vec<Class>,
    /// For each cell, its class.
    class_of: Vec<Option<usize>>,
    /// For each cell, the threads' accesses to it.
    accesses: Vec<Vec<usize>>,
    /// For each read of an update that is one instruction and follows its source, the write.
    followers: Vec<Option<usize>>,
}

impl Coherence {
    pub(super) fn new(laws: Laws, draft: &Draft, machine: &mut Machine) -> Self {
        let (events, cells) = (draft.events, draft.writes.len());
        let (mut classes, mut class_of, mut accesses) = (Vec::new(), vec![None; cells], vec![Vec::new(); cells]);
        for order in 0..events.plan.orders() {
            for members in machine.ordered_classes(order, draft).classes().filter(|members| members.len() > 1) {
                let is_covered = |cell: &usize| order == 0 && draft.writes[*cell].iter().all(|it| members.contains(it));
                let cell = events.event(members[0]).cell().filter(is_covered);
                cell.into_iter().for_each(|cell| class_of[cell] = Some(classes.len()));
                classes.push(Class { order, members, cell, updates: Vec::new() });
            }
        }
        for (at, cell, _) in events.accesses().filter(|&(at, _, it)| it.is(MEMORY) && events.thread(at).is_some()) {
            accesses[cell].push(at);
        }
        let mut followers = vec![None; events.list.len()];
        for (read, write) in events.updates() {
            let Some(cell) = events.event(read).cell() else { continue };
            let laws = laws.updates[usize::from(read == write)];
            let is_apart = |&other: &usize| {
                other == write
                    || events.thread(other) != events.thread(read)
                    || events.is_earlier(other, read)
                    || events.is_earlier(write, other)
            };
            if let Some(class) = class_of[cell].filter(|_| laws.is_atomic && draft.writes[cell].iter().all(is_apart)) {
                classes[class].updates.push((read, write));
            }
            followers[read] = (laws.follows_source && events.share_instance(read, write)).then_some(write);
        }
        Self { laws, classes, class_of, accesses, followers }
    }

    /// Adds the pairs that need no choice.
    pub(super) fn begin(&self, draft: &mut Draft) -> bool {
        let events = draft.events;
        self.classes.iter().filter_map(|class| Some((class, class.cell?))).all(|(class, cell)| {
            let is_demanded = |a, b| match events.thread(a) {
                None => self.laws.initial_is_first,
                Some(_) => self.laws.write_write && events.is_earlier(a, b),
            };
            let count = draft.writes[cell].len();
            (0..count).rev().all(|first| {
                (first + 1..count).all(|second| {
                    let (a, b) = (draft.writes[cell][first], draft.writes[cell][second]);
                    !is_demanded(a, b) || class.add(draft, a, b)
                })
            })
        })
    }

    pub(super) fn after_last_write(&self, draft: &mut Draft, cell: usize, last: usize) -> bool {
        let Some(class) = self.class_of[cell].filter(|_| self.laws.final_is_last) else { return true };
        let class = &self.classes[class];
        let precedes = |draft: &mut Draft, write| write == last || class.add(draft, write, last);
        (0..draft.writes[cell].len()).all(|at| precedes(draft, draft.writes[cell][at])) && class.settle(draft)
    }

    /// Whether the read may have this source, for all that can be seen at a glance.
    pub(super) fn admits(&self, events: &Events, read: usize, source: usize) -> bool {
        events.may_read(read, source) && !(self.laws.no_future_read && events.is_earlier(read, source))
    }

    pub(super) fn after_source(&self, draft: &mut Draft, cell: usize, read: usize, source: usize) -> bool {
        let Some(class) = self.class_of[cell] else { return true };
        let (class, events, laws) = (&self.classes[class], draft.events, self.laws);
        let is_foreign = |write| is_foreign(events, write, read);
        let order = |draft: &mut Draft, is_demanded: bool, a, b| !is_demanded || a == b || class.add(draft, a, b);
        let follower = self.followers[read];
        follower.is_none_or(|write| order(draft, is_foreign(source), source, write))
            && self.accesses[cell].iter().all(|&other| {
                let (is_write, seen) = (events.event(other).is(WRITE), draft.source(other));
                // The patterns of the laws are of distinct events.
                let seen = seen.filter(|&seen| laws.read_read && seen != read && source != other);
                if events.is_earlier(other, read) {
                    order(draft, is_write && laws.write_read, other, source)
                        && seen.is_none_or(|seen| order(draft, is_foreign(seen), seen, source))
                } else if events.is_earlier(read, other) && is_foreign(source) {
                    order(draft, is_write && laws.read_write, source, other)
                        && seen.is_none_or(|seen| order(draft, true, source, seen))
                } else {
                    true
                }
            })
            && class.settle(draft)
    }
}

fn is_foreign(events: &Events, write: usize, to: usize) -> bool {
    events.thread(write).is_some() && events.thread(write) != events.thread(to)
}

impl Class {
    fn has(&self, draft: &Draft, a: usize, b: usize) -> bool {
        draft.chosen(Choice::Order(self.order)).has_pair(a, b)
    }

    /// Two members that are not yet ordered, with the position of the later one, which is at least `from`. Ordering
    /// them as they are numbered is the more likely to be allowed.
    pub(super) fn open_pair(&self, draft: &Draft, from: usize) -> Option<(usize, [usize; 2])> {
        let order = draft.chosen(Choice::Order(self.order));
        (from..self.members.len()).find_map(|at| {
            let later = self.members[at];
            let is_open = |earlier: &&usize| !order.has_pair(**earlier, later) && !order.has_pair(later, **earlier);
            self.members[..at].iter().rfind(is_open).map(|&earlier| (at, [earlier, later]))
        })
    }

    /// Adds a pair, and those that follow by transitivity.
    pub(super) fn add(&self, draft: &mut Draft, a: usize, b: usize) -> bool {
        if a == b || self.has(draft, b, a) {
            return false;
        }
        if self.has(draft, a, b) {
            return true;
        }
        for &from in &self.members {
            if (from == a || self.has(draft, from, a)) && !self.has(draft, from, b) {
                for &to in &self.members {
                    if (to == b || self.has(draft, b, to)) && !self.has(draft, from, to) {
                        draft.add_pair(Choice::Order(self.order), from, to);
                    }
                }
            }
        }
        true
    }

    /// Keeps other threads' writes from between each atomic update and its source.
    pub(super) fn settle(&self, draft: &mut Draft) -> bool {
        let (events, mut has_grown) = (draft.events, !self.updates.is_empty());
        while std::mem::take(&mut has_grown) {
            for &(read, write) in &self.updates {
                let Some(source) = draft.source(read) else { continue };
                let is_rival = |it: usize| it != source && is_foreign(events, it, read) && events.event(it).is(WRITE);
                for &rival in self.members.iter().filter(|&&member| is_rival(member)) {
                    let (a, b) = match (self.has(draft, source, rival), self.has(draft, rival, write)) {
                        (true, _) if !self.has(draft, write, rival) => (write, rival),
                        (_, true) if !self.has(draft, rival, source) => (rival, source),
                        _ => continue,
                    };
                    if !self.add(draft, a, b) {
                        return false;
                    }
                    has_grown = true;
                }
            }
        }
        true
    }
}
