//! What every part of Fencewright shares: a [`Task`] goes in, a [`Report`] comes out.
//!
//! This crate is internal. Its items change with the `fencewright` binary and are not a stable interface.

mod analysis;
pub mod atomicity;
pub mod cache;
pub mod civl;
pub mod codec;
mod diagnostic;
pub mod drawing;
mod encoding;
mod failure;
mod limits;
pub mod litmus;
mod memory;
mod read;
mod report;
mod rmm;
mod settings;
mod source;
pub mod syntax;
mod task;
pub mod text;
pub mod varint;
mod witness;

pub use analysis::{Analysis, Verdict};
pub use diagnostic::Diagnostic;
pub use encoding::{Encoding, NotText};
pub use failure::Failure;
pub use limits::{Budget, Limits, Size, Stop};
pub use memory::default_memory_limit;
pub use read::{ReadError, ReadProblem};
pub use report::{Report, Stats, WorkerStats};
pub use rmm::{Engine, Fence, FenceKind, FenceOptions, MemoryModel, Minimality, Side};
pub use settings::{Settings, SettingsError};
pub use source::{LineIndex, MAX_SOURCE_BYTES, Position, Source, Span};
pub use task::{Case, Expectation, Export, Options, Task};
pub use witness::{Access, Action, Content, StepKind, Storage, WitnessStep};
