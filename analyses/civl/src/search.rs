//! The state space as a model for the explorer. An element is an encoded state, or one byte for the end of a bad run.

use crate::fault::Fault;
use crate::reduction::Reduction;
use crate::state::facts::{self, ByFacts};
use crate::state::{Encoder, State};
use crate::step::Rules;
use crate::symbolic::Terms;
use crate::walker::Walker;
use fencewright_civlc::model::Program;
use fencewright_common::Budget;
use fencewright_explorer::{Expander, Model, Order, Place, Successors};
use std::ops::ControlFlow;
use std::sync::Arc;

const VIOLATION: &[u8] = &[1];
const UNSUPPORTED: &[u8] = &[2];

/// How many usual states take as long as a question to the solver, and how much work on terms takes as long as one.
const WEIGHT_OF_A_QUESTION: u64 = 500;
const WORK_OF_A_STATE: usize = 500;

#[derive(Clone)]
pub(crate) struct Space {
    pub(crate) program: Arc<Program>,
    pub(crate) reduction: Option<Reduction>,
    pub(crate) rules: Rules,
    /// Otherwise a run that needs what is not supported is cut off, and the search goes on.
    pub(crate) stops_at_unsupported: bool,
    pub(crate) budget: Budget,
}

/// The element that stands for a fault.
pub(crate) fn goal(fault: &Fault) -> &'static [u8] {
    if fault.kind.is_some() { VIOLATION } else { UNSUPPORTED }
}

impl Model for Space {
    fn roots(&self, out: &mut Successors) {
        let (mut encoder, terms) = (Encoder::default(), Terms::new(self.program.clone()));
        let initial = State::initial(&self.program);
        out.push(initial.and_then(|state| encoder.encode(&self.program, &terms, &state)).unwrap_or(UNSUPPORTED));
    }

    fn expander(self: Arc<Self>) -> Box<dyn Expander> {
        Box::new(Walker::new(&self))
    }

    fn is_goal(&self, element: &[u8]) -> bool {
        element == VIOLATION || element == UNSUPPORTED
    }

    fn is_well_formed(&self, element: &[u8]) -> bool {
        self.is_goal(element)
            || State::default().decode(&self.program, &mut Terms::new(self.program.clone()), element).is_some()
    }

    fn order(&self) -> Option<&dyn Order> {
        self.program.has_symbols.then_some(&ByFacts)
    }

    fn place(&self, element: &[u8]) -> Place {
        Place::of_hash(xxhash_rust::xxh3::xxh3_64(facts::kin(element)))
    }
}

impl Expander for Walker {
    fn successors(&mut self, element: &[u8], out: &mut Successors) {
        self.stepper.terms().clear();
        let weight = |walker: &Self| {
            let reasoner = &walker.stepper.workspace.reasoner;
            reasoner.questions * WEIGHT_OF_A_QUESTION + (reasoner.terms.work / WORK_OF_A_STATE) as u64
        };
        let (stops_at_unsupported, before) = (self.space.stops_at_unsupported, weight(self));
        let walked = self.walk_enough(element, |successor| {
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
        out.weigh(weight(self) - before);
        // The list is incomplete, so the search must fail: no proof and no checkpoint may rest on it.
        if walked.is_err() {
            out.overflow();
        }
    }
}
