//! From a test to the parts of its executions: each thread's paths, their events, and a draft of the choices.

mod comparisons;
mod dependencies;
mod draft;
mod events;
mod facts;
mod feedback;
mod idle;
mod layout;
mod path;
mod pointers;
mod program;
mod unfold;
mod values;
mod walk;

pub(crate) use draft::Draft;
pub(crate) use events::Events;
pub(crate) use path::{Ending, Event, Location, Path, Site};
pub(crate) use program::Program;
pub(crate) use values::Solved;
