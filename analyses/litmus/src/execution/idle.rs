//! Finds the rounds of a loop that only wait.
//!
//! A round is *idle* if an execution without it is still one, and ends in the same state: it leaves memory as it was,
//! and the thread goes on as it would have. So if a path that is cut at the unrolling bound has an idle round, whatever
//! lies beyond the bound is also reached in fewer rounds. This takes for granted what all known models do: to allow an
//! execution if they allow it with more reads, and with more exchanges that change nothing.

use super::comparisons::{Comparison, Side};
use super::layout::Layout;
use super::path::{Ending, Expr, ExprId, Instance, Location, Path};
use crate::IndexSet;
use crate::condition::Observed;
use crate::isa::{Register, Step};
use crate::test::Test;
use crate::value::{Op, Value};
use crate::vocabulary::{LOCK, READ, REGISTER_WRITE, UNLOCK, WRITE};
use rustc_hash::FxHashMap;
use std::ops::Range;

/// A cell that may hold more is taken to hold anything.
const MAX_VALUES: usize = 16;

pub(super) struct Idleness<'a> {
    test: &'a Test,
    layout: &'a Layout,
    paths: &'a [Vec<Path>],
    /// All that each cell may hold, if that is known.
    contents: FxHashMap<usize, Option<IndexSet<Value>>>,
    /// By thread, position and register: whether what the register holds there may matter.
    liveness: FxHashMap<(usize, usize, Register), bool>,
}

/// From the head of a loop to a jump back there.
struct Round<'a> {
    instances: &'a [Instance],
    events: Range<usize>,
    assumptions: &'a [(ExprId, bool)],
}

/// A register that matters to the next round, with what it holds before a round and after it.
#[derive(Clone, Copy)]
struct Change {
    register: Register,
    /// `None` for its initial value.
    before: Option<ExprId>,
    after: ExprId,
}

impl<'a> Idleness<'a> {
    pub(super) fn new(test: &'a Test, layout: &'a Layout, paths: &'a [Vec<Path>]) -> Self {
        Self { test, layout, paths, contents: FxHashMap::default(), liveness: FxHashMap::default() }
    }

    pub(super) fn has_idle_round(&mut self, thread: usize, path: &Path) -> bool {
        let rounds = self.rounds(thread, path);
        if rounds.is_empty() {
            return false;
        }
        let known = self.known_values(path);
        let mut previous: Option<(&Round, Vec<Change>)> = None;
        for round in rounds.iter().filter(|round| is_quiet(self.test, path, round, &known)) {
            let changes = self.changes(thread, path, round, &known);
            let follows = |(first, _): &(&Round, _)| {
                first.events.end == round.events.start && first.instances[0].position == round.instances[0].position
            };
            let earlier = previous.take().filter(follows);
            if changes.is_empty() || earlier.is_some_and(|it| supersedes(path, [it.0, round], [&it.1, &changes])) {
                return true;
            }
            previous = Some((round, changes));
        }
        false
    }

    fn rounds<'p>(&self, thread: usize, path: &'p Path) -> Vec<Round<'p>> {
        let beyond = match path.ending {
            Ending::Cut { at, .. } => self.test.threads[thread][at.position].destination(),
            _ => None,
        };
        let (events, assumptions) = (path.events.len(), path.assumptions.len());
        let beyond = beyond.map(|position| Instance { position, alternative: 0, events, assumptions });
        let arrivals = path.instances.iter().copied().chain(beyond).enumerate().skip(1);
        let round = |(end, next): (usize, Instance)| {
            let start = path.instances[..end].iter().rposition(|instance| instance.position == next.position)?;
            let (instances, first) = (&path.instances[start..end], path.instances[start]);
            let assumptions = &path.assumptions[first.assumptions..next.assumptions];
            Some(Round { instances, events: first.events..next.events, assumptions })
        };
        arrivals.filter(|(at, next)| next.position <= path.instances[at - 1].position).filter_map(round).collect()
    }

    /// For each expression, the value that it must have if the path is taken.
    fn known_values(&mut self, path: &Path) -> Vec<Option<Value>> {
        let mut reads = vec![None; path.events.len()];
        for &(condition, holds) in &path.assumptions {
            if let Comparison { sides: [Side::Unknown(id), Side::Known(value)], are_equal: true } =
                path.comparison(condition, holds)
                && let Expr::Loaded(read) = path.expression(id)
            {
                reads[read as usize] = Some(value);
            }
        }
        for (at, event) in path.events.iter().enumerate().filter(|(_, event)| event.is(READ)) {
            let Some(contents) = event.cell().and_then(|cell| self.contents(cell)) else { continue };
            let fits = |value: &Value| {
                let values = evaluate(path, |read| if read == at { Some(*value) } else { reads[read] });
                path.assumptions.iter().all(|&(id, holds)| values[id.index()].and_then(Value::truth) != Some(!holds))
            };
            if let [only] = contents.iter().copied().filter(fits).collect::<Vec<_>>()[..] {
                reads[at] = Some(only);
            }
        }
        evaluate(path, |read| reads[read])
    }

    fn contents(&mut self, cell: usize) -> Option<&IndexSet<Value>> {
        let initial = self.layout.initial(self.test, cell);
        self.contents.entry(cell).or_insert_with(|| contents(self.paths, cell, initial)).as_ref()
    }

    fn changes(&mut self, thread: usize, path: &Path, round: &Round, known: &[Option<Value>]) -> Vec<Change> {
        let writes = |events: Range<usize>| {
            path.events[events].iter().rev().filter_map(|event| match event.location {
                Location::Register(register) if event.is(REGISTER_WRITE) => Some((register, event.written?)),
                _ => None,
            })
        };
        let (mut seen, mut changes) = (IndexSet::default(), Vec::new());
        for (register, after) in writes(round.events.clone()).filter(|write| seen.insert(write.0)) {
            let before = writes(0..round.events.start).find(|write| write.0 == register).map(|write| write.1);
            let old = before.map_or(Some(self.test.register(thread, register).1), |id| known[id.index()]);
            let is_same = before == Some(after) || old.is_some() && old == known[after.index()];
            if !is_same && self.is_live(thread, round.instances[0].position, register) {
                changes.push(Change { register, before, after });
            }
        }
        changes
    }

    fn is_live(&mut self, thread: usize, position: usize, register: Register) -> bool {
        *self
            .liveness
            .entry((thread, position, register))
            .or_insert_with(|| is_live(self.test, thread, position, register))
    }
}

/// Whether some way from `start` reads the register, or shows it in a final state, before it writes it.
fn is_live(test: &Test, thread: usize, start: usize, register: Register) -> bool {
    let mut reached = IndexSet::from_iter([start]);
    for next in 0.. {
        let Some(&position) = reached.get_index(next) else { break };
        let Some(instruction) = test.threads[thread].get(position) else {
            if test.observed.contains_key(&Observed::Register(thread, register)) {
                return true;
            }
            continue;
        };
        for code in &instruction.alternatives {
            let uses = |step: &&Step| matches!(step, Step::Read(used, _) | Step::Write(used, _) if *used == register);
            match code.0.iter().find(uses).or(code.0.last()) {
                Some(Step::Read(used, _)) if *used == register => return true,
                Some(Step::Write(used, _)) if *used == register => {}
                Some(Step::JumpTo(_)) => return true,
                Some(Step::Jump(None)) => reached.extend(instruction.destination()),
                _ => reached.extend(instruction.destination().into_iter().chain([position + 1])),
            }
        }
    }
    false
}

/// All that a cell may hold, if those are few values, and each write depends at most on one read of that cell.
fn contents(paths: &[Vec<Path>], cell: usize, initial: Value) -> Option<IndexSet<Value>> {
    let (mut values, mut derived) = (IndexSet::from_iter([initial]), Vec::new());
    for path in paths.iter().flatten() {
        for write in path.events.iter().filter(|event| event.is(WRITE) && event.cell() == Some(cell)) {
            let written = write.written?;
            match path.constant(written).ok_or_else(|| Vec::from_iter(path.reads_in(written))) {
                Ok(value) => _ = values.insert(value),
                Err(reads) if reads.len() == 1 && path.events[reads[0]].cell() == Some(cell) => {
                    derived.push((path, written));
                }
                Err(_) => return None,
            }
        }
    }
    for next in 0..=MAX_VALUES {
        let Some(&old) = values.get_index(next) else { return Some(values) };
        for (path, written) in &derived {
            values.insert(evaluate(path, |_| Some(old))[written.index()]?);
        }
    }
    None
}

fn evaluate(path: &Path, read: impl Fn(usize) -> Option<Value>) -> Vec<Option<Value>> {
    let mut values: Vec<Option<Value>> = Vec::with_capacity(path.expressions.len());
    for &expression in &path.expressions {
        values.push(match expression {
            Expr::Constant(value) => Some(value),
            Expr::Loaded(event) => read(event as usize),
            Expr::Apply(op, a, b) => values[a.index()].zip(values[b.index()]).and_then(|(a, b)| op.apply(a, b)),
        });
    }
    values
}

/// Whether each write of the round puts back, atomically, what was there; and it takes or frees no lock.
fn is_quiet(test: &Test, path: &Path, round: &Round, known: &[Option<Value>]) -> bool {
    let restores = |at: usize| {
        let write = &path.events[at];
        let pair = path.atomic_pairs(true).find(|pair| pair.1 as usize == at);
        let (old, mut new) = (pair.map_or(write, |pair| &path.events[pair.0 as usize]).read?, write.written?);
        let are_equal = known[old.index()].is_some() && known[old.index()] == known[new.index()];
        while let Expr::Apply(Op::ZeroExtend(size) | Op::SignExtend(size) | Op::Truncate(size), inner, _) =
            path.expression(new)
            && size >= write.size
        {
            new = inner;
        }
        Some(are_equal || new == old)
    };
    round.events.clone().all(|at| {
        let event = &path.events[at];
        // Without an `rcu_read_unlock()`, two critical sections would become one.
        let mut tags = event.annotations.into_iter().flat_map(|list| &test.annotations[list as usize]);
        let is_locking = event.is(LOCK | UNLOCK) || tags.any(|tag| tag.ends_with("lock"));
        !is_locking && (!event.is(WRITE) || restores(at) == Some(true))
    })
}

/// Whether the second of two quiet rounds does without the first: it reads anew all that the first has left in the
/// registers, and would also have gone its way from the state before the first, or else ends in that very state.
fn supersedes(path: &Path, [first, second]: [&Round; 2], [earlier, later]: [&[Change]; 2]) -> bool {
    let needs = |value: ExprId, round: &Round| path.reads_in(value).any(|read| round.events.contains(&read));
    let is_renewed = |(old, new): (&Change, &Change)| {
        old.register == new.register && needs(old.after, first) && !needs(new.after, first)
    };
    let mut written = path.events[second.events.clone()].iter().filter(|it| it.is(WRITE)).filter_map(|it| it.written);
    if earlier.len() != later.len() || !earlier.iter().zip(later).all(is_renewed) || written.any(|it| needs(it, first))
    {
        return false;
    }
    let way = |round: &Round| Vec::from_iter(round.instances.iter().map(|it| (it.position, it.alternative)));
    let places = |round: &Round| Vec::from_iter(path.events[round.events.clone()].iter().map(|it| it.location));
    let is_alike = way(first) == way(second) && places(first) == places(second);
    // A compare-and-swap has failed since it found something else than the last time. Without the first round it
    // either fails too, or has found what was expected at first.
    let is_retry = |condition, holds| match (earlier, later, path.comparison(condition, holds)) {
        ([old], [new], comparison @ Comparison { are_equal: false, .. }) => {
            let is_as_wide = match path.expression(new.after) {
                Expr::Apply(op, ..) => old.before.is_some_and(|before| path.is_left_alone_by(op, before)),
                _ => true,
            };
            is_as_wide && comparison.is_between(Side::Unknown(old.after), Side::Unknown(new.after))
        }
        _ => false,
    };
    second.assumptions.iter().all(|&(condition, holds)| {
        !needs(condition, first) || is_alike && !needs(condition, second) || is_retry(condition, holds)
    })
}
