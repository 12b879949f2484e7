//! The values of an execution, as far as the choice of what each read reads decides them.

use super::events::Events;
use super::path::{Expr, ExprId};
use crate::condition::Observed;
use crate::value::Value;

pub(super) struct Values {
    /// The expressions of all threads that are no constants, with their numbers. Operands come first.
    unknowns: Vec<(usize, Expr)>,
    values: Vec<Option<Value>>,
    /// For each event, the expression that it reads.
    sources: Vec<Option<ExprId>>,
    assumptions: Vec<(ExprId, bool)>,
    has_undefined_constant: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Solved {
    Fully,
    /// Some value depends on itself.
    Circular,
    /// Some value depends on where a variable lies.
    Undefined,
}

impl Values {
    pub(super) fn new(events: &Events) -> Self {
        let mut values: Vec<_> = events.test.cells.iter().map(|cell| Some(cell.initial)).collect();
        let (mut unknowns, mut assumptions) = (Vec::new(), Vec::new());
        for (path, thread) in events.paths.iter().zip(&events.threads) {
            let shift = |id: ExprId| ExprId(id.0 + thread.first_expression);
            for &expression in &path.expressions {
                let (value, unknown) = match expression {
                    Expr::Constant(value) => (Some(value), None),
                    Expr::Loaded(event) => (None, thread.numbers[event as usize].map(Expr::Loaded)),
                    Expr::Apply(op, a, b) => (None, Some(Expr::Apply(op, shift(a), shift(b)))),
                };
                unknowns.extend(unknown.map(|unknown| (values.len(), unknown)));
                values.push(value);
            }
            assumptions.extend(path.assumptions.iter().map(|&(condition, holds)| (shift(condition), holds)));
        }
        let has_undefined_constant = values.contains(&Some(Value::Undefined));
        Self { unknowns, values, sources: vec![None; events.list.len()], assumptions, has_undefined_constant }
    }

    /// The expression for a register's last value.
    pub(super) fn of_register(&mut self, events: &Events, place: Observed) -> Option<ExprId> {
        let Observed::Register(thread, register) = place else { return None };
        Some(match events.paths[thread].content(register) {
            Some(content) => ExprId(content.value.0 + events.threads[thread].first_expression),
            None => {
                self.values.push(Some(events.test.register(thread, register).1));
                ExprId(self.values.len() as u32 - 1)
            }
        })
    }

    pub(super) fn len(&self) -> usize {
        self.values.len()
    }

    pub(super) fn get(&self, id: ExprId) -> Option<Value> {
        self.values[id.0 as usize]
    }

    pub(super) fn set_source(&mut self, read: usize, source: Option<ExprId>) {
        self.sources[read] = source;
    }

    /// Whether the reads so far leave it possible that each thread takes its path.
    pub(super) fn may_fit(&mut self) -> bool {
        self.assumptions.is_empty() || {
            self.start_over();
            self.fits()
        }
    }

    /// For when every read has its source. `None` if the threads would take other paths.
    pub(super) fn solve(&mut self) -> Option<Solved> {
        let mut is_complete = self.start_over();
        while !is_complete && let Some(read) = self.copy_cycle() {
            self.values[read] = Some(Value::Free(read as u32));
            is_complete = self.propagate();
        }
        let is_free = |&(condition, _): &(ExprId, bool)| matches!(self.get(condition), Some(Value::Free(_)));
        self.fits().then(|| match () {
            () if !is_complete || self.assumptions.iter().any(is_free) => Solved::Circular,
            () if self.has_undefined_constant
                || self.unknowns.iter().any(|&(at, _)| self.values[at] == Some(Value::Undefined)) =>
            {
                Solved::Undefined
            }
            () => Solved::Fully,
        })
    }

    fn fits(&self) -> bool {
        self.assumptions.iter().all(|&(condition, holds)| match self.get(condition) {
            Some(value @ (Value::Int(_) | Value::Address(..))) => (value != Value::Int(0)) == holds,
            _ => true,
        })
    }

    fn start_over(&mut self) -> bool {
        self.unknowns.iter().for_each(|&(at, _)| self.values[at] = None);
        self.propagate()
    }

    /// Computes all that can be, and says whether that is all.
    fn propagate(&mut self) -> bool {
        loop {
            let (mut progress, mut is_complete) = (false, true);
            for &(at, expression) in &self.unknowns {
                if self.values[at].is_none() {
                    self.values[at] = match expression {
                        Expr::Constant(value) => Some(value),
                        Expr::Loaded(read) => self.sources[read as usize].and_then(|source| self.get(source)),
                        Expr::Apply(op, a, b) => self.get(a).zip(self.get(b)).and_then(|(a, b)| op.apply(a, b)),
                    };
                    progress |= self.values[at].is_some();
                    is_complete &= self.values[at].is_some();
                }
            }
            if is_complete || !progress {
                return is_complete;
            }
        }
    }

    /// A read without a value that reads, through nothing but copies, from itself.
    fn copy_cycle(&self) -> Option<usize> {
        let copied =
            |at: &usize| match self.unknowns[self.unknowns.binary_search_by_key(at, |unknown| unknown.0).ok()?].1 {
                Expr::Loaded(read) => self.sources[read as usize].map(|source| source.0 as usize),
                _ => None,
            };
        let mut open = self.unknowns.iter().map(|&(at, _)| at).filter(|&at| self.values[at].is_none());
        open.find(|at| std::iter::successors(copied(at), copied).take(self.sources.len()).any(|other| other == *at))
    }
}
