//! The rest of a turn: the steps that the [reduction](crate::reduction) joins to its first.

use super::{Observer, Prepared, Stepper, options};
use crate::allowance::Allowance;
use crate::fault::{Detour, Result};
use crate::options::Deadlocks;
use crate::state::ProcessId;
use crate::step::{Change, Control};
use fencewright_civlc::model::{Atomicity, LocationId};

enum Progress {
    Moved,
    Blocked,
    /// Its next step has to start a turn.
    Stays,
}

impl Stepper {
    pub(super) fn settle(&mut self, first: ProcessId, observer: &mut impl Observer) -> Result<()> {
        let (mut allowance, mut mover) = (Allowance::new(&self.state, self.breadth, self.work()), Some(first));
        while let Some(process) = self.state.holder.or(self.unsettled.last().copied()) {
            let has_lock = self.state.holder.is_some();
            let progress = if allowance.has_room(&self.state, self.work()) {
                self.advance(process, &allowance, observer)?
            } else if allowance.renew(&self.state, self.work()) {
                Progress::Stays
            } else {
                break;
            };
            match progress {
                Progress::Moved => {
                    allowance.count_step();
                    mover = Some(process);
                }
                Progress::Blocked if has_lock => self.state.holder = None,
                Progress::Stays if has_lock => break,
                Progress::Stays => _ = self.unsettled.pop(),
                Progress::Blocked => {
                    self.unsettled.pop();
                    // It is no longer the rival of those that it has begun to wait for.
                    if mover.take_if(|it| *it == process).is_some() && self.sees_futures() {
                        self.unsettled.extend(self.workspace.footprint.awaited.iter().rev());
                    }
                }
            }
        }
        Ok(())
    }

    fn sees_futures(&self) -> bool {
        self.reduction.as_ref().is_some_and(|it| it.futures.is_some())
    }

    fn advance(&mut self, process: ProcessId, allowance: &Allowance, observer: &mut impl Observer) -> Result<Progress> {
        let has_lock = self.state.holder == Some(process);
        let found = options(&self.program, &self.state, process, &mut self.workspace, &mut self.options);
        let (at, top) = match (supported(found)?, &self.options[..], self.state.top(process)) {
            (Some(()), [], _) => return Ok(Progress::Blocked),
            (Some(()), ..) if has_lock && self.workspace.footprint.is_first_wait => return Ok(Progress::Blocked),
            (Some(()), &[only], Some(&top)) => (only, top),
            _ => return Ok(Progress::Stays),
        };
        let is_unopposed = has_lock || self.state.running == 1;
        let takes_lock = top.atomicity(&self.program, at) != Atomicity::Interleaved;
        // Entering a scope leaves the guards behind, even if the step then stays.
        let checks_guards = self.program[top.location].scope != self.program[at].scope || !self.sees_futures();
        if !is_unopposed && (takes_lock || checks_guards && !self.is_uncontested(process))
            || !has_lock && self.workspace.rules.deadlocks == Deadlocks::Potential && self.sends(at)
        {
            return Ok(Progress::Stays);
        }
        let Some(from) = supported(self.prepare(process, at, 0))? else { return Ok(Progress::Stays) };
        let is_plain = match self.effect.control {
            Control::Stop => false,
            Control::Go(Change::Spawn(..), _) => allowance.may_spawn(&self.state),
            _ => self.effect.breadth == 1,
        };
        if !is_plain || !(is_unopposed || self.is_uncontested(process)) {
            return Ok(Progress::Stays);
        } else if is_unopposed || self.effect.hands_on_reference() && self.touches_shared() {
            self.conflicts.sharing.forget();
        }
        let is_spinning = self.is_spinning(process, at);
        self.commit(Prepared { process, from, at, is_early: !is_unopposed }, observer)?;
        Ok(if is_spinning && self.state.holder.is_some() == has_lock { Progress::Stays } else { Progress::Moved })
    }

    fn touches_shared(&mut self) -> bool {
        self.conflicts.touches_shared(&self.program, &self.state, &self.workspace.footprint.touches)
    }

    pub(super) fn shows_order_of_waits(&self) -> bool {
        self.workspace.footprint.is_first_wait && self.reduction.as_ref().is_some_and(|it| it.may_wait_atomically)
    }

    /// Whether the footprint is of no concern to the other processes, of which there are some.
    fn is_uncontested(&mut self, process: ProcessId) -> bool {
        !self.shows_order_of_waits()
            && (!self.touches_shared()
                || self.reduction.as_ref().and_then(|it| it.futures.as_deref()).is_some_and(|futures| {
                    !self.conflicts.is_contested((&self.program, &self.state, futures), process, &mut self.workspace)
                }))
    }

    /// Whether the prepared step closes a round of a loop in which nothing changed.
    fn is_spinning(&mut self, process: ProcessId, at: LocationId) -> bool {
        match self.effect.control {
            _ if !self.effect.is_idle(&self.state) => self.idle_since = None,
            Control::Go(_, next) if next <= at => {
                return self.idle_since.replace((process, next)) == Some((process, next));
            }
            _ => {}
        }
        false
    }
}

/// `None` for a step that raises a question, or needs what is not supported. That starts a turn, so that it hides no
/// other process's fault.
fn supported<T>(result: Result<T>) -> Result<Option<T>> {
    match result {
        Err(fault) if fault.kind.is_none() && !matches!(fault.detour, Some(Detour::Interrupted(_))) => Ok(None),
        result => result.map(Some),
    }
}
