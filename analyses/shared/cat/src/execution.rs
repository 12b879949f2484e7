//! What a model may ask about a candidate execution.

use crate::{Kind, Matrix};

/// The names that an architecture predefines. `rf` and `FW` are not among them: those are [`Choice`]s.
/// Every vocabulary has the sets `R` and `W`, and the relation `loc`.
pub trait Vocabulary: Send + Sync {
    fn meaning(&self, name: &str) -> Option<Meaning>;
}

#[derive(Clone, Copy, Debug)]
pub enum Meaning {
    /// A set or relation that [`Facts`] knows by this number.
    Fact(Kind, u32),
    /// A set that is empty in every execution.
    EmptySet,
}

/// A set or relation that follows from the events; only the last also depends on what they read.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Fact {
    Predefined(u32),
    /// The events that bear a tag.
    Tagged(Box<str>),
    /// The pairs of events in one instance of a scope.
    Scope(Box<str>),
    /// The accesses to a location.
    Location(Box<str>),
    /// The pairs of events with equal values. It is asked for only on a complete candidate.
    SameValue,
}

/// The events of a candidate execution.
pub trait Facts {
    fn events(&self) -> usize;

    /// Adds the members of `fact` to an empty matrix of the right shape, or says why the test lacks it.
    fn fill(&self, fact: &Fact, matrix: &mut Matrix) -> Result<(), String>;
}

/// What differs between candidates with the same events. A *partial* candidate has only some of each one's members.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Choice {
    /// The set `FW`.
    FinalWrites,
    /// One of the plan's total orders per location, such as `co`.
    Order(usize),
    /// The relation `rf`.
    ReadsFrom,
    /// One of the plan's relations that lead to each of certain events from one of its options, as `rf` does to reads.
    Pick(usize),
}

impl Choice {
    pub(crate) fn kind(self) -> Kind {
        if self == Self::FinalWrites { Kind::Set } else { Kind::Relation }
    }
}
