//! The search for a test's candidate executions.
//!
//! It is a tree of choices: a path for each thread, then a write for each read, then what is still open of the orders.
//! A choice is dropped as soon as it contradicts a path, the filter, or a [law](Laws) that the model is known to imply.
//! The model itself sees complete candidates, and partial ones where that has been seen to pay.
//!
//! A *sweep* covers an [`Interval`] of the tree with a limited effort, and returns the intervals that are left.

mod agenda;
mod coherence;
mod descent;
mod overlay;

pub(crate) use fencewright_explorer::tree::{Interval, Position};

use crate::execution::{Draft, Events, Path, Program, Solved};
use crate::value::Value;
use descent::Descent;
use fencewright_cat::{Laws, Machine};
use fencewright_common::{Budget, Failure};
use fencewright_explorer::tree::Cursor;

/// What a choice of paths costs, for each event and expression. Efforts are in the units of [`Machine::work`].
const EFFORT_OF_DRAFTING: u64 = 32;

/// Why a search does not go on.
pub(crate) enum Halt {
    /// The visitor wants no more candidates with these paths.
    Enough,
    /// It wants no more at all.
    Done,
    /// The effort is spent.
    Tired,
    Failed(Failure),
}

impl<E: Into<Failure>> From<E> for Halt {
    fn from(error: E) -> Self {
        Self::Failed(error.into())
    }
}

/// All choices made, and fitting the threads' paths. The model has not judged it yet.
pub(crate) struct Candidate<'s, 'a> {
    pub draft: &'s Draft<'s>,
    pub machine: &'s mut Machine<'a>,
    pub solved: Solved,
    /// A value for each of [`Test::observed`](crate::test::Test::observed).
    pub state: &'s [Value],
    pub position: &'s [u32],
}

pub(crate) trait Visitor<'a> {
    /// Whether to search the candidates with these paths.
    fn begin(&mut self, paths: &[&Path]) -> bool;

    /// False only if it has no use for any completion of the draft.
    fn may_want(&self, draft: &Draft) -> bool;

    fn visit(&mut self, candidate: Candidate<'_, 'a>) -> Result<Use, Halt>;
}

/// What a candidate was to the visitor.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Use {
    None,
    Counted,
    /// It may now want less than before.
    Narrowed,
}

/// How the tree is shaped and pruned. A position means the same only in the same tree.
#[derive(Clone, Copy)]
pub(crate) struct Tree<'a> {
    pub program: &'a Program,
    pub laws: Laws,
    /// Whether a draft is dropped if the model is sure to forbid it.
    pub asks_model: bool,
    /// Whether the values that the condition needs are chosen first, as those of the filter always are.
    pub follows_condition: bool,
}

impl<'a> Tree<'a> {
    /// Shows the visitor the candidates of an interval, and returns what `effort` has not sufficed for.
    pub(crate) fn sweep(
        self,
        interval: &Interval,
        effort: u64,
        budget: &'a Budget,
        visitor: &mut impl Visitor<'a>,
    ) -> Result<Vec<Interval>, Failure> {
        let (mut cursor, mut machine) =
            (Cursor::new(interval, effort, budget), Machine::new(&self.program.model.plan, budget));
        let halt = self.choose_paths(&mut Vec::new(), &mut cursor, &mut machine, visitor).err();
        machine.check()?;
        match halt {
            Some(Halt::Failed(failure)) => Err(failure),
            Some(Halt::Tired) => Ok(cursor.rest()),
            Some(Halt::Enough | Halt::Done) | None => Ok(Vec::new()),
        }
    }

    fn choose_paths(
        self,
        chosen: &mut Vec<&'a Path>,
        cursor: &mut Cursor,
        machine: &mut Machine<'a>,
        visitor: &mut impl Visitor<'a>,
    ) -> Result<(), Halt> {
        let Some(paths) = self.program.paths.get(chosen.len()) else {
            return if visitor.begin(chosen) { self.descend(chosen, cursor, machine, visitor) } else { Ok(()) };
        };
        let level = cursor.open(paths.len());
        for option in level.options() {
            cursor.take(level, option, machine.work())?.then_some(()).ok_or(Halt::Tired)?;
            chosen.push(&paths[option]);
            self.choose_paths(chosen, cursor, machine, visitor)?;
            chosen.pop();
        }
        Ok(())
    }

    fn descend(
        self,
        paths: &[&'a Path],
        cursor: &mut Cursor,
        machine: &mut Machine<'a>,
        visitor: &mut impl Visitor<'a>,
    ) -> Result<(), Halt> {
        let events = Events::new(self.program, paths.to_vec())?;
        cursor.budget.allows(machine.bytes(events.list.len()))?;
        let draft = Draft::new(&events);
        cursor.spend(EFFORT_OF_DRAFTING * draft.size() as u64);
        match Descent::run(self, draft, cursor, machine, visitor) {
            Err(Halt::Enough) => Ok(()),
            flow => flow,
        }
    }
}
