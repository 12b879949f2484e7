//! Why a text does not become a model.

use crate::syntax::{Supplement, library_of, supplement_with};
use fencewright_common::Span;
use fencewright_common::syntax::SyntaxError;
use fencewright_common::text::counted;

pub(crate) type Result<T> = std::result::Result<T, Box<Refusal>>;

pub(crate) struct Refusal {
    pub(crate) span: Span,
    pub(crate) cause: Cause,
}

pub(crate) enum Cause {
    /// The text is not CIVL-C.
    Invalid(String),
    /// It may well be, but it uses this construct.
    Unsupported(String),
    /// It uses this name, which is a mistake unless one of its headers is not modelled.
    Undeclared(String),
    /// It uses this name, and must be read again with the supplement that has it.
    Lacks(String, Supplement),
}

impl SyntaxError for Box<Refusal> {
    fn at(span: Span, message: String) -> Self {
        Box::new(Refusal { span, cause: Cause::Invalid(message) })
    }
}

pub(crate) fn invalid<T>(span: Span, message: impl Into<String>) -> Result<T> {
    Err(SyntaxError::at(span, message.into()))
}

/// `opening` is the message up to the number that is wanted.
pub(crate) fn wrong_arity<T>(span: Span, opening: &str, wanted: usize, given: usize) -> Result<T> {
    invalid(span, format!("{opening} {}, not {given}", counted(wanted, "argument")))
}

pub(crate) fn unsupported<T>(span: Span, construct: impl Into<String>) -> Result<T> {
    Err(Box::new(Refusal { span, cause: Cause::Unsupported(construct.into()) }))
}

/// A name that the program does not declare: part of a library that is not modelled, or a mistake.
pub(crate) fn undeclared(span: Span, name: &str) -> Box<Refusal> {
    let cause = match (supplement_with(name), library_of(name)) {
        (Some(supplement), _) => Cause::Lacks(name.to_owned(), supplement),
        (None, Some(library)) => Cause::Unsupported(format!("`{name}` ({library})")),
        (None, None) => Cause::Undeclared(name.to_owned()),
    };
    Box::new(Refusal { span, cause })
}
