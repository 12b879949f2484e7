//! What flags and suite files can say to the analyses that have options of their own, and the files that this names.

pub mod cache;
pub mod civl;
pub mod litmus;
