//! How long a turn may go on. It may soundly stop anywhere, and must stop somewhere: a process can loop, allocate or
//! spawn for ever without touching anything shared.

use crate::state::State;

const STEPS: usize = 16_384;
/// For each further process, once one has used up the turn's steps. Any that is left with local steps multiplies
/// the states.
const GRACE_STEPS: usize = 64;
const RENEWALS: u32 = 64;
/// Of the state, with what has died in this turn.
const GROWTH: usize = 1 << 16;
/// In the units of [`Stepper::work`](crate::stepper::Stepper::work), since one step may handle a million cells.
const WORK: usize = 1 << 23;
const FURTHER_RECORDS: usize = 1_024;
const FURTHER_RUNNING: u32 = 64;

pub(crate) struct Allowance {
    steps: usize,
    renewals: u32,
    most_size: usize,
    most_work: usize,
    most_records: usize,
    most_running: u32,
}

impl Allowance {
    /// A large state takes long to store, so it gets more. The turns of a wide choice share what one would get.
    pub(crate) fn new(state: &State, breadth: u32, work: usize) -> Self {
        Self {
            steps: GRACE_STEPS.max((STEPS + state.size() / 8) / (1 + breadth as usize / 256)),
            renewals: RENEWALS,
            most_size: state.size() + GROWTH,
            most_work: work + WORK,
            most_records: state.processes.len() + FURTHER_RECORDS,
            most_running: state.running + FURTHER_RUNNING,
        }
    }

    pub(crate) fn has_room(&self, state: &State, work: usize) -> bool {
        self.steps > 0 && state.size() <= self.most_size && work <= self.most_work
    }

    pub(crate) fn may_spawn(&self, state: &State) -> bool {
        state.running < self.most_running && state.processes.len() < self.most_records
    }

    pub(crate) fn count_step(&mut self) {
        self.steps -= 1;
    }

    /// Gives the next process a little, if that has not been done too often.
    pub(crate) fn renew(&mut self, state: &State, work: usize) -> bool {
        (self.steps, self.renewals) = (GRACE_STEPS, self.renewals.saturating_sub(1));
        self.renewals > 0 && self.has_room(state, work)
    }
}
