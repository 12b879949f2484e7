//! What every part of Fencewright shares: a [`Task`] goes in, a [`Report`] comes out.
//!
//! This crate is internal. Its items change with the `fencewright` binary and are not a stable interface.

pub mod abridge;
pub mod codec;
mod diagnostic;
pub mod drawing;
mod encoding;
mod expectation;
mod failure;
mod fence;
mod ids;
mod limits;
mod memory;
mod read;
mod report;
mod settings;
mod source;
pub mod syntax;
mod task;
pub mod text;
pub mod varint;
mod verdict;
mod witness;

pub use diagnostic::{Diagnostic, Mark};
pub use encoding::{Encoding, NotText};
pub use expectation::{Expectation, LocatedSets};
pub use failure::Failure;
pub use fence::{Fence, FenceKind, Side};
pub use ids::Id;
pub use limits::{Budget, Limits, Size, Stop, StopCause};
pub use memory::default_memory_limit;
pub use read::{ReadError, ReadProblem};
pub use report::{Report, Stats, WorkerStats};
pub use settings::Settings;
pub use source::{LineIndex, MAX_SOURCE_BYTES, Position, Source, Span};
pub use task::{Case, Export, Task, TaskOptions, is_default};
pub use verdict::Verdict;
pub use witness::{Access, Action, Content, StepKind, Storage, WitnessStep};
