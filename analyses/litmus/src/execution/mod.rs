//! From a program to its candidate executions.

mod candidates;
mod dependencies;
mod events;
mod facts;
mod path;
mod unfold;
mod values;
mod walk;

pub(crate) use candidates::{Candidate, Flow, Mode, Search, or_break};
pub(crate) use events::Events;
pub(crate) use path::{Ending, Location, Path};
pub(crate) use unfold::paths;
pub(crate) use values::Solved;
