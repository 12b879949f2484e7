//! The two formats of pictures. A user's words enter them only through functions that escape them.

pub mod dot;
pub mod execution;
pub mod svg;
