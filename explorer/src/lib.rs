//! The generic explorer: the minimal elements that a [`Model`] can derive from its roots, or a path to a goal.
//!
//! A search is carried by [`Lane`]s. One alone is a sequential search. Several, each on its own thread or machine,
//! own shards of the elements and send each other batches, while a [`Director`] assigns the shards and decides when
//! the search is over. Both are state machines without threads, clocks or I/O, so a simulation can drive them.
//!
//! ```
//! use fencewright_common::Budget;
//! use fencewright_explorer::{Ending, Expander, Explorer, Model, Search, Sequential, Successors};
//! use std::sync::Arc;
//!
//! /// From 1, by doubling or adding three, to 11.
//! struct Numbers;
//!
//! impl Model for Numbers {
//!     fn roots(&self, out: &mut Successors) {
//!         out.push(&[1]);
//!     }
//!     fn expander(self: Arc<Self>) -> Box<dyn Expander> {
//!         Box::new(Numbers)
//!     }
//!     fn is_goal(&self, element: &[u8]) -> bool {
//!         element == [11]
//!     }
//!     fn is_well_formed(&self, element: &[u8]) -> bool {
//!         element.len() == 1
//!     }
//! }
//!
//! impl Expander for Numbers {
//!     fn successors(&mut self, element: &[u8], out: &mut Successors) {
//!         for next in [element[0].checked_mul(2), element[0].checked_add(3)].into_iter().flatten() {
//!             out.push(&[next]);
//!         }
//!     }
//! }
//!
//! let mut explorer = Sequential::new(Budget::unlimited());
//! explorer.start(Search::new(Arc::new(Numbers), Vec::new()));
//! let Ending::Goal(path) = explorer.finish_one().unwrap().ending else { panic!("11 is reachable") };
//! assert_eq!(path, [[1], [4], [8], [11]]);
//! ```
//!
//! This crate is internal. Its items change with the `fencewright` binary and are not a stable interface.

mod director;
mod explorer;
mod frontier;
mod index;
mod lane;
mod link;
mod message;
mod model;
mod plan;
pub mod race;
mod record;
mod store;

pub use director::{Archive, Director, Effect, NoArchive};
pub use explorer::{Ending, Explorer, Finished, Search, Sequential};
pub use lane::Lane;
pub use message::{Command, Counters, Envelope, Reply, Status};
pub use model::{Expander, Model, Order, Place, SIGNATURE_BITS, Signature, Successors};
pub use plan::LaneId;
pub use record::minimal_elements;
