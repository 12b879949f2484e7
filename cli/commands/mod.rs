//! The command of each analysis, with its flags and its text output; and the workbench.

pub(crate) mod atomicity;
pub(crate) mod cache;
pub(crate) mod civl;
pub(crate) mod dotify;
pub(crate) mod litmus;
pub(crate) mod rmm;
mod rmm_text;
mod steps;
pub(crate) mod ui;
