//! From text to syntax trees.

mod ast;
mod expressions;
mod lexer;
mod parser;
mod statements;

pub(crate) use ast::*;
pub(crate) use lexer::{Lexeme, Token, tokens};
pub(crate) use parser::parse;
