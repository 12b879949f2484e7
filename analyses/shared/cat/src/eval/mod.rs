//! The one evaluator of cat. It compiles a model when its sets and relations are symbols, and interprets it when they
//! are the matrices of a candidate.

mod bell;
mod expressions;
mod families;
mod heap;
mod primitives;
mod recursion;
mod sets;
mod statements;
mod terms;

pub(crate) use heap::{Open, Value};
pub(crate) use recursion::{MAX_ROUNDS, no_fixpoint};
pub(crate) use statements::{Control, Effect};
pub(crate) use terms::{Concrete, Terms};

use crate::syntax::{Place, Symbol};
use crate::{Declarations, ParsedModel, Switches, Vocabulary};
use fencewright_common::{Budget, Failure, Stop};
use heap::Heap;
use rustc_hash::FxHashMap;

/// How deep evaluations may nest; a function call takes two or three levels.
const MAX_DEPTH: usize = 30_000;
/// The expressions and statements that one run of a model may evaluate.
const MAX_STEPS: usize = 20_000_000;

/// A model, and all else that decides what it means.
pub(crate) struct Setting {
    pub model: ParsedModel,
    pub vocabulary: &'static dyn Vocabulary,
    pub switches: Switches,
}

pub(crate) enum Fault {
    /// An error in the model, which `try` catches.
    Wrong(Place, String),
    /// A limit of the evaluator, which nothing catches.
    Fatal(Failure),
    /// While compiling: the answer depends on the candidate.
    Undecided,
}

pub(crate) type Evaluated<T> = Result<T, Fault>;

pub(crate) struct Evaluator<'a> {
    model: &'a ParsedModel,
    setting: &'a Setting,
    budget: &'a Budget,
    pub terms: Terms<'a>,
    pub declarations: Declarations,
    heap: Heap<'a>,
    /// For each declared tag, the set of all tags of its enumeration.
    enumerations: FxHashMap<Symbol, Value>,
    /// The tags by the names of their sets of events, and whether a bell file declared them.
    tag_sets: FxHashMap<String, (Symbol, bool)>,
    /// What is being evaluated.
    place: Place,
    depth: usize,
    steps: usize,
    /// The budget is asked at this step next, and then again after `period` more.
    next_check: usize,
    period: usize,
    /// What is stored outside the heap and the terms.
    pub other_bytes: usize,
}

impl<'a> Evaluator<'a> {
    pub(crate) fn new(setting: &'a Setting, terms: Terms<'a>, budget: &'a Budget) -> Self {
        Self {
            model: &setting.model,
            setting,
            budget,
            period: if terms.are_large() { 4 } else { 1024 },
            terms,
            declarations: Declarations::default(),
            heap: Heap::new(setting.model.syntax.symbol_count()),
            enumerations: FxHashMap::default(),
            tag_sets: FxHashMap::default(),
            place: Place::default(),
            depth: 0,
            steps: 0,
            next_check: 0,
            other_bytes: 0,
        }
    }

    pub(crate) fn error(&self, fault: Fault) -> Failure {
        match fault {
            Fault::Wrong(place, message) => self.model.error(place, message),
            Fault::Fatal(error) => error,
            Fault::Undecided => self.model.error(self.place, "this must not depend on the execution"),
        }
    }

    pub(crate) fn text(&self, symbol: Symbol) -> &'a str {
        self.model.syntax.text(symbol)
    }

    fn wrong<T>(&self, message: impl Into<String>) -> Evaluated<T> {
        Err(Fault::Wrong(self.place, message.into()))
    }

    fn mismatch<T>(&self, expected: &str, found: Value) -> Evaluated<T> {
        if matches!(found, Value::Open(_)) {
            return Err(Fault::Undecided);
        }
        self.wrong(format!("expected {expected}, found {}", self.describe(found)))
    }

    pub(crate) fn beyond_limit<T>(&self, message: String) -> Evaluated<T> {
        Err(Fault::Fatal(self.model.error(self.place, message)))
    }

    pub(crate) fn steps(&self) -> usize {
        self.steps
    }

    /// Accounts for work, and keeps it within the limits.
    pub(crate) fn spend(&mut self, steps: usize) -> Evaluated<()> {
        self.steps += steps;
        if self.steps > MAX_STEPS {
            let error =
                self.model.error(self.place, format!("the model takes more than {MAX_STEPS} steps to evaluate"));
            // On a candidate, it may be the test that is too large for a sound model.
            return Err(Fault::Fatal(match (error, &self.terms) {
                (Failure::Invalid(message), Terms::Concrete(_)) => Stop::Other(message).into(),
                (error, _) => error,
            }));
        }
        if self.steps >= self.next_check {
            self.next_check = self.steps + self.period;
            let bytes = self.heap.bytes() + self.terms.bytes() + self.other_bytes;
            let allowed = self.budget.check().and_then(|()| self.budget.allows(bytes));
            allowed.map_err(|stop| Fault::Fatal(stop.into()))?;
        }
        Ok(())
    }
}

/// Runs one level of a recursion, on a new piece of stack if the thread's own is running out.
pub(crate) fn with_stack<T>(level: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(128 << 10, 2 << 20, level)
}
