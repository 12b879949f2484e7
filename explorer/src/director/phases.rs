//! The course of a search: what the director asks in each phase, and what ends the phase.

use super::quiescence::Activity;
use super::{Director, Effect};
use crate::explorer::Ending;
use crate::message::{Answer, Lineage, Mode, Request};
use crate::record::Fingerprint;
use bytes::Bytes;
use rustc_hash::FxHashSet;

pub(super) enum Phase {
    /// No lane holds anything of use. The search begins again, from a checkpoint if there is one.
    Void,
    /// `part` of a checkpoint goes to the lane whose `turn` it is.
    Loading {
        part: Option<Bytes>,
        turn: usize,
    },
    /// The last parts are on their way to their owners.
    Loaded,
    Running,
    /// Coming to rest, for a checkpoint or to trace a goal.
    Pausing,
    Sweeping,
    /// `lane` is an index in the plan.
    Dumping {
        is_final: bool,
        lane: usize,
        from: u32,
    },
    Tracing {
        path: Lineage,
        asked: FxHashSet<Fingerprint>,
    },
    Over,
}

impl Phase {
    pub(super) fn mode(&self) -> Mode {
        match self {
            Self::Running => Mode::Run,
            Self::Sweeping => Mode::Sweep,
            _ => Mode::Pause,
        }
    }
}

impl Director {
    pub(super) fn poll(&mut self) {
        self.ask(self.plan.lanes.iter().copied().collect(), Request::Status);
    }

    pub(super) fn next_round(&mut self) {
        let (lane, request) = match &mut self.phase {
            Phase::Void | Phase::Over => return,
            Phase::Running if self.goal.is_some() || self.wants_checkpoint => return self.go_on(Phase::Pausing),
            Phase::Running | Phase::Pausing | Phase::Sweeping | Phase::Loaded => return self.poll(),
            Phase::Dumping { lane, from, .. } => (self.plan.lanes[*lane], Request::Dump { from: *from }),
            Phase::Tracing { path, .. } => {
                (self.plan.owner(path.parent.shard().index()), Request::Ancestors(path.parent))
            }
            Phase::Loading { part, turn } => {
                match part.take().map_or_else(|| self.archive.read(), |part| Ok(Some(part))) {
                    Ok(Some(records)) => {
                        *part = Some(records.clone());
                        (self.plan.lanes[*turn % self.plan.lanes.len()], Request::Load(records))
                    }
                    Ok(None) => return self.go_on(Phase::Loaded),
                    Err(_) => return self.start_from_nothing(),
                }
            }
        };
        self.ask([lane].into(), request);
    }

    /// `answer` is that of the last lane, which matters when only one was asked.
    pub(super) fn finish_round(&mut self, answer: Answer) {
        match (&mut self.phase, &self.round.request, answer) {
            (Phase::Loading { part, turn }, Request::Load(_), Answer::Done) => {
                (*part, *turn) = (None, *turn + 1);
                self.next_round();
            }
            (Phase::Dumping { .. }, _, Answer::Dump { records, next }) => self.take_dump(records, next),
            (Phase::Tracing { .. }, _, Answer::Ancestors(lineage)) => self.trace(lineage),
            (Phase::Running | Phase::Pausing | Phase::Sweeping | Phase::Loaded, ..) => {
                match self.quiescence.judge(&self.plan.lanes) {
                    Activity::Busy => {}
                    Activity::Unconfirmed => self.poll(),
                    Activity::Quiescent => self.at_rest(),
                }
            }
            _ => {}
        }
    }

    fn go_on(&mut self, phase: Phase) {
        self.enter(phase);
        self.next_round();
    }

    /// Every lane is idle, and no batch is on its way. That proves "no goal" only if the lanes were free to expand, so
    /// the first three arms take out the other reasons to be idle:
    ///
    /// 1. After loading, the lanes are paused.
    /// 2. A lane that has found a goal expands no more, and tells of the goal in the same status that says it is idle.
    ///    This precedes 3, since a goal is not stored: a checkpoint with its parent expanded would resume to a proof.
    /// 3. For a checkpoint, the lanes are paused.
    ///
    /// That leaves `Running`, now exhausted, and `Sweeping`, which follows only that and ends with its epoch. The sweep
    /// precedes the dump, which must be an antichain. The wait for an audience precedes the dump and the ending, which
    /// are sent only once; it is spent in `Running`, the one phase that takes on new lanes and checkpoints.
    fn at_rest(&mut self) {
        match (&self.phase, self.goal.clone()) {
            (Phase::Loaded, _) => self.go_on(Phase::Running),
            (_, Some(goal)) => {
                self.wants_checkpoint = false;
                if self.has_audience {
                    let path = Lineage { elements: Vec::new(), parent: Fingerprint::NONE };
                    self.enter(Phase::Tracing { path, asked: FxHashSet::default() });
                    self.trace(goal);
                }
            }
            (Phase::Pausing, _) => {
                self.archive.begin();
                self.go_on(Phase::Dumping { is_final: false, lane: 0, from: 0 });
            }
            (Phase::Running, _) if self.sweep && !self.truncated => self.go_on(Phase::Sweeping),
            _ if !self.has_audience => self.enter(Phase::Running),
            _ if self.keep && !self.truncated => self.go_on(Phase::Dumping { is_final: true, lane: 0, from: 0 }),
            _ => self.exhausted(),
        }
    }

    fn exhausted(&mut self) {
        self.end(Ending::Exhausted { truncated: self.truncated, dump: Vec::new() });
    }

    fn take_dump(&mut self, records: Bytes, next: Option<u32>) {
        let Phase::Dumping { is_final, lane, from } = self.phase else { return };
        if is_final {
            self.effects.push(Effect::Antichain { first: (lane, from) == (0, 0), records });
        } else {
            self.archive.append(&records);
        }
        match next {
            Some(from) => self.go_on(Phase::Dumping { is_final, lane, from }),
            None if lane + 1 < self.plan.lanes.len() => {
                self.go_on(Phase::Dumping { is_final, lane: lane + 1, from: 0 })
            }
            None if is_final => self.exhausted(),
            None => {
                self.archive.commit(self.truncated);
                self.wants_checkpoint = false;
                self.go_on(Phase::Running);
            }
        }
    }

    fn trace(&mut self, more: Lineage) {
        let Phase::Tracing { path, asked } = &mut self.phase else { return };
        path.elements.extend(more.elements);
        path.parent = more.parent;
        if more.parent == Fingerprint::NONE {
            let path = path.elements.drain(..).rev().collect();
            self.end(Ending::Goal(path));
        } else if asked.insert(more.parent) {
            self.next_round();
        } else {
            // An ancestor was lost with its lane and not derived again in the same form.
            self.start_from_nothing();
        }
    }

    fn start_from_nothing(&mut self) {
        self.archive.discard();
        self.enter(Phase::Void);
    }
}
