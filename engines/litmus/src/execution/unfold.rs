//! Runs a thread on symbols. A path forks at a branch on an unknown value, at an instruction with alternatives, and at
//! an unknown address, once for each location: so on one path every access has a known location.

use super::path::{Ending, Expr, ExprId, Location, Path};
use super::walk::{Operand, Walk};
use crate::isa::{Architecture, Instruction, Step, Temp};
use crate::test::Test;
use crate::value::{Op, Value};
use crate::vocabulary::{MEMORY, REGISTER_WRITE, WRITE};
use fencewright_common::{Budget, Stop};

const MAX_PATHS: usize = 20_000;
const MAX_INSTRUCTIONS: usize = 2_000;
/// Dependencies are sets of one path's accesses, in 128 bits.
const MAX_ACCESSES: usize = 128;

struct Unfolder<'a> {
    test: &'a Test<'a>,
    thread: usize,
    code: &'a [Instruction<'a>],
    unroll: u32,
    waiting: Vec<Walk>,
    paths: Vec<Path>,
}

pub(crate) fn paths(test: &Test, thread: usize, unroll: u32, budget: &Budget) -> Result<Vec<Path>, Stop> {
    let mut unfolder =
        Unfolder { test, thread, code: &test.threads[thread], unroll, waiting: Vec::new(), paths: Vec::new() };
    let room = 4 * unfolder.code.len().min(64);
    let path = Path {
        events: Vec::with_capacity(room),
        links: Vec::with_capacity(room),
        expressions: Vec::with_capacity(room),
        ..Path::default()
    };
    unfolder.go_to(Walk { path, ..Walk::default() }, 0);
    let beyond = |what: &str, limit| Err(Stop::Other(format!("P{thread} has more than {limit} {what}")));
    while let Some(walk) = unfolder.waiting.pop() {
        let (held, events) = (unfolder.paths.len() + unfolder.waiting.len(), &walk.path.events);
        if held > MAX_PATHS {
            return beyond("paths", MAX_PATHS);
        } else if walk.trail.len() > MAX_INSTRUCTIONS {
            return beyond("instructions on one path", MAX_INSTRUCTIONS);
        } else if held > 16 {
            budget.check().and_then(|()| budget.allows(held * events.len() * 128))?;
        }
        unfolder.run_instruction(walk);
    }
    if unfolder.paths.iter().any(|path| path.events.iter().filter(|event| event.is(MEMORY)).count() > MAX_ACCESSES) {
        return beyond("accesses on one path", MAX_ACCESSES);
    }
    Ok(unfolder.paths)
}

impl Unfolder<'_> {
    fn go_to(&mut self, mut walk: Walk, position: usize) {
        let Some(instruction) = self.code.get(position) else { return self.paths.push(walk.path) };
        walk.trail.push((position, walk.path.events.len()));
        walk.results.clear();
        (walk.alternative, walk.is_settled) = (0, instruction.alternatives.len() == 1);
        self.waiting
            .extend((1..instruction.alternatives.len()).map(|alternative| Walk { alternative, ..walk.clone() }));
        self.waiting.push(walk);
    }

    fn end(&mut self, walk: Walk, ending: Ending) {
        self.paths.push(Path { ending, ..walk.path });
    }

    /// Runs the steps that the walk's current instruction has left.
    fn run_instruction(&mut self, mut walk: Walk) {
        let (position, code) = (walk.position(), self.code);
        for &step in &code[position].alternatives[walk.alternative].steps()[walk.results.len()..] {
            let result = match step {
                Step::Constant(value) => Operand { value: walk.path.add(Expr::Constant(value)), sources: 0 },
                Step::Apply(op, a, b) => {
                    let (a, b) = (walk.result(a), walk.result(b));
                    Operand { value: walk.path.apply(op, a.value, b.value), sources: a.sources | b.sources }
                }
                Step::Read(register, marks) => {
                    walk.read(register, marks, || self.test.register(self.thread, register).1)
                }
                Step::Write(register, value) => walk.write(register, walk.result(value)),
                Step::Event(marks, input) => {
                    let sources = input.map_or(0, |input| walk.result(input).sources);
                    Operand { value: ExprId(0), sources: walk.event(marks, Location::Nowhere, sources) }
                }
                Step::Link(link, from, to) => {
                    let (from, to) = (walk.result(from), walk.result(to));
                    walk.link(link, from.sources, to.sources);
                    to
                }
                Step::Assume(condition) if walk.path.assume(walk.result(condition).value, true) => {
                    walk.result(condition)
                }
                Step::Assume(_) => return,
                Step::Jump(condition) => return self.branch(walk, condition),
                Step::Load { address, .. } | Step::Store { address, .. } | Step::Update { address, .. } => {
                    let known = walk.path.constant(walk.result(address).value);
                    match known.map(|address| self.test.cell_at(address)) {
                        Some(Some(cell)) => walk.access(step, cell),
                        Some(None) => return self.end(walk, Ending::Stray { at: code[position].span, is_fault: true }),
                        None => return self.guess_address(walk, address, matches!(step, Step::Load { .. })),
                    }
                }
            };
            walk.results.push(result);
        }
        self.go_to(walk, position + 1);
    }

    fn guess_address(&mut self, mut walk: Walk, address: Temp, is_load: bool) {
        let unknown = walk.result(address).value;
        let base =
            |side| if let Some(Value::Address(variable, _)) = walk.path.constant(side) { Some(variable) } else { None };
        let base =
            if let Expr::Apply(Op::Add, a, b) = walk.path.expression(unknown) { base(a).or(base(b)) } else { None };
        walk.path.guesses_addresses = true;
        for (at, cell) in
            self.test.cells.iter().enumerate().filter(|(_, cell)| base.is_none_or(|base| base == cell.variable))
        {
            let value = Value::Address(cell.variable, cell.offset);
            if self.test.cell_at(value) == Some(at) {
                let guess = walk.path.add(Expr::Constant(value));
                let is_right = walk.path.apply(Op::Equal, unknown, guess);
                let mut guessing = walk.clone();
                guessing.path.assume(is_right, true);
                guessing.results[usize::from(address.0)].value = guess;
                self.waiting.push(guessing);
                walk.path.assume(is_right, false);
            }
        }
        let at = self.code[walk.position()].span;
        self.end(walk, Ending::Stray { at, is_fault: !is_load });
    }

    fn branch(&mut self, mut walk: Walk, condition: Option<Temp>) {
        let position = walk.position();
        let target = self.code[position].target.as_ref().map_or(position + 1, |label| label.position);
        // The usual control dependency: both ways have the same events, so one path stands for both.
        if target == position + 1 {
            return self.go_to(walk, target);
        }
        if let Some(condition) = condition.map(|condition| walk.result(condition).value) {
            let mut onward = walk.clone();
            if onward.path.assume(condition, false) {
                self.go_to(onward, position + 1);
            }
            if !walk.path.assume(condition, true) {
                return;
            }
        }
        // As in herd7, an AArch64 loop whose condition follows from constants runs to its end.
        let is_unbounded = condition.is_some() && walk.is_settled && self.test.architecture == Architecture::AArch64;
        if target <= position && !is_unbounded {
            if walk.rounds.iter().filter(|&&head| head == target).count() >= self.unroll as usize {
                let is_idle = self.was_idle(&walk, target);
                return self.end(walk, Ending::Cut { at: self.code[position].span, is_idle });
            }
            walk.rounds.push(target);
        }
        self.go_to(walk, target);
    }

    /// Whether the last round of the loop at `head` wrote no memory, and only registers that any next round overwrites
    /// before it reads them or leaves the loop.
    fn was_idle(&self, walk: &Walk, head: usize) -> bool {
        let Some(start) = walk.trail.iter().rposition(|&(position, _)| position == head) else { return false };
        let (trail, events) = (&walk.trail[start..], &walk.path.events);
        let may_leave = |&&(position, _): &&(usize, usize)| {
            self.code[position].target.as_ref().is_some_and(|label| label.position != head)
        };
        let first_exit = trail.iter().find(may_leave).map_or(events.len(), |&(_, before)| before);
        (trail[0].1..events.len()).all(|at| {
            let first_use = events[trail[0].1..=at].iter().find(|event| event.location == events[at].location);
            let is_overwrite = at < first_exit && first_use.is_some_and(|event| event.is(REGISTER_WRITE));
            !events[at].is(WRITE) && (is_overwrite || !events[at].is(REGISTER_WRITE))
        })
    }
}
