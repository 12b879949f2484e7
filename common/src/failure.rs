//! Why a task has no verdict. Every engine says it in this one way.

use crate::{Diagnostic, ReadError, Source, Stop};

#[derive(Clone, Debug, PartialEq)]
pub enum Failure {
    /// An `error` at a place in the task's own source.
    Input(Box<Diagnostic>),
    /// An `error` in its options or in another of its files, as the user is to read it.
    Invalid(String),
    /// `unknown`, or `error` if the stop is an internal fault.
    Stopped(Stop),
}

impl Failure {
    /// The report's `reason`, given the task's source.
    pub fn render(self, source: &Source) -> String {
        match self {
            Self::Input(diagnostic) => diagnostic.render(source),
            Self::Invalid(message) => message,
            Self::Stopped(stop) => stop.to_string(),
        }
    }
}

impl From<Diagnostic> for Failure {
    fn from(diagnostic: Diagnostic) -> Self {
        Self::Input(diagnostic.into())
    }
}

impl From<ReadError> for Failure {
    fn from(error: ReadError) -> Self {
        Self::Invalid(error.to_string())
    }
}

impl From<Stop> for Failure {
    fn from(stop: Stop) -> Self {
        Self::Stopped(stop)
    }
}
