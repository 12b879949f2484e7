//! What an analysis is, and what all analyses do alike. `docs/adding-an-analysis.md` builds one step by step.
//!
//! An [`Analysis`] takes a file to a verdict. The analyses of one kind of file are a [`Language`], and the languages
//! of a binary are its [`Catalog`]. The command line, suites, workers and the workbench know only the catalog.
//!
//! This is apart from `fencewright-common` so that the checker of certificates links no search.
//!
//! This crate is internal. Its items change with the `fencewright` binary and are not a stable interface.

#![warn(missing_docs)]

mod analysis;
mod catalog;
pub mod command;
pub mod findings;
pub mod gather;
mod host;
mod maker;
pub mod options;

pub use analysis::{Analysis, Delivery, Instance, released_context};
pub use catalog::{AnyAnalysis, Catalog, Language};
pub use host::{Host, PartDone};
pub use maker::TaskMaker;
