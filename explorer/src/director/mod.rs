//! Runs a sharded search: hands out the shards, notices the end, and fetches the result. It holds no elements.
//!
//! The director works in rounds: it asks some lanes one question each and waits for all their answers. A new plan starts
//! a new round, so an answer always belongs to the present epoch.

mod holding;
mod horizon;
mod membership;
mod phases;
mod quiescence;
mod resuming;
mod saving;
mod tracing;

use crate::archive::Archive;
use crate::balance::Balance;
use crate::explorer::Ending;
use crate::frontier::ALL_RANKS;
use crate::message::{Answer, Command, Counters, Lineage, Reply, Request};
use crate::plan::{LaneId, Plan, WorkerId};
use crate::prospect::Progress;
use crate::trail::Trail;
use bytes::Bytes;
use holding::Hold;
use horizon::Horizon;
use membership::Member;
use phases::Phase;
use quiescence::Quiescence;
use resuming::Resumed;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;
use std::time::Duration;

const ASK_AGAIN_AFTER: Duration = Duration::from_secs(1);

/// What the director's owner must do for it.
#[derive(Debug)]
pub enum Effect {
    Send(LaneId, Command),
    /// The lane has handed everything over, and can be closed.
    Release(LaneId),
    /// The first lane cannot reach the second. One of them must be given up.
    Cut(LaneId, LaneId),
    /// Part of the final antichain. With `first`, any earlier parts are void.
    Antichain {
        first: bool,
        records: Bytes,
    },
    /// A checkpoint has been loaded, and the search goes on from it.
    Resumed,
    /// The search is over. The dump of an exhausted one has come as `Antichain`.
    End(Ending),
}

pub struct Director {
    plan: Arc<Plan>,
    members: BTreeMap<LaneId, Member>,
    balance: Balance,
    /// The shards that have been lost since the plan was made.
    lost: BTreeSet<usize>,
    /// The last counters of every lane that there ever was.
    counters: BTreeMap<LaneId, Counters>,
    phase: Phase,
    round: Round,
    quiescence: Quiescence,
    horizon: Horizon,
    goal: Option<Lineage>,
    /// The end of a path that could not be traced, for the next plan to begin with.
    trail: Option<Arc<Trail>>,
    truncated: bool,
    sweep: bool,
    keep: bool,
    has_audience: bool,
    wants_checkpoint: bool,
    hold: Option<Hold>,
    /// In bytes, for a checkpoint.
    room: u64,
    resumed: Option<Resumed>,
    archive: Box<dyn Archive>,
    effects: Vec<Effect>,
    now: Duration,
}

struct Round {
    number: u64,
    waiting: BTreeMap<LaneId, Request>,
    asked: Duration,
    horizon: u16,
}

impl Director {
    /// Takes over a search whose only lane so far is on the worker `first`; or resumes it, if the archive has a checkpoint.
    ///
    /// With `sweep` the lanes end as an antichain, and with `keep` that is also fetched.
    pub fn new(first: WorkerId, sweep: bool, keep: bool, archive: Box<dyn Archive>) -> Self {
        Self {
            plan: Arc::new(Plan::initial()),
            members: BTreeMap::from([(LaneId::FIRST, Member::on(first))]),
            balance: Balance::new(),
            lost: BTreeSet::new(),
            counters: BTreeMap::new(),
            phase: if archive.is_empty() { Phase::Running } else { Phase::Void },
            round: Round { number: 0, waiting: BTreeMap::new(), asked: Duration::ZERO, horizon: ALL_RANKS },
            quiescence: Quiescence::default(),
            horizon: Horizon::default(),
            goal: None,
            trail: None,
            truncated: false,
            sweep: sweep || keep,
            keep,
            has_audience: true,
            wants_checkpoint: false,
            hold: None,
            room: u64::MAX,
            resumed: None,
            archive,
            effects: Vec::new(),
            now: Duration::ZERO,
        }
    }

    /// Call this every few milliseconds; it sets the pace of the rounds.
    pub fn tick(&mut self, now: Duration) {
        self.now = now;
        if matches!(self.phase, Phase::Over) || self.replan() {
            return;
        }
        // A checkpoint does not wait for the answers of lanes that are far behind.
        if self.round.waiting.is_empty() || (self.wants_checkpoint && matches!(self.phase, Phase::Running)) {
            self.next_round();
        } else if now >= self.round.asked + ASK_AGAIN_AFTER {
            self.send_round();
        }
    }

    pub fn hear(&mut self, lane: LaneId, reply: Reply) {
        if reply.round != self.round.number {
            return;
        }
        let Some(request) = self.round.waiting.remove(&lane) else { return };
        let Reply { status, answer, .. } = reply;
        self.counters.insert(lane, status.counters);
        if let Some(failure) = status.failure {
            return self.end(Ending::Failed(failure));
        }
        self.members.entry(lane).and_modify(|member| member.heard(status.settled));
        self.effects.extend(status.deaf_peer.map(|peer| Effect::Cut(lane, peer)));
        self.balance.note(&status.filled_shards);
        self.quiescence.note(lane, &status);
        self.horizon.note(&status);
        self.truncated |= status.truncated;
        self.goal = self.goal.take().or(status.goal);
        match (request, &answer) {
            (Request::Save { .. }, Answer::Dump { records, next }) => self.take_piece(lane, records, *next),
            (Request::Repair { .. }, Answer::Ancestors(offer)) => self.take_offer(offer),
            (Request::Load(_), Answer::Done) => self.note_loaded(lane),
            _ => {}
        }
        if self.round.waiting.is_empty() {
            self.finish_round(answer);
        }
    }

    pub fn take_effects(&mut self) -> Vec<Effect> {
        std::mem::take(&mut self.effects)
    }

    /// Without an audience for its result, the search runs to its end and waits there.
    pub fn set_audience(&mut self, present: bool) {
        self.has_audience = present;
        if !present && (self.is_tracing() || matches!(self.phase, Phase::Dumping { .. })) {
            self.enter(Phase::Running);
        }
    }

    /// The work of each lane. One that has left stores nothing.
    pub fn counters(&self) -> impl Iterator<Item = (LaneId, Counters)> {
        self.counters.iter().map(|(&lane, &counters)| {
            let has_left = !self.members.contains_key(&lane);
            (lane, if has_left { Counters { generated: counters.generated, ..Counters::default() } } else { counters })
        })
    }

    fn ask(&mut self, lane: LaneId, request: Request) {
        self.ask_each([(lane, request)].into());
    }

    fn ask_all(&mut self, request: Request) {
        self.ask_each(self.plan.lanes.iter().map(|&lane| (lane, request.clone())).collect());
    }

    fn ask_each(&mut self, requests: BTreeMap<LaneId, Request>) {
        let horizon = Some(self.horizon.advance()).filter(|_| requests.len() > 1).unwrap_or(ALL_RANKS);
        self.round = Round { number: self.round.number + 1, waiting: requests, asked: self.now, horizon };
        self.send_round();
    }

    fn send_round(&mut self) {
        self.round.asked = self.now;
        let counters = self.counters().map(|(_, counters)| counters).sum();
        let progress = (!self.counters.is_empty()).then_some(Progress { counters, truncated: self.truncated });
        for (&lane, request) in &self.round.waiting {
            let command = Command {
                round: self.round.number,
                epoch: self.plan.epoch,
                plan: (!self.members.get(&lane).is_some_and(|member| member.has_plan)).then(|| self.plan.clone()),
                mode: self.mode(),
                horizon: self.round.horizon,
                progress,
                request: request.clone(),
            };
            self.effects.push(Effect::Send(lane, command));
        }
    }

    /// Abandons the round, and with it all that was known about who is idle.
    fn enter(&mut self, phase: Phase) {
        self.phase = phase;
        self.round.waiting.clear();
        self.quiescence = Quiescence::default();
    }

    fn end(&mut self, ending: Ending) {
        self.enter(Phase::Over);
        self.effects.push(Effect::End(ending));
    }
}
