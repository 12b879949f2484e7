//! A model in its own types, which gets its bytes and its paths for free.
//!
//! Each successor is built as a value, and read again to ask whether it is a goal. So a search that must be fast, or
//! that has an order, implements [`Model`] on the bytes themselves.

use crate::model::{Expander, Model, Successors};
use crate::path::Path;
use std::sync::Arc;

pub trait TypedModel: Send + Sync + 'static {
    type State: PartialEq;
    type Step;

    fn starts(&self) -> impl Iterator<Item = Self::State>;

    /// Each with the state after it; `None` if there are too many to list.
    fn steps(&self, state: &Self::State) -> Option<impl Iterator<Item = (Self::Step, Self::State)>>;

    fn is_goal_state(&self, state: &Self::State) -> bool;

    /// A state beyond a bound is left out, and finding no goal then proves nothing.
    fn is_beyond_bound(&self, _state: &Self::State) -> bool {
        false
    }

    /// Appends the same bytes for equal states.
    fn encode(&self, state: &Self::State, bytes: &mut Vec<u8>);

    /// `None` unless they are a state that the other methods can take.
    fn decode(&self, bytes: &[u8]) -> Option<Self::State>;

    /// The steps of a path, and the state that they end in. `None` if it does not replay.
    fn follow(&self, path: &Path) -> Option<(Vec<Self::Step>, Self::State)> {
        path.retrace(self.decode(path.root())?, |state, element| {
            let wanted = self.decode(element)?;
            self.steps(state)?.find(|(_, next)| *next == wanted)
        })
    }
}

impl<M: TypedModel> Model for M {
    fn roots(&self, out: &mut Successors) {
        self.starts().for_each(|start| push(self, &start, out));
    }

    fn expander(self: Arc<Self>) -> Box<dyn Expander> {
        Box::new(move |element: &[u8], out: &mut Successors| {
            match self.decode(element).as_ref().and_then(|state| self.steps(state)) {
                Some(steps) => steps.for_each(|(_, next)| push(&*self, &next, out)),
                None => out.overflow(),
            };
        })
    }

    fn is_goal(&self, element: &[u8]) -> bool {
        self.decode(element).is_some_and(|state| self.is_goal_state(&state))
    }

    fn is_well_formed(&self, element: &[u8]) -> bool {
        self.decode(element).is_some()
    }
}

fn push<M: TypedModel>(model: &M, state: &M::State, out: &mut Successors) {
    if model.is_beyond_bound(state) { out.truncate() } else { out.push_with(|bytes| model.encode(state, bytes)) }
}
