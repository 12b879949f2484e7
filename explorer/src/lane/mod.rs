//! One thread's part of a search.
//!
//! The invariant behind "no goal": every successor of an expanded element is covered by a pending or expanded
//! element of some lane, or is in a batch that has not been acknowledged, or is due to be derived again.

mod ancestry;
mod exchange;
mod handover;
mod pace;
mod peers;
mod serve;

use crate::frontier::{ALL_RANKS, Frontier};
use crate::message::{Counters, Envelope, Lineage, Mode};
use crate::model::{Expander, Model, Successors};
use crate::plan::{LaneId, Shard};
use crate::prospect::{Progress, Prospect};
use crate::record::{Fingerprint, Record, Standing};
use crate::store::{Id, Store};
use fencewright_common::Stop;
use handover::Recovery;
use peers::Peers;
use std::sync::Arc;
use std::time::Duration;

/// 16 MiB, in the units of an [`Id`].
const MAX_GROWTH_IN_A_TURN: Id = 4 << 20;

pub struct Lane {
    id: LaneId,
    model: Arc<dyn Model>,
    expander: Box<dyn Expander>,
    store: Store,
    frontier: Frontier,
    /// `None` until the first plan.
    peers: Option<Peers>,
    /// Envelopes that overtook the plan of their epoch.
    early: Vec<Envelope>,
    mode: Mode,
    /// Elements of a higher rank wait for the other lanes to catch up.
    horizon: u16,
    /// As the director last told it.
    progress: Option<Progress>,
    /// The director's newest round.
    round: u64,
    recovery: Option<Recovery>,
    swept_to: Id,
    goal: Option<Lineage>,
    truncated: bool,
    failure: Option<Stop>,
    generated: u64,
    /// The records, sorted by fingerprint. It is built only when a path is wanted, and is void once the store changes.
    parents: Option<Vec<(Fingerprint, Id)>>,
    successors: Successors,
}

impl Lane {
    /// The lane that starts a search. Until it gets a plan it is the whole search.
    pub fn first(model: Arc<dyn Model>) -> Self {
        let mut lane = Self { mode: Mode::Run, ..Self::joining(LaneId::FIRST, model) };
        lane.propose_roots();
        lane
    }

    /// A lane that waits for its share of a search.
    pub fn joining(id: LaneId, model: Arc<dyn Model>) -> Self {
        Self {
            id,
            expander: model.clone().expander(),
            store: Store::new(model.clone()),
            model,
            frontier: Frontier::default(),
            peers: None,
            early: Vec::new(),
            mode: Mode::Pause,
            horizon: ALL_RANKS,
            progress: None,
            round: 0,
            recovery: None,
            swept_to: 0,
            goal: None,
            truncated: false,
            failure: None,
            generated: 0,
            parents: None,
            successors: Successors::default(),
        }
    }

    /// Whether [`work`](Self::work) would do anything now.
    pub fn can_work(&self) -> bool {
        self.has_work(self.horizon) && !self.is_congested()
    }

    /// Whether it has work, but must wait for its peers to catch up.
    pub fn is_ahead(&self) -> bool {
        self.has_work(ALL_RANKS) && !self.can_work()
    }

    fn is_congested(&self) -> bool {
        self.peers.as_ref().is_some_and(Peers::is_congested)
    }

    fn has_work(&self, horizon: u16) -> bool {
        let in_mode = match self.mode {
            Mode::Run => self.frontier.has_any_up_to(horizon) && self.goal.is_none(),
            Mode::Pause | Mode::Halt => false,
            Mode::Sweep => self.swept_to < self.store.end(),
        };
        (in_mode || self.recovery.is_some()) && self.failure.is_none()
    }

    /// Works on about `effort` elements, counting those that it generates.
    pub fn work(&mut self, effort: u64) {
        let (before, mut steps) = (self.generated, 0);
        // The memory limit is checked between turns, and one element can have megabytes.
        let full = self.store.end().saturating_add(MAX_GROWTH_IN_A_TURN);
        while steps + (self.generated - before) < effort && self.store.end() < full && self.has_work(self.horizon) {
            match self.mode {
                _ if self.recovery.is_some() => self.recover_one(),
                Mode::Sweep => self.sweep_one(),
                _ => self.expand_one(),
            }
            steps += 1 + std::mem::take(&mut self.successors.weight);
        }
        if self.store.is_full() {
            let reason = "one thread's share of the search passed 15 GiB; use more threads or workers";
            self.failure.get_or_insert(Stop::Other(reason.into()));
        }
    }

    fn expand_one(&mut self) {
        let Some(id) = self.frontier.pop() else { return };
        let Record { standing, parent, .. } = self.store.get(id);
        if standing != Standing::Pending {
            return;
        }
        if self.store.is_superseded(id) {
            return self.store.update(id, Standing::Dropped, parent);
        }
        let place = self.model.place(self.store.get(id).element);
        self.store.update(id, Standing::Expanded, parent);
        self.count_expanded(place.shard);
        self.announce(id, place);
        self.watch_for_trail(id);
        self.expand(id, place.shard, |_, _| true);
    }

    /// Proposes those successors of a record that are `wanted`.
    fn expand(&mut self, id: Id, shard: Shard, wanted: impl Fn(&Self, &[u8]) -> bool) {
        let mut successors = std::mem::take(&mut self.successors);
        successors.clear();
        let element = self.store.get(id).element;
        let parent = Fingerprint::of(element, shard);
        self.expander.successors(element, &mut successors);
        if !self.accept(&successors) {
            return;
        }
        for element in successors.iter() {
            if wanted(self, element) {
                self.propose(element, parent);
            }
        }
        self.successors = successors;
    }

    /// Notes what a list of elements leaves out, and tells whether the search can go on.
    fn accept(&mut self, elements: &Successors) -> bool {
        self.truncated |= elements.is_truncated();
        if elements.has_overflowed() {
            self.failure = Some(Stop::Other(elements.why_overflowed()));
        }
        !elements.has_overflowed()
    }

    /// Each lane proposes the roots that it owns, at every new plan, so that none falls between two plans.
    fn propose_roots(&mut self) {
        let mut roots = Successors::default();
        self.model.roots(&mut roots);
        if !self.accept(&roots) {
            return;
        }
        for root in roots.iter() {
            if self.peers.as_ref().is_none_or(|peers| peers.owns(self.shard(root))) && !self.store.covers(root) {
                self.propose(root, Fingerprint::NONE);
            }
        }
    }

    fn propose(&mut self, element: &[u8], parent: Fingerprint) {
        self.generated += 1;
        if self.model.is_goal(element) {
            self.goal.get_or_insert_with(|| Lineage { elements: vec![element.to_vec()], parent });
        } else {
            self.route(Record { standing: Standing::Candidate, parent, element });
        }
    }

    fn keep(&mut self, record: Record<'_>) {
        self.parents = None;
        let id = self.store.insert(record);
        if record.standing == Standing::Pending {
            self.frontier.push(self.model.rank(record.element), id);
        }
        if self.peers.is_some() && record.standing.has_been_expanded() {
            self.count_expanded(self.shard(record.element));
        }
    }

    /// The director balances the lanes by these counts.
    fn count_expanded(&mut self, shard: Shard) {
        self.peers.iter_mut().for_each(|peers| peers.count_expanded(shard));
    }

    fn sweep_one(&mut self) {
        let id = self.swept_to;
        let Some((Record { standing, parent, .. }, next)) = self.store.get_with_next(id) else { return };
        if standing == Standing::Expanded && self.store.is_superseded(id) {
            self.store.update(id, Standing::Retired, parent);
        }
        self.swept_to = next;
    }

    fn shard(&self, element: &[u8]) -> Shard {
        self.model.place(element).shard
    }

    fn fingerprint(&self, element: &[u8]) -> Fingerprint {
        Fingerprint::of(element, self.shard(element))
    }

    pub fn counters(&self) -> Counters {
        let queued = self.peers.as_ref().map_or(0, Peers::queued_bytes);
        let bytes = self.store.bytes() + self.frontier.len() * size_of::<Id>() + queued;
        Counters {
            generated: self.generated,
            stored: self.store.minimal(),
            frontier: self.frontier.len() as u64,
            bytes: bytes as u64,
        }
    }

    /// What the time `spent` on it counts for when searches take turns.
    pub fn charge(&self, share: u32, spent: Duration) -> Duration {
        let progress =
            self.progress.unwrap_or_else(|| Progress { counters: self.counters(), truncated: self.truncated });
        Prospect::of(progress, self.model.promising_below()).charge(share, spent)
    }
}
