//! The state space as a model for the explorer. An element is an encoded state, or one byte for the end of a bad run.

use crate::fault::{Fault, Result, unsupported, violation};
use crate::finding::ViolationKind;
use crate::reduction::Reduction;
use crate::state::{Encoder, State};
use crate::stepper::{Stepper, Turn};
use fencewright_civlc::model::Program;
use fencewright_common::{Budget, Stop};
use fencewright_explorer::{Expander, Model, Successors};
use std::ops::ControlFlow;
use std::sync::Arc;

const VIOLATION: &[u8] = &[1];
const UNSUPPORTED: &[u8] = &[2];

/// The [work](Stepper::work) on one state between two looks at the clock. Ordinary states take far less.
const WORK_BETWEEN_LOOKS: usize = 1 << 18;

#[derive(Clone)]
pub(crate) struct Space {
    pub(crate) program: Arc<Program>,
    pub(crate) reduction: Option<Reduction>,
    /// Otherwise a run that needs what is not supported is cut off, and the search goes on.
    pub(crate) stops_at_unsupported: bool,
    /// Only its time limit counts, since a search may outlive a run that is cancelled.
    pub(crate) budget: Budget,
}

pub(crate) struct Walker {
    space: Space,
    /// The state that is being expanded.
    pub(crate) origin: State,
    pub(crate) stepper: Stepper,
    pub(crate) encoder: Encoder,
    turns: Vec<Turn>,
}

/// The element that stands for a fault.
pub(crate) fn goal(fault: &Fault) -> &'static [u8] {
    if fault.kind.is_some() { VIOLATION } else { UNSUPPORTED }
}

impl Model for Space {
    fn roots(&self, out: &mut Successors) {
        let mut encoder = Encoder::default();
        let initial = State::initial(&self.program);
        out.push(initial.and_then(|state| encoder.encode(&self.program, &state)).unwrap_or(UNSUPPORTED));
    }

    fn expander(self: Arc<Self>) -> Box<dyn Expander> {
        Box::new(Walker::new(&self))
    }

    fn is_goal(&self, element: &[u8]) -> bool {
        element == VIOLATION || element == UNSUPPORTED
    }

    fn is_well_formed(&self, element: &[u8]) -> bool {
        self.is_goal(element) || State::default().decode(&self.program, element).is_some()
    }
}

impl Walker {
    pub(crate) fn new(space: &Space) -> Self {
        let stepper = Stepper::new(space.program.clone(), space.reduction);
        Self { space: space.clone(), origin: State::default(), stepper, encoder: Encoder::default(), turns: Vec::new() }
    }

    /// Shows `visit` each turn from a state with what it leads to, or no turn at all for a deadlock.
    /// Returns what `visit` breaks with. The explorer looks at the clock between states, and this within a costly one.
    pub(crate) fn walk<T>(
        &mut self,
        element: &[u8],
        mut visit: impl FnMut(Option<&Turn>, Result<&[u8]>) -> ControlFlow<T>,
    ) -> std::result::Result<Option<T>, Stop> {
        if self.origin.decode(&self.space.program, element).is_none() {
            // This ends the search, with a path that is refused as a fault of ours.
            return Ok(visit(None, unsupported("a state that cannot be read back")).break_value());
        }
        let mut last_look = self.stepper.work();
        self.stepper.turns(&self.origin, &mut self.turns);
        if self.turns.is_empty() {
            return Ok(visit(None, violation(ViolationKind::Deadlock, "no process can move")).break_value());
        }
        for turn in &mut self.turns {
            loop {
                let flow = match self.stepper.take(&self.origin, turn, &mut ()) {
                    Ok(true) => visit(Some(turn), self.encoder.encode(&self.space.program, &self.stepper.state)),
                    Ok(false) => ControlFlow::Continue(()),
                    Err(fault) => visit(Some(turn), Err(fault)),
                };
                if let ControlFlow::Break(found) = flow {
                    return Ok(Some(found));
                } else if self.stepper.work() - last_look > WORK_BETWEEN_LOOKS {
                    last_look = self.stepper.work();
                    if let Err(late @ Stop::Time(_)) = self.space.budget.check() {
                        return Err(late);
                    }
                }
                turn.choice += 1;
                if turn.choice >= self.stepper.breadth {
                    break;
                }
            }
        }
        Ok(None)
    }
}

impl Expander for Walker {
    fn successors(&mut self, element: &[u8], out: &mut Successors) {
        let stops_at_unsupported = self.space.stops_at_unsupported;
        let walked = self.walk(element, |_, successor| {
            match successor {
                Ok(_) if out.has_overflowed() => {}
                Ok(state) => {
                    out.push(state);
                    return ControlFlow::Continue(());
                }
                Err(fault) if fault.kind.is_none() && !stops_at_unsupported => {
                    out.truncate();
                    return ControlFlow::Continue(());
                }
                Err(fault) => out.push(goal(&fault)),
            }
            ControlFlow::Break(())
        });
        // The list is incomplete, so the search must fail: no proof and no checkpoint may rest on it.
        if walked.is_err() {
            out.overflow();
        }
    }
}
