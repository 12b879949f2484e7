//! From the elements that lead to a goal back to the steps between them.
//!
//! A search stores only each element's parent, so every step is found again afterwards. Here the bytes turn back into
//! the model's own types: it names a `State` and a `Step`, and says how to get from a state to the next element.

use crate::model::Model;
use fencewright_common::Stop;

/// Well-formed elements from a root to a goal. They may have come from another process, so there is no other way to one.
#[derive(Debug)]
pub struct Path(Vec<Vec<u8>>);

impl Path {
    /// Checks what [`Ending::Goal`](crate::Ending::Goal) holds against the model that was searched.
    pub fn new(model: &dyn Model, elements: Vec<Vec<u8>>) -> Result<Self, Stop> {
        let is_sound = elements.iter().all(|element| model.is_well_formed(element))
            && elements.last().is_some_and(|last| model.is_goal(last));
        if is_sound { Ok(Self(elements)) } else { Err(Self::does_not_replay()) }
    }

    /// The fault of a path, or of the run made from it, that cannot be followed.
    pub fn does_not_replay() -> Stop {
        Stop::internal("a run was found, but it does not replay")
    }

    pub fn root(&self) -> &[u8] {
        &self.0[0]
    }

    pub fn goal(&self) -> &[u8] {
        &self.0[self.0.len() - 1]
    }

    /// The steps from `start`, which stands for the root, and the state that they end in.
    ///
    /// `step` gets a state and the next element. It returns a step that leads there, with the state after it, or `None`
    /// if there is none. A state may be the element itself, its decoded form, or more: under symmetry it also knows who
    /// is who.
    pub fn retrace<'a, State, Step>(
        &'a self,
        start: State,
        mut step: impl FnMut(&State, &'a [u8]) -> Option<(Step, State)>,
    ) -> Option<(Vec<Step>, State)> {
        let (mut steps, mut state) = (Vec::new(), start);
        for element in &self.0[1..] {
            let (taken, next) = step(&state, element)?;
            steps.push(taken);
            state = next;
        }
        Some((steps, state))
    }
}
