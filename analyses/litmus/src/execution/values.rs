//! The values of an execution, as far as the choices so far of what each read reads decide them.

use super::events::Events;
use super::path::{Expr, ExprId};
use crate::isa::Register;
use crate::value::{Op, Value};

pub(super) struct Values {
    /// The initial values of the cells, then the expressions of all threads.
    nodes: Vec<Node>,
    /// The conditions of the paths.
    assumptions: Vec<ExprId>,
    /// For each event that has been given a write, the expression that it reads.
    sources: Vec<Option<ExprId>>,
    /// The reads that were given a write whose value was not known then: each expression with that of its source.
    waiting: Vec<(ExprId, ExprId)>,
    /// The nodes that have got a value by a choice, in that order.
    assigned: Vec<ExprId>,
}

#[derive(Clone, Copy)]
struct Node {
    expression: Expr,
    value: Option<Value>,
    /// Whether the path is taken if it is 0, and if it is not.
    may_be: [bool; 2],
    /// Where the expressions of its thread end.
    end: u32,
}

/// A moment that [`Values::undo`] can return to.
#[derive(Clone, Copy)]
pub(super) struct Mark {
    waiting: usize,
    assigned: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Solved {
    Fully,
    /// Some value depends on itself.
    Circular,
    /// A path or a final value depends on where a variable lies, or on a division by zero.
    Undefined,
}

impl Node {
    fn constant(value: Value) -> Self {
        Self { expression: Expr::Constant(value), value: Some(value), may_be: [true; 2], end: 0 }
    }
}

impl Values {
    pub(super) fn new(events: &Events) -> Self {
        let (layout, mut assumptions) = (&events.program.layout, Vec::new());
        let expressions: usize = events.paths.iter().map(|path| path.expressions.len()).sum();
        let mut nodes = Vec::with_capacity(layout.len() + expressions + events.test.observed.len());
        nodes.extend((0..layout.len()).map(|cell| Node::constant(layout.initial(events.test, cell))));
        for (path, thread) in events.paths.iter().zip(&events.threads) {
            let shift = |id: ExprId| ExprId(id.0 + thread.first_expression);
            let end = thread.first_expression + path.expressions.len() as u32;
            let unknown = |expression| Node { expression, value: None, may_be: [true; 2], end };
            nodes.extend(path.expressions.iter().map(|&expression| match expression {
                Expr::Constant(value) => Node::constant(value),
                Expr::Loaded(at) => unknown(Expr::Loaded(thread.numbers[at as usize].expect("a model sees all reads"))),
                Expr::Apply(op, a, b) => unknown(Expr::Apply(op, shift(a), shift(b))),
            }));
            for &(condition, holds) in &path.assumptions {
                nodes[shift(condition).index()].may_be[usize::from(!holds)] = false;
                assumptions.push(shift(condition));
            }
        }
        Self { nodes, assumptions, sources: vec![None; events.list.len()], waiting: Vec::new(), assigned: Vec::new() }
    }

    /// The expression for a register's last value.
    pub(super) fn of_register(&mut self, events: &Events, thread: usize, register: Register) -> ExprId {
        match events.paths[thread].content(register) {
            Some(content) => ExprId(content.value.0 + events.threads[thread].first_expression),
            None => {
                self.nodes.push(Node::constant(events.test.register(thread, register).1));
                ExprId(self.nodes.len() as u32 - 1)
            }
        }
    }

    pub(super) fn len(&self) -> usize {
        self.nodes.len()
    }

    pub(super) fn get(&self, id: ExprId) -> Option<Value> {
        self.nodes[id.index()].value
    }

    /// For each event, whether a path's condition or one of `others` needs what it reads.
    pub(super) fn needed_reads(&self, others: &[ExprId]) -> Vec<bool> {
        let (mut is_needed, mut reads) = (vec![false; self.nodes.len()], vec![false; self.sources.len()]);
        self.assumptions.iter().chain(others).for_each(|id| is_needed[id.index()] = true);
        for (at, node) in self.nodes.iter().enumerate().rev() {
            match node.expression {
                Expr::Apply(_, a, b) if is_needed[at] => (is_needed[a.index()], is_needed[b.index()]) = (true, true),
                Expr::Loaded(read) => reads[read as usize] = is_needed[at],
                _ => {}
            }
        }
        reads
    }

    pub(super) fn mark(&self) -> Mark {
        Mark { waiting: self.waiting.len(), assigned: self.assigned.len() }
    }

    pub(super) fn undo(&mut self, mark: Mark) {
        self.waiting.truncate(mark.waiting);
        self.assigned.drain(mark.assigned..).for_each(|id| self.nodes[id.index()].value = None);
    }

    pub(super) fn forget_source(&mut self, read: usize) {
        self.sources[read] = None;
    }

    /// `loaded` is the expression of the event `read`. False if a thread would then leave its path.
    pub(super) fn set_source(&mut self, read: usize, loaded: ExprId, source: ExprId) -> bool {
        self.sources[read] = Some(source);
        let Some(value) = self.get(source) else {
            self.waiting.push((loaded, source));
            return true;
        };
        self.learn(loaded, value)
    }

    /// Gives a read its value, with all that follows.
    fn learn(&mut self, loaded: ExprId, value: Value) -> bool {
        let mut next = Some((loaded, value));
        while let Some((loaded, value)) = next {
            if !self.assign(loaded, value) {
                return false;
            }
            for id in (loaded.0 + 1..self.nodes[loaded.index()].end).map(ExprId) {
                if let Node { expression: Expr::Apply(op, a, b), value: None, .. } = self.nodes[id.index()]
                    && let Some(value) = self.get(a).zip(self.get(b)).and_then(|(a, b)| op.apply(a, b))
                    && !self.assign(id, value)
                {
                    return false;
                }
            }
            next = self.unknown_reads().find_map(|(loaded, source)| Some((loaded, self.get(source)?)));
        }
        true
    }

    fn assign(&mut self, id: ExprId, value: Value) -> bool {
        let node = &mut self.nodes[id.index()];
        node.value = Some(value);
        self.assigned.push(id);
        value.truth().is_none_or(|truth| node.may_be[usize::from(truth)])
    }

    fn unknown_reads(&self) -> impl DoubleEndedIterator<Item = (ExprId, ExprId)> {
        self.waiting.iter().copied().filter(|&(loaded, _)| self.get(loaded).is_none())
    }

    /// A read without a source, for whose value another read waits.
    pub(super) fn awaited_read(&self) -> Option<usize> {
        let (_, source) = self.unknown_reads().next_back()?;
        let last = self.chain(source).last()?;
        match self.nodes[last.index()].expression {
            Expr::Loaded(read) if self.sources[read as usize].is_none() => Some(read as usize),
            _ => None,
        }
    }

    /// From an unknown value to one that it needs, and so on. It may go round a cycle, but not for ever.
    fn chain(&self, start: ExprId) -> impl Iterator<Item = ExprId> {
        let needed = |id: &ExprId| match self.nodes[id.index()].expression {
            Expr::Apply(_, a, b) => [a, b].into_iter().find(|&operand| self.get(operand).is_none()),
            Expr::Loaded(read) => self.sources[read as usize],
            Expr::Constant(_) => None,
        };
        std::iter::successors(Some(start), needed).take(self.nodes.len())
    }

    /// For when every read has its source. `None` if no values fit.
    pub(super) fn solve(&mut self) -> Option<Solved> {
        loop {
            let copied = self.unknown_reads().find(|&(loaded, _)| self.cycle_sum(loaded) == Some(None));
            let Some((loaded, _)) = copied else { break };
            self.learn(loaded, Value::Free(loaded.0)).then_some(())?;
        }
        // No number is itself and a little more, however many of its bytes count.
        let is_absurd = |(loaded, _)| matches!(self.cycle_sum(loaded), Some(Some(sum)) if sum % 256 != 0);
        let conditions = || self.assumptions.iter().map(|&condition| self.get(condition));
        match self.unknown_reads().next() {
            Some(_) if self.unknown_reads().any(is_absurd) => None,
            Some(_) => Some(Solved::Circular),
            None if conditions().any(|it| matches!(it, None | Some(Value::Free(_)))) => Some(Solved::Circular),
            None if conditions().any(|it| it == Some(Value::Undefined)) => Some(Solved::Undefined),
            None => Some(Solved::Fully),
        }
    }

    /// If a read gets its own value back through nothing but copies, `Some(None)`; if also through extensions and sums
    /// with numbers, what those add up to.
    fn cycle_sum(&self, loaded: ExprId) -> Option<Option<i64>> {
        let mut sum = None;
        for id in self.chain(loaded).skip(1) {
            let added = match self.nodes[id.index()].expression {
                _ if id == loaded => return Some(sum),
                Expr::Apply(op, a, b) => match (op, self.get(a), self.get(b)) {
                    (Op::Add, None, Some(Value::Int(number))) | (Op::Add, Some(Value::Int(number)), None) => number,
                    (Op::Sub, None, Some(Value::Int(number))) => number.wrapping_neg(),
                    _ if op.is_extension() => 0,
                    _ => return None,
                },
                _ => continue,
            };
            sum = Some(sum.unwrap_or(0i64).wrapping_add(added));
        }
        None
    }
}
