//! Why a run cannot go on.

use crate::finding::ViolationKind;
use crate::state::ProcessId;
use crate::symbolic::TermId;
use fencewright_civlc::model::{LocationId, NoValue};
use fencewright_common::Stop;

pub(crate) type Result<T> = std::result::Result<T, Box<Fault>>;

#[derive(Clone, Debug)]
pub(crate) struct Fault {
    /// `None` if the program is not at fault, but needs the construct that the message names.
    pub(crate) kind: Option<ViolationKind>,
    pub(crate) message: String,
    pub(crate) culprit: Option<(ProcessId, LocationId)>,
    pub(crate) detour: Option<Detour>,
}

/// A fault that is neither the program's, nor a construct that is not modelled.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Detour {
    /// A test and its opposite may both hold. The step is to be tried again with each as a fact.
    Question([TermId; 2]),
    /// This is no real run.
    Excluded,
    /// The message says how to get one.
    NoSolver,
    Interrupted(Stop),
}

#[cold]
pub(crate) fn detour<T>(detour: Detour, message: impl Into<String>) -> Result<T> {
    Err(Box::new(Fault { kind: None, message: message.into(), culprit: None, detour: Some(detour) }))
}

pub(crate) fn question_in<T>(result: &Result<T>) -> Option<[TermId; 2]> {
    if let Some(Detour::Question(answers)) = result.as_ref().err()?.detour { Some(answers) } else { None }
}

#[cold]
pub(crate) fn violation<T>(kind: ViolationKind, message: impl Into<String>) -> Result<T> {
    Err(Box::new(Fault { kind: Some(kind), message: message.into(), culprit: None, detour: None }))
}

#[cold]
pub(crate) fn unsupported<T>(construct: impl Into<String>) -> Result<T> {
    Err(Box::new(Fault { kind: None, message: construct.into(), culprit: None, detour: None }))
}

/// A value of one type was found where another was stored or declared.
pub(crate) fn mistyped<T>() -> Result<T> {
    unsupported("memory that is read as another type than it was written")
}

#[cold]
pub(crate) fn no_value<T>(cause: NoValue) -> Result<T> {
    match cause {
        NoValue::DivisionByZero => violation(ViolationKind::DivisionByZero, "the divisor is zero"),
        NoValue::Invalid(message) => violation(ViolationKind::InvalidOperation, message),
        NoValue::Unsupported(construct) => unsupported(construct),
    }
}

pub(crate) trait Blame {
    /// Says where a fault happened, unless that is known already.
    fn blame(self, process: ProcessId, at: LocationId) -> Self;
}

impl<T> Blame for Result<T> {
    #[inline]
    fn blame(mut self, process: ProcessId, at: LocationId) -> Self {
        if let Err(fault) = &mut self {
            fault.culprit.get_or_insert((process, at));
        }
        self
    }
}
