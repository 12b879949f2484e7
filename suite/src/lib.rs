//! Suites: which tasks a batch has, how its results compare with what was expected, and the reports of it.
//!
//! It knows an analysis by its options and its report, and runs none.
//!
//! This crate is internal. Its items change with the `fencewright` binary and are not a stable interface.

pub mod analyses;
mod baseline;
mod choices;
mod discover;
mod file;
mod findings;
mod paths;
pub mod reports;
mod results;

pub use baseline::{Baseline, Change};
pub use choices::Choices;
pub use discover::{Entry, Selection, discover};
pub use results::{Results, Row, Standing};

/// A suite or a baseline cannot be used. The message has the place.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct SuiteError(String);

impl From<fencewright_common::ReadError> for SuiteError {
    fn from(error: fencewright_common::ReadError) -> Self {
        Self(error.to_string())
    }
}
