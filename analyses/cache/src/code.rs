//! Patterns compiled to flat code, and a core's place in it.
//!
//! A loop is a counter and is never unrolled. Jumps and counting concern no other part of the machine, so a
//! [`Cursor`] passes over them and only ever rests on a statement, on a choice, or idle.

use crate::syntax::{Pattern, Program, Statement, TaskId};
use fencewright_common::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
pub(crate) enum Op {
    Idle,
    Do(Statement),
    /// Goes on at one of this many jumps, which follow it.
    Choose(u32),
    Jump(u32),
    /// Starts a loop of this many rounds, at least one.
    Enter(u64),
    /// Ends a round, and goes back if another is left.
    Again(u32),
}

pub(crate) struct Code {
    pub(crate) ops: Vec<Op>,
    /// For each op, where it is written and how many counted loops are around it.
    origins: Vec<(Span, usize)>,
    /// Where each task starts.
    pub(crate) entries: Vec<u32>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Cursor {
    pub(crate) at: u32,
    /// For each counted loop around `at`, the rounds that are left, this one included.
    pub(crate) rounds: Vec<u64>,
}

impl Code {
    pub(crate) const IDLE: u32 = 0;

    /// A bare `*` has `iterations` rounds, or without them any number.
    pub(crate) fn new(program: &Program, iterations: Option<u64>) -> Self {
        let code = Self { ops: Vec::new(), origins: Vec::new(), entries: Vec::new() };
        let mut compiler = Compiler { code, iterations, depth: 0 };
        compiler.emit(Op::Idle, Span::default());
        for task in &program.tasks {
            compiler.code.entries.push(compiler.next());
            compiler.pattern(&task.body);
            // The paper's PAR-TASK-SCHEDULER appends this to each task.
            compiler.emit(Op::Do(Statement::CommitAll), task.closing_brace);
            compiler.emit(Op::Jump(Self::IDLE), task.closing_brace);
        }
        compiler.code
    }

    pub(crate) fn op(&self, cursor: &Cursor) -> Op {
        self.ops[cursor.at as usize]
    }

    pub(crate) fn span(&self, cursor: &Cursor) -> Span {
        self.origins[cursor.at as usize].0
    }

    /// Whether a core can rest there.
    pub(crate) fn admits(&self, cursor: &Cursor) -> bool {
        self.origins.get(cursor.at as usize).is_some_and(|&(_, depth)| depth == cursor.rounds.len())
            && matches!(self.op(cursor), Op::Idle | Op::Do(_) | Op::Choose(_))
    }

    /// The task and the op of each `spawn`.
    pub(crate) fn spawns(&self) -> impl Iterator<Item = (TaskId, usize)> {
        self.ops.iter().enumerate().filter_map(|(at, op)| match op {
            Op::Do(Statement::Spawn(task)) => Some((*task, at)),
            _ => None,
        })
    }
}

impl Cursor {
    pub(crate) fn is_idle(&self) -> bool {
        self.at == Code::IDLE
    }

    pub(crate) fn start(&mut self, code: &Code, task: TaskId) {
        self.go(code, code.entries[task.index()]);
    }

    /// Leaves a statement.
    #[inline(always)]
    pub(crate) fn advance(&mut self, code: &Code) {
        self.at += 1;
        if !matches!(code.op(self), Op::Do(_)) {
            self.go(code, self.at);
        }
    }

    /// Leaves a choice.
    pub(crate) fn branch(&mut self, code: &Code, branch: usize) {
        self.go(code, self.at + 1 + branch as u32);
    }

    #[inline(never)]
    fn go(&mut self, code: &Code, mut at: u32) {
        loop {
            at = match code.ops[at as usize] {
                Op::Idle | Op::Do(_) | Op::Choose(_) => break,
                Op::Jump(target) => target,
                Op::Enter(rounds) => {
                    self.rounds.push(rounds);
                    at + 1
                }
                Op::Again(start) => match self.rounds.last_mut() {
                    Some(left @ 2..) => {
                        *left -= 1;
                        start
                    }
                    _ => {
                        self.rounds.pop();
                        at + 1
                    }
                },
            };
        }
        self.at = at;
    }
}

struct Compiler {
    code: Code,
    iterations: Option<u64>,
    depth: usize,
}

impl Compiler {
    fn next(&self) -> u32 {
        self.code.ops.len() as u32
    }

    fn emit(&mut self, op: Op, span: Span) -> u32 {
        self.code.ops.push(op);
        self.code.origins.push((span, self.depth));
        self.next() - 1
    }

    /// A jump whose target [`land`](Self::land) fills in.
    fn open_jump(&mut self, span: Span) -> u32 {
        self.emit(Op::Jump(Code::IDLE), span)
    }

    fn land(&mut self, jump: u32) {
        self.code.ops[jump as usize] = Op::Jump(self.next());
    }

    fn pattern(&mut self, pattern: &Pattern) {
        match pattern {
            Pattern::Do(statement, span) => _ = self.emit(Op::Do(*statement), *span),
            Pattern::Sequence(parts) => parts.iter().for_each(|part| self.pattern(part)),
            Pattern::Choice(branches, span) => self.choice(branches, *span),
            Pattern::Repeat(body, times, span) => match times.or(self.iterations) {
                Some(0) => {}
                Some(rounds) => self.counted_loop(body, rounds, *span),
                None => self.free_loop(body, *span),
            },
        }
    }

    fn choice(&mut self, branches: &[Pattern], span: Span) {
        self.emit(Op::Choose(branches.len() as u32), span);
        let table: Vec<_> = branches.iter().map(|_| self.open_jump(span)).collect();
        let mut exits = Vec::new();
        for (branch, jump) in branches.iter().zip(table) {
            self.land(jump);
            self.pattern(branch);
            exits.push(self.open_jump(span));
        }
        exits.into_iter().for_each(|exit| self.land(exit));
    }

    fn counted_loop(&mut self, body: &Pattern, rounds: u64, span: Span) {
        let start = self.emit(Op::Enter(rounds), span) + 1;
        self.depth += 1;
        self.pattern(body);
        self.depth -= 1;
        if self.next() == start {
            // With no iterations the body may have vanished, and a cursor would count its rounds in one step.
            self.code.ops.pop();
            self.code.origins.pop();
        } else {
            self.emit(Op::Again(start), span);
        }
    }

    fn free_loop(&mut self, body: &Pattern, span: Span) {
        let choice = self.emit(Op::Choose(2), span);
        let exit = self.open_jump(span);
        self.emit(Op::Jump(choice + 3), span);
        self.pattern(body);
        self.emit(Op::Jump(choice), span);
        self.land(exit);
    }
}
