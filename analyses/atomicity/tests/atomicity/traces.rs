//! Definitions 7 and 10 taken literally: every trace is built with its causal order, and searched for a chain.
//!
//! This shares nothing with the checker, not even the parser. It goes round a loop at most twice.

use crate::random::{Code, UNSTABLE};

const ROUNDS: usize = 2;
/// A set of events is a `u128`.
const MAX_EVENTS: usize = 128;
const MAX_TRACES: usize = 3_000;
const MAX_CHOICES: usize = 500;

#[derive(Clone, Copy, PartialEq)]
enum Op {
    Read(u8),
    Write(u8),
    Acquire(u8),
    Release(u8),
    Begin(usize),
    End(usize),
    EnterPure,
    BreakOutOfPure,
}

#[derive(Clone, Copy, PartialEq)]
enum Exit {
    Normal,
    Break,
    /// The thread goes no further.
    Cut,
}

type Path = (Vec<Op>, Exit);

/// For each block in the order of the source, whether it holds. `None` if there are too many traces.
pub(crate) fn verdicts(threads: &[Vec<Code>]) -> Option<Vec<bool>> {
    let mut paths = Paths { holds: Vec::new() };
    let threads: Vec<Vec<Path>> = threads.iter().map(|code| paths.sequence(vec![Vec::new()], code)).collect();
    let choices = threads.iter().map(Vec::len).try_fold(1, usize::checked_mul).filter(|&all| all <= MAX_CHOICES)?;
    let mut traces = Traces { holds: paths.holds, events: Vec::new(), count: 0 };
    for mut choice in 0..choices {
        let mut rest = Vec::new();
        for paths in &threads {
            rest.push(&paths[choice % paths.len()].0[..]);
            choice /= paths.len();
        }
        traces.extend(&mut rest)?;
    }
    Some(traces.holds)
}

/// Lists a thread's paths, and judges its `pure` blocks on the way.
struct Paths {
    holds: Vec<bool>,
}

impl Paths {
    fn sequence(&mut self, before: Vec<Vec<Op>>, code: &[Code]) -> Vec<Path> {
        let mut paths: Vec<Path> = before.into_iter().map(|ops| (ops, Exit::Normal)).collect();
        for statement in code {
            let going = take_normal(&mut paths);
            paths.extend(self.statement(going, statement));
        }
        paths
    }

    fn statement(&mut self, before: Vec<Vec<Op>>, statement: &Code) -> Vec<Path> {
        let before = before.into_iter().take(MAX_CHOICES + 1).collect();
        let ending = |paths: Vec<Vec<Op>>, exit| paths.into_iter().map(move |ops| (ops, exit));
        match statement {
            Code::Assign(target, read) => {
                ending(then(then(before, read.map(Op::Read)), Some(Op::Write(*target))), Exit::Normal).collect()
            }
            Code::Acquire(lock) => before.into_iter().map(|ops| use_lock(ops, *lock, Op::Acquire(*lock))).collect(),
            Code::Release(lock) => before.into_iter().map(|ops| use_lock(ops, *lock, Op::Release(*lock))).collect(),
            Code::Break => ending(before, Exit::Break).collect(),
            Code::If(read, yes, no) => {
                let before = then(before, read.map(Op::Read));
                [self.sequence(before.clone(), yes), self.sequence(before, no)].concat()
            }
            Code::While(read, body) => caught(self.rounds(before, Some(*read), body)),
            Code::Loop(body) => self.rounds(before, None, body),
            Code::Block(body) => caught(self.sequence(before, body)),
            Code::Atomic(body) => {
                let block = self.new_block();
                let mut paths = self.sequence(then(before, Some(Op::Begin(block))), body);
                paths.iter_mut().filter(|path| path.1 != Exit::Cut).for_each(|path| path.0.push(Op::End(block)));
                paths
            }
            Code::Pure(body) => {
                let block = self.new_block();
                let mut paths = self.sequence(then(before.clone(), Some(Op::EnterPure)), body);
                self.holds[block] = take_normal(&mut paths).iter().all(|ops| is_pure(ops));
                paths.retain(|path| path.1 == Exit::Break);
                paths.iter_mut().for_each(|path| path.0.push(Op::BreakOutOfPure));
                paths.into_iter().chain(ending(before, Exit::Normal)).collect()
            }
        }
    }

    fn rounds(&mut self, mut going: Vec<Vec<Op>>, condition: Option<Option<u8>>, body: &[Code]) -> Vec<Path> {
        let (mut paths, first_block, mut earlier) = (Vec::new(), self.holds.len(), Vec::new());
        for _ in 0..ROUNDS {
            if let Some(read) = condition {
                going = then(going, read.map(Op::Read));
                paths.extend(going.iter().map(|ops| (ops.clone(), Exit::Break)));
            }
            // Each round meets the same blocks again.
            earlier = self.holds.split_off(first_block);
            paths.extend(self.sequence(going, body));
            going = take_normal(&mut paths);
        }
        self.holds[first_block..].iter_mut().zip(earlier).for_each(|(holds, earlier)| *holds &= earlier);
        paths.into_iter().chain(going.into_iter().map(|ops| (ops, Exit::Cut))).collect()
    }

    fn new_block(&mut self) -> usize {
        self.holds.push(true);
        self.holds.len() - 1
    }
}

fn then(mut paths: Vec<Vec<Op>>, op: Option<Op>) -> Vec<Vec<Op>> {
    paths.iter_mut().for_each(|ops| ops.extend(op));
    paths
}

fn take_normal(paths: &mut Vec<Path>) -> Vec<Vec<Op>> {
    paths.extract_if(.., |path| path.1 == Exit::Normal).map(|path| path.0).collect()
}

fn caught(paths: Vec<Path>) -> Vec<Path> {
    paths.into_iter().map(|(ops, exit)| (ops, if exit == Exit::Break { Exit::Normal } else { exit })).collect()
}

fn is_held(ops: impl IntoIterator<Item = Op>, lock: u8) -> bool {
    ops.into_iter().filter(|&op| op == Op::Acquire(lock) || op == Op::Release(lock)).count() % 2 == 1
}

fn use_lock(mut ops: Vec<Op>, lock: u8, op: Op) -> Path {
    let is_possible = is_held(ops.iter().copied(), lock) == (op == Op::Release(lock));
    ops.extend(is_possible.then_some(op));
    (ops, if is_possible { Exit::Normal } else { Exit::Cut })
}

fn is_pure(ops: &[Op]) -> bool {
    let inside = ops.rsplit(|&op| op == Op::EnterPure).next().unwrap();
    inside.iter().all(|&op| match op {
        Op::Write(variable) => variable == UNSTABLE,
        Op::Acquire(lock) | Op::Release(lock) => !is_held(inside.iter().copied(), lock),
        _ => true,
    })
}

struct Event {
    thread: usize,
    op: Op,
    /// The events that are causally before it, and itself.
    past: u128,
    /// The blocks for which it ends a chain.
    breaks: Vec<usize>,
}

struct Traces {
    holds: Vec<bool>,
    events: Vec<Event>,
    count: usize,
}

impl Event {
    fn depends_on(&self, thread: usize, op: Op) -> bool {
        let shares_place = match (self.op, op) {
            (Op::Write(a), Op::Read(b) | Op::Write(b)) | (Op::Read(a), Op::Write(b)) => a == b,
            (Op::Acquire(a) | Op::Release(a), Op::Acquire(b) | Op::Release(b)) => a == b,
            _ => false,
        };
        self.thread == thread || shares_place
    }
}

impl Traces {
    /// Visits each trace once, in the order of its events that prefers the lowest threads.
    fn extend(&mut self, rest: &mut [&[Op]]) -> Option<()> {
        self.count += 1;
        (self.count <= MAX_TRACES && self.events.len() < MAX_EVENTS).then_some(())?;
        self.judge();
        for thread in 0..rest.len() {
            let ops = rest[thread];
            let Some(&op) = ops.first() else { continue };
            let is_blocked = matches!(op, Op::Acquire(lock) if is_held(self.events.iter().map(|event| event.op), lock));
            let mut commuting = self.events.iter().rev().take_while(|event| !event.depends_on(thread, op));
            if is_blocked || commuting.any(|event| event.thread > thread) {
                continue;
            }
            let causes = self.events.iter().filter(|event| event.depends_on(thread, op));
            let past = causes.fold(1 << self.events.len(), |past, event| past | event.past);
            self.events.push(Event { thread, op, past, breaks: self.broken_by(thread, past) });
            rest[thread] = &ops[1..];
            self.extend(rest)?;
            rest[thread] = ops;
            self.events.pop();
        }
        Some(())
    }

    /// A trace counts if it has broken out of each `pure` block that it entered.
    fn judge(&mut self) {
        let count = |op| self.events.iter().filter(|event| event.op == op).count();
        if count(Op::EnterPure) == count(Op::BreakOutOfPure) {
            self.events.iter().flat_map(|event| &event.breaks).for_each(|&block| self.holds[block] = false);
        }
    }

    /// The blocks that the thread has begun and not ended, and whose begin causes one of these events by way of
    /// another thread.
    fn broken_by(&self, thread: usize, past: u128) -> Vec<usize> {
        let mut open = Vec::new();
        for (at, event) in self.events.iter().enumerate().filter(|(_, event)| event.thread == thread) {
            match event.op {
                Op::Begin(block) => open.push((block, at)),
                Op::End(_) => _ = open.pop(),
                _ => {}
            }
        }
        let others =
            self.events.iter().enumerate().filter(|&(at, event)| event.thread != thread && past >> at & 1 == 1);
        let their_past = others.fold(0, |all, (_, event)| all | event.past);
        open.into_iter().filter(|&(_, begin)| their_past >> begin & 1 == 1).map(|(block, _)| block).collect()
    }
}
