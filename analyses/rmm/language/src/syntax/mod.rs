//! Text to syntax tree: lexer, macro expansion, parser.

pub(crate) mod ast;
mod cursor;
mod expressions;
mod lexer;
mod macros;
mod parser;
mod skeleton;
mod statements;
mod tokens;

pub(crate) use macros::tokenize;
pub(crate) use parser::parse;
pub(crate) use skeleton::skeleton;
pub(crate) use tokens::{Token, Tokens};
