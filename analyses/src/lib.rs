//! The one list of analyses. Each has a folder beside this one, and nothing else names it.
//!
//! This crate is internal. Its items change with the `fencewright` binary and are not a stable interface.

use fencewright_analysis::Catalog;

/// In the order of the help, of the workbench's menus, and of the columns in CSV.
pub const CATALOG: Catalog = Catalog(&[
    fencewright_rmm_analyses::LANGUAGE,
    fencewright_litmus::LANGUAGE,
    fencewright_c::LANGUAGE,
    fencewright_civl::LANGUAGE,
    fencewright_atomicity::LANGUAGE,
    fencewright_cache::LANGUAGE,
]);
