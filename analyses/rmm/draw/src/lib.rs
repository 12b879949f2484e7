//! Draws the control automaton of each process of an RMM program, as DOT for Graphviz or as finished SVG.
//!
//! ```
//! use fencewright_common::{Budget, Source};
//! use fencewright_draw::Drawing;
//!
//! let source = Source::new("example", "forbidden DONE  data x = 0 : [0:1]  process text write: x := 1; DONE: fence");
//! let drawing = Drawing::new(&fencewright_rmm::parse(&source).unwrap(), &source);
//! assert!(drawing.dot().contains("write: x := 1"));
//! assert!(drawing.svg(&Budget::unlimited()).unwrap().contains("state forbidden"));
//! ```
//!
//! This crate is internal. Its items change with the `fencewright` binary and are not a stable interface.

mod dot;
mod drawing;
mod layout;
mod palette;
mod svg;

pub use drawing::Drawing;
