//! What every part of Fencewright shares: a [`Task`] goes in, a [`Report`] comes out.
//!
//! This crate is internal. Its items change with the `fencewright` binary and are not a stable interface.

pub mod codec;
mod diagnostic;
mod encoding;
mod limits;
mod report;
mod settings;
mod source;
mod task;

pub use diagnostic::Diagnostic;
pub use encoding::{Encoding, EncodingError, decode_text, read_file, read_text};
pub use limits::{Budget, Limits, Size, Stop, default_memory_limit};
pub use report::{Fence, FenceKind, Report, Stats, StepKind, Verdict, WitnessStep, WorkerStats};
pub use settings::{Settings, SettingsError};
pub use source::{LineIndex, MAX_SOURCE_BYTES, Position, Source, Span};
pub use task::{Analysis, Case, Engine, Expectation, FenceOptions, MemoryModel, Minimality, Options, Task};
