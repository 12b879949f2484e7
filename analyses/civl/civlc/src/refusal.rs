//! Why a text does not become a model.

use fencewright_common::Span;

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
}

pub(crate) fn invalid<T>(span: Span, message: impl Into<String>) -> Result<T> {
    Err(Box::new(Refusal { span, cause: Cause::Invalid(message.into()) }))
}

pub(crate) fn unsupported<T>(span: Span, construct: impl Into<String>) -> Result<T> {
    Err(Box::new(Refusal { span, cause: Cause::Unsupported(construct.into()) }))
}

/// A name that the program does not declare: part of a library that is not modelled, or a mistake.
pub(crate) fn undeclared<T>(span: Span, name: &str) -> Result<T> {
    match crate::syntax::library_of(name) {
        Some(library) => unsupported(span, format!("`{name}` ({library})")),
        None => Err(Box::new(Refusal { span, cause: Cause::Undeclared(name.to_owned()) })),
    }
}
