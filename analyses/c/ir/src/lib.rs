//! Reads the LLVM IR of a C or C++ program, as clang 14 and later print it.
//!
//! The result is a [`Program`] without types: registers hold up to 64 bits, every address is a number, and a local
//! variable that no other thread can reach makes no shared access. The functions of the C library come from
//! `runtime.ll`. What is not modelled becomes an instruction that says so, and matters only if a run reaches it.
//!
//! This crate is internal. Its items change with the `fencewright` binary and are not a stable interface.

mod address;
mod arithmetic;
mod code;
mod debug;
mod memory;
mod parser;
mod passes;
mod program;

pub use address::{Address, MAX_OBJECT_BYTES, MAX_SERIAL, MAX_THREADS, Region};
pub use arithmetic::{Operator, Value};
pub use code::{Function, Instruction, Op, Operand, Order, Primitive, Register};
pub use debug::{Debug, Variable, source_files};
pub use memory::Memory;
pub use program::{Definition, Program, Site, SiteId, Static, StaticId};

type IndexSet<T> = indexmap::IndexSet<T, rustc_hash::FxBuildHasher>;
