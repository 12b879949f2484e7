//! Random programs, as trees of their own, printed with one statement on each line.

use fastrand::Rng;
use std::collections::BTreeMap;

/// The variable that is declared unstable.
pub(crate) const UNSTABLE: u8 = 0;

pub(crate) enum Code {
    Assign(u8, Option<u8>),
    Acquire(u8),
    Release(u8),
    Break,
    If(Option<u8>, Vec<Code>, Vec<Code>),
    While(Option<u8>, Vec<Code>),
    Loop(Vec<Code>),
    Block(Vec<Code>),
    Atomic(Vec<Code>),
    Pure(Vec<Code>),
}

#[derive(Clone, Copy)]
pub(crate) struct Shape {
    pub(crate) threads: usize,
    /// About this many statements in each.
    pub(crate) size: usize,
    pub(crate) variables: u8,
    pub(crate) locks: u8,
    pub(crate) has_loops: bool,
    pub(crate) has_pure: bool,
    /// Most accesses are under the variable's own lock, which the effect system likes.
    pub(crate) is_guarded: bool,
}

#[derive(Clone, Copy, Default)]
struct Scope {
    may_break: bool,
    is_in_pure: bool,
}

pub(crate) fn program(rng: &mut Rng, shape: Shape) -> Vec<Vec<Code>> {
    let mut seed = 0;
    let thread = |_| {
        // Some threads repeat the one before.
        seed = if rng.u8(..6) == 0 { seed } else { rng.u64(..) };
        Generator { rng: Rng::with_seed(seed), shape }.sequence(shape.size, Scope::default())
    };
    (0..shape.threads).map(thread).collect()
}

/// Threads that take locks in any order and release them in any order, with few accesses. Whether a
/// chain exists then hangs on who can get past whom.
pub(crate) fn lock_puzzle(rng: &mut Rng, threads: usize, locks: u8) -> Vec<Vec<Code>> {
    let thread = |index| {
        let (mut code, mut held) = (Vec::new(), Vec::new());
        let mut toggle = |rng: &mut Rng, code: &mut Vec<Code>, lock: Option<u8>| {
            let lock = lock.unwrap_or_else(|| rng.u8(..locks));
            let at = held.iter().position(|&other| other == lock);
            code.push(at.map_or(Code::Acquire(lock), |at| Code::Release(held.remove(at))));
            held.extend(at.is_none().then_some(lock));
        };
        (0..rng.u8(..3)).for_each(|_| toggle(rng, &mut code, None));
        let passed = rng.u8(..locks);
        (0..2).for_each(|_| toggle(rng, &mut code, Some(passed)));
        let mut middle = Vec::new();
        for access in 0..2 {
            middle.push(Code::Assign(if index == 0 { access } else { rng.u8(..3) }, None));
            (0..rng.u8(..4) / 2).for_each(|_| toggle(rng, &mut middle, None));
        }
        code.extend(if index == 0 { vec![Code::Atomic(middle)] } else { middle });
        (0..rng.u8(..3)).for_each(|_| toggle(rng, &mut code, None));
        if rng.u8(..4) == 0 {
            let inside = code.split_off(rng.usize(..code.len())).into_iter().chain([Code::Break]);
            code.push(Code::Block(vec![Code::Pure(inside.collect())]));
        }
        code
    };
    (0..threads).map(thread).collect()
}

struct Generator {
    rng: Rng,
    shape: Shape,
}

impl Generator {
    fn sequence(&mut self, mut size: usize, scope: Scope) -> Vec<Code> {
        let mut code = Vec::new();
        while size > 0 {
            let part = self.rng.usize(1..=size).max(self.rng.usize(1..=size));
            code.extend(if part == 1 { self.simple(scope) } else { self.compound(part - 1, scope) });
            size -= part;
        }
        code
    }

    fn simple(&mut self, scope: Scope) -> Vec<Code> {
        let (variable, lock) = (self.rng.u8(..self.shape.variables), self.rng.u8(..self.shape.locks));
        match self.rng.u8(..20) {
            0 => vec![Code::Acquire(lock)],
            1 => vec![Code::Release(lock)],
            2..6 if scope.may_break => vec![Code::Break],
            6..10 if scope.may_break => vec![Code::If(self.read(), vec![Code::Break], Vec::new())],
            ..17 if self.shape.is_guarded => {
                let guard = variable % self.shape.locks;
                vec![Code::Acquire(guard), Code::Assign(variable, Some(variable)), Code::Release(guard)]
            }
            12.. => vec![Code::If(Some(variable), Vec::new(), Vec::new())],
            _ => vec![Code::Assign(variable, self.read())],
        }
    }

    fn compound(&mut self, size: usize, scope: Scope) -> Vec<Code> {
        let (breaking, lock) = (Scope { may_break: true, ..scope }, self.rng.u8(..self.shape.locks));
        vec![match self.rng.u8(..16) {
            0..2 => Code::If(self.read(), self.sequence(size.div_ceil(2), scope), self.sequence(size / 2, scope)),
            2 if self.shape.has_loops => Code::While(self.read(), self.sequence(size, breaking)),
            3 if self.shape.has_loops => Code::Loop(self.sequence(size, scope)),
            4 => Code::Block(self.sequence(size, breaking)),
            5..8 if self.shape.has_pure && !scope.is_in_pure => {
                let pure = vec![Code::Pure(self.sequence(size, Scope { is_in_pure: true, ..breaking }))];
                return if scope.may_break { pure } else { vec![Code::Block(pure)] };
            }
            8..11 => {
                let body = self.sequence(size, scope);
                return [Code::Acquire(lock)].into_iter().chain(body).chain([Code::Release(lock)]).collect();
            }
            _ => Code::Atomic(self.sequence(size, scope)),
        }]
    }

    fn read(&mut self) -> Option<u8> {
        (!self.shape.is_guarded && self.rng.bool()).then(|| self.rng.u8(..self.shape.variables))
    }
}

#[derive(Default)]
pub(crate) struct Printed {
    pub(crate) text: String,
    lines: u32,
    /// From the first line of each `atomic` block to its last.
    pub(crate) atomic_blocks: BTreeMap<u32, u32>,
}

impl Printed {
    pub(crate) fn new(threads: &[Vec<Code>]) -> Self {
        let mut printed = Self::default();
        printed.line(&format!("unstable v{UNSTABLE};"));
        threads.iter().for_each(|code| printed.body("thread", code));
        printed
    }

    fn line(&mut self, line: &str) {
        self.text.extend([line, "\n"]);
        self.lines += 1;
    }

    fn body(&mut self, heading: &str, code: &[Code]) {
        self.line(&format!("{heading} {{"));
        code.iter().for_each(|statement| self.statement(statement));
        self.line("}");
    }

    fn statement(&mut self, statement: &Code) {
        let value = |read: &Option<u8>| read.map_or("1".into(), |variable| format!("v{variable}"));
        match statement {
            Code::Assign(target, read) => self.line(&format!("v{target} := {};", value(read))),
            Code::Acquire(lock) => self.line(&format!("acquire m{lock};")),
            Code::Release(lock) => self.line(&format!("release m{lock};")),
            Code::Break => self.line("break;"),
            Code::If(read, then, otherwise) => {
                self.body(&format!("if ({})", value(read)), then);
                self.body("else", otherwise);
            }
            Code::While(read, body) => self.body(&format!("while ({})", value(read)), body),
            Code::Loop(body) => self.body("loop", body),
            Code::Block(body) => self.body("block", body),
            Code::Pure(body) => self.body("pure", body),
            Code::Atomic(body) => {
                let first = self.lines + 1;
                self.body("atomic", body);
                self.atomic_blocks.insert(first, self.lines);
            }
        }
    }
}
