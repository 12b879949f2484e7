//! The course of a search: what the director asks in each phase, and what ends the phase.

use super::quiescence::Activity;
use super::resuming::Loading;
use super::saving::Saving;
use super::tracing::{Repairing, Tracing};
use super::{Director, Effect};
use crate::archive::Checkpoint;
use crate::explorer::Ending;
use crate::message::{Answer, Mode, Request};
use bytes::Bytes;

pub(super) enum Phase {
    /// No lane holds anything of use. The search begins again, from a checkpoint if there is one.
    Void,
    /// The lanes have been emptied. They wait for the archive to open a checkpoint, and then for room to load it.
    Awaiting(Option<Checkpoint>),
    Loading(Loading),
    /// The last pieces are on their way to their owners.
    Loaded,
    Running,
    /// Coming to rest, for a checkpoint, to trace a goal, or because the search is held.
    Pausing,
    /// At rest, while each lane takes a snapshot.
    Marking,
    Saving(Saving),
    Sweeping,
    /// Fetching the final antichain. `lane` is an index in the plan.
    Dumping {
        lane: usize,
        from: u32,
    },
    Tracing(Tracing),
    Repairing(Repairing),
    Over,
}

impl Director {
    pub(super) fn mode(&self) -> Mode {
        match self.phase {
            Phase::Running => Mode::Run,
            Phase::Saving(_) if self.hold.is_none() => Mode::Run,
            Phase::Sweeping => Mode::Sweep,
            Phase::Pausing if self.wants_checkpoint => Mode::Halt,
            _ => Mode::Pause,
        }
    }

    pub(super) fn poll(&mut self) {
        self.ask_all(Request::Status);
    }

    pub(super) fn next_round(&mut self) {
        match self.phase {
            Phase::Void | Phase::Over => {}
            Phase::Awaiting(opened) => self.await_checkpoint(opened),
            Phase::Loading(_) => self.hand_out_pieces(),
            Phase::Running | Phase::Saving(_) if self.goal.is_some() => self.go_on(Phase::Pausing),
            Phase::Running if self.wants_checkpoint || self.hold.is_some() => self.go_on(Phase::Pausing),
            Phase::Marking => self.ask_all(Request::Mark),
            Phase::Saving(_) => self.ask_for_pieces(),
            Phase::Running | Phase::Pausing | Phase::Sweeping | Phase::Loaded => self.poll(),
            Phase::Dumping { lane, from } => self.ask(self.plan.lanes[lane], Request::Dump { from }),
            Phase::Tracing(_) => self.ask_for_ancestors(),
            Phase::Repairing(_) => self.ask_for_repair(),
        }
    }

    /// `answer` is that of the last lane, which matters when only one was asked.
    pub(super) fn finish_round(&mut self, answer: Answer) {
        match (&self.phase, answer) {
            (Phase::Loading(_), _) if self.hold.is_some() => {
                if matches!(self.quiescence.judge(&self.plan.lanes), Activity::Quiescent) {
                    self.note_rest();
                }
            }
            (Phase::Loading(_), _) => self.finish_loading_round(),
            (Phase::Marking, _) => self.start_saving(),
            (Phase::Saving(_), _) => self.finish_saving_round(),
            (Phase::Dumping { .. }, Answer::Dump { records, next }) => self.take_dump(records, next),
            (Phase::Tracing(_), Answer::Ancestors(lineage)) => self.trace(lineage),
            (Phase::Repairing(_), _) => self.finish_repair(),
            (Phase::Running | Phase::Pausing | Phase::Sweeping | Phase::Loaded, _) => {
                match self.quiescence.judge(&self.plan.lanes) {
                    Activity::Busy => {}
                    Activity::Unconfirmed => self.poll(),
                    Activity::Quiescent => self.at_rest(),
                }
            }
            _ => {}
        }
    }

    pub(super) fn go_on(&mut self, phase: Phase) {
        self.enter(phase);
        self.next_round();
    }

    /// Every lane is idle, and no batch is on its way. That proves "no goal" only if the lanes were free to expand, so
    /// the first arms take out the other reasons to be idle:
    ///
    /// 1. After loading, the lanes are paused.
    /// 2. A lane that has found a goal expands no more, and tells of the goal in the same status that says it is idle.
    ///    This precedes 3, since a goal is not stored: a checkpoint with its parent expanded would resume to a proof.
    /// 3. For a checkpoint, and while the search is held, the lanes are paused.
    ///
    /// That leaves `Running`, now exhausted, and `Sweeping`, which follows only that and ends with its epoch. The sweep
    /// precedes the dump, which must be an antichain. The wait for an audience precedes the dump and the ending, which
    /// are sent only once; it is spent in `Running`, the one phase that takes on new lanes and checkpoints.
    fn at_rest(&mut self) {
        match (&self.phase, self.goal.clone()) {
            (Phase::Loaded, _) => self.resume(),
            (_, Some(goal)) => {
                self.wants_checkpoint = false;
                if self.has_audience {
                    self.start_tracing(goal, 0);
                } else {
                    self.note_rest();
                }
            }
            (Phase::Pausing, _) if self.wants_checkpoint => self.go_on(Phase::Marking),
            (Phase::Pausing, _) => {
                self.note_rest();
                self.enter(Phase::Running);
            }
            (Phase::Running, _) if self.sweep => self.go_on(Phase::Sweeping),
            _ if !self.has_audience => self.enter(Phase::Running),
            _ if self.keep => self.go_on(Phase::Dumping { lane: 0, from: 0 }),
            _ => self.exhausted(),
        }
    }

    fn exhausted(&mut self) {
        self.end(Ending::Exhausted { truncated: self.truncated, dump: Vec::new() });
    }

    fn take_dump(&mut self, records: Bytes, next: Option<u32>) {
        let Phase::Dumping { lane, from } = self.phase else { return };
        self.effects.push(Effect::Antichain { first: (lane, from) == (0, 0), records });
        match next {
            Some(from) => self.go_on(Phase::Dumping { lane, from }),
            None if lane + 1 < self.plan.lanes.len() => self.go_on(Phase::Dumping { lane: lane + 1, from: 0 }),
            None => self.exhausted(),
        }
    }
}
