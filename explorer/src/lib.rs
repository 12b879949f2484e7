//! The generic explorer: the minimal elements that a [`Model`] can derive from its roots, or a path to a goal.
//!
//! A search is carried by [`Lane`]s. One alone is a sequential search. Several, each on its own thread or machine,
//! own shards of the elements and send each other batches, while a [`Director`] assigns the shards and decides when
//! the search is over. Both are state machines without threads, clocks or I/O, so a simulation can drive them.
//!
//! An analysis starts a [`Search`] on an [`Explorer`], and turns the [`Path`] that it finds back into its own steps.
//!
//! ```
//! use fencewright_common::Budget;
//! use fencewright_explorer::{Expander, Explorer, Model, Search, Sequential, Successors};
//! use std::sync::Arc;
//!
//! /// From 1, by doubling or adding three, to 11.
//! struct Numbers;
//!
//! fn steps(number: u8) -> impl Iterator<Item = (&'static str, u8)> {
//!     let steps = [("double", number.checked_mul(2)), ("add three", number.checked_add(3))];
//!     steps.into_iter().filter_map(|(step, next)| Some((step, next?)))
//! }
//!
//! impl Model for Numbers {
//!     fn roots(&self, out: &mut Successors) {
//!         out.push(&[1]);
//!     }
//!     fn expander(self: Arc<Self>) -> Box<dyn Expander> {
//!         Box::new(|element: &[u8], out: &mut Successors| steps(element[0]).for_each(|(_, next)| out.push(&[next])))
//!     }
//!     fn is_goal(&self, element: &[u8]) -> bool {
//!         element == [11]
//!     }
//!     fn is_well_formed(&self, element: &[u8]) -> bool {
//!         element.len() == 1
//!     }
//! }
//!
//! let mut explorer = Sequential::new(Budget::unlimited());
//! let ending = explorer.run(Search::new(Arc::new(Numbers), Vec::new())).unwrap();
//! let path = ending.into_path(&Numbers).unwrap().expect("11 is reachable");
//! let run = path.retrace(1, |&number, element| steps(number).find(|&(_, next)| element == [next]));
//! assert_eq!(run, Some((vec!["add three", "double", "add three"], 11)));
//! ```
//!
//! This crate is internal. Its items change with the `fencewright` binary and are not a stable interface.

mod archive;
mod balance;
mod director;
mod explorer;
mod frontier;
mod index;
mod lane;
mod link;
mod message;
mod model;
mod path;
mod place;
mod plan;
mod prospect;
pub mod race;
mod record;
mod store;
mod trail;
pub mod tree;
mod typed;

pub use archive::{Archive, Checkpoint, NoArchive};
pub use director::{Director, Effect};
pub use explorer::{Ending, Explorer, Finished, Search, Sequential};
pub use lane::Lane;
pub use message::{Command, Counters, Envelope, Reply, Status};
pub use model::{Expander, Model, Order, SIGNATURE_BITS, Signature, Successors};
pub use path::Path;
pub use place::Place;
pub use plan::{LaneId, WorkerId};
pub use record::minimal_elements;
pub use typed::TypedModel;
