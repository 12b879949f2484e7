//! Text to syntax tree: lexer, macro expansion, parser.

pub(crate) mod ast;
mod declarations;
mod expressions;
mod instructions;
mod lexer;
mod macros;
mod parser;
mod sections;
mod skeleton;
mod statements;
mod tokens;

pub(crate) use macros::tokenize;
pub(crate) use sections::parse;
pub(crate) use skeleton::skeleton;
pub(crate) use tokens::{Token, Tokens};
