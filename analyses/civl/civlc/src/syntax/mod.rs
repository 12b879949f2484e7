//! From text to syntax trees. C parsers and preprocessors do not fit CIVL-C: it has nested functions, statements at
//! file scope, and `..` and `#` as operators, and its files must come from the task instead of a disk.

pub(crate) mod ast;
mod condition;
mod declarations;
mod expressions;
mod lexer;
mod libraries;
mod literals;
mod lookalikes;
mod macros;
mod parser;
mod preprocess;
mod statements;

pub(crate) use lexer::tokenize;
pub(crate) use libraries::{OPAQUE_HEADER, Supplement, header_with, library_of, supplement_with};
pub(crate) use lookalikes::Lookalikes;
pub(crate) use parser::{parse_initializer, parse_unit};
pub(crate) use preprocess::preprocess;
