//! The memory models of RMM programs. Each is one module here and one line in `ALL`; nothing else asks which it is.
//!
//! ```
//! use fencewright_common::{Budget, Source};
//! use fencewright_explorer::Sequential;
//! use fencewright_models::{Answer, Checker, Question};
//!
//! let text = "forbidden * BAD  data x = 0 : [0:1]  flag = 0 : [0:1]
//!             process text write: x := 1; write: flag := 1
//!             process text read: flag = 1; read: x = 0; BAD: nop";
//! let question = Question { abstraction: "pso".parse().unwrap(), ..Question::default() };
//! let budget = Budget::unlimited();
//! let checker = Checker::new(&Source::new("example", text), question, &budget).unwrap();
//! let decide = |fenced| checker.decide(fenced, &[0, 1, 2, 3], &mut Sequential::new(budget.clone()), &budget).unwrap();
//!
//! // Remedies 0 and 1 are the two kinds of lock for the first write.
//! assert!(matches!(decide(&[]), Answer::Mendable(remedies) if remedies == [0, 1]));
//! assert!(matches!(decide(&[0]), Answer::Unreachable(_)));
//! ```
//!
//! This crate is internal. Its items change with the `fencewright` binary and are not a stable interface.

mod abstraction;
mod blocking;
mod checker;
mod model;
mod observed;
pub mod pso;
mod relaxed;
mod sc;
mod tso;
pub mod vips;

pub use abstraction::Abstraction;
pub use checker::{Answer, Checker, Question};
pub use fencewright_reach::Proof;
pub use model::{Capabilities, MemoryModel, Profile, Searches};

use model::Method;

/// What `-a` can name, in the order of its help. The first is the default.
static ALL: &[Method] = &[
    Method::of::<tso::Tso>(),
    Method::of::<sc::Sc>(),
    Method::of::<pso::Pso>(),
    Method::of::<vips::Vips>(),
    tso::PB,
    tso::PDUAL,
];
