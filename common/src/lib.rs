//! What every part of Fencewright shares: a [`Task`] goes in, a [`Report`] comes out.
//!
//! This crate is internal. Its items change with the `fencewright` binary and are not a stable interface.

mod analysis;
pub mod atomicity;
pub mod cache;
pub mod civl;
pub mod codec;
mod diagnostic;
mod encoding;
mod limits;
pub mod litmus;
mod report;
mod rmm;
mod settings;
mod source;
mod task;
mod witness;

pub use analysis::{Analysis, Verdict};
pub use diagnostic::Diagnostic;
pub use encoding::{Encoding, EncodingError, decode_text, read_file, read_text};
pub use limits::{Budget, Limits, Size, Stop, default_memory_limit};
pub use report::{Report, Stats, WorkerStats};
pub use rmm::{Engine, Fence, FenceKind, FenceOptions, MemoryModel, Minimality, Side};
pub use settings::{Settings, SettingsError};
pub use source::{LineIndex, MAX_SOURCE_BYTES, Position, Source, Span};
pub use task::{Case, Expectation, Export, Options, Task};
pub use witness::{Access, Action, Content, StepKind, Storage, WitnessStep};
