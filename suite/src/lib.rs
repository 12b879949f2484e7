//! Suites: which tasks a batch has, how its results compare with what was expected, and the reports of it.
//!
//! It knows the analyses only as a catalog, and runs none.
//!
//! This crate is internal. Its items change with the `fencewright` binary and are not a stable interface.

mod baseline;
mod discover;
mod entry;
mod file;
mod paths;
pub mod reports;
mod results;

pub use baseline::{Baseline, Change, TaskName};
pub use discover::discover;
pub use entry::{Awaited, Entry, Selection};
pub use results::{Results, Row, Standing};
