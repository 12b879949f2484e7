//! Runs a thread on symbols. A path forks at a branch on an unknown value, at an instruction with alternatives, and at
//! an unknown address, once for each location: so on one path every access has a known location.

use super::layout::Layout;
use super::path::{Ending, Expr, ExprId, Instance, Location, Path, Site};
use super::pointers::{Pointers, Targets};
use super::walk::{Operand, Walk};
use crate::isa::{Access, Architecture, Instruction, Step, Temp, Transfer};
use crate::test::Test;
use crate::value::{Op, Value};
use crate::vocabulary::{BRANCH, COMMIT, LOCK};
use fencewright_common::{Budget, Stop};

const MAX_PATHS: usize = 20_000;
const MAX_INSTRUCTIONS: usize = 2_000;
/// Dependencies are sets of one path's accesses, in 128 bits.
const MAX_ACCESSES: usize = 128;

struct Unfolder<'a> {
    test: &'a Test,
    unroll: u32,
    budget: &'a Budget,
    layout: Layout,
    /// Only a test with an unknown address needs them.
    pointers: Option<Pointers>,
    thread: usize,
    waiting: Vec<Walk>,
    paths: Vec<Path>,
    /// What those two take, with the paths of the earlier threads.
    bytes: usize,
}

/// The paths of each thread, and the cells that their events are at.
pub(super) fn paths(test: &Test, unroll: u32, budget: &Budget) -> Result<(Vec<Vec<Path>>, Layout), Stop> {
    let (layout, waiting, paths) = (Layout::new(test), Vec::new(), Vec::new());
    let mut unfolder = Unfolder { test, unroll, budget, layout, pointers: None, thread: 0, waiting, paths, bytes: 0 };
    loop {
        let paths = (0..test.threads.len()).map(|thread| unfolder.run(thread)).collect::<Result<_, _>>()?;
        match unfolder.layout.refined(test) {
            Some(finer) => (unfolder.layout, unfolder.bytes) = (finer, 0),
            None => return Ok((paths, unfolder.layout)),
        }
    }
}

impl<'a> Unfolder<'a> {
    fn code(&self) -> &'a [Instruction] {
        &self.test.threads[self.thread]
    }

    fn run(&mut self, thread: usize) -> Result<Vec<Path>, Stop> {
        self.thread = thread;
        let room = 4 * self.code().len().min(64);
        let path = Path {
            instances: Vec::with_capacity(room / 4),
            events: Vec::with_capacity(room),
            links: Vec::with_capacity(room),
            expressions: Vec::with_capacity(room),
            ..Path::default()
        };
        self.go_to(Walk { path, ..Walk::default() }, 0);
        while let Some(walk) = self.waiting.pop() {
            self.check_room()?;
            self.check_limit(walk.path.instances.len(), MAX_INSTRUCTIONS, "instructions on one path")?;
            self.check_limit(walk.path.accesses, MAX_ACCESSES, "accesses on one path")?;
            self.bytes -= walk.bytes();
            self.run_instruction(walk)?;
        }
        self.paths.iter().try_for_each(|path| self.check_limit(path.accesses, MAX_ACCESSES, "accesses on one path"))?;
        Ok(std::mem::take(&mut self.paths))
    }

    fn check_room(&self) -> Result<(), Stop> {
        let held = self.paths.len() + self.waiting.len();
        self.check_limit(held, MAX_PATHS, "paths")?;
        if held > 16 { self.budget.check().and_then(|()| self.budget.allows(self.bytes)) } else { Ok(()) }
    }

    fn check_limit(&self, count: usize, limit: usize, what: &str) -> Result<(), Stop> {
        if count <= limit { Ok(()) } else { Err(Stop::Other(format!("P{} has more than {limit} {what}", self.thread))) }
    }

    fn go_to(&mut self, mut walk: Walk, position: usize) {
        let Some(instruction) = self.code().get(position) else { return self.end(walk, Ending::Finished) };
        let mut steps = instruction.alternatives.iter().flat_map(|code| &code.0);
        if self.test.architecture == Architecture::C
            && steps.any(|step| matches!(step, Step::Access(access, _) if access.marks & LOCK != 0))
        {
            self.end(walk.clone(), Ending::Waiting);
        }
        walk.results.clear();
        walk.is_settled = instruction.alternatives.len() == 1;
        let (events, assumptions) = (walk.path.events.len(), walk.path.assumptions.len());
        for (mut walk, alternative) in std::iter::repeat_n(walk, instruction.alternatives.len()).zip(0..) {
            walk.path.instances.push(Instance { position, alternative, events, assumptions });
            self.defer(walk);
        }
    }

    fn defer(&mut self, walk: Walk) {
        self.bytes += walk.bytes();
        self.waiting.push(walk);
    }

    fn end(&mut self, walk: Walk, ending: Ending) {
        self.bytes += walk.path.bytes();
        self.paths.push(Path { ending, ..walk.path });
    }

    fn site(&self, walk: &Walk) -> Site {
        Site { thread: self.thread, position: walk.instance().position }
    }

    fn stray(&mut self, walk: Walk, is_fixed: bool, is_in_memory: bool) {
        let at = self.site(&walk);
        self.end(walk, Ending::Stray { at, is_fixed, is_in_memory });
    }

    /// Runs the steps that the walk's current instruction has left.
    fn run_instruction(&mut self, mut walk: Walk) -> Result<(), Stop> {
        let Instance { position, alternative, .. } = walk.instance();
        for &step in &self.code()[position].alternatives[alternative].0[walk.results.len()..] {
            let result = match step {
                Step::Assume(condition) if !walk.path.assume(walk.result(condition).value, true) => return Ok(()),
                Step::Jump(condition) => {
                    self.branch(walk, condition);
                    return Ok(());
                }
                Step::JumpTo(address) => {
                    self.jump_to(walk, address);
                    return Ok(());
                }
                Step::Access(access, how) => {
                    let Some(address) = walk.path.constant(walk.result(access.address).value) else {
                        return self.guess_address(walk, access);
                    };
                    // So that the fault is told as one of arithmetic.
                    if address == Value::Undefined {
                        walk.path.assume(walk.result(access.address).value, true);
                    }
                    match self.layout.access(self.test, address, access.size, how != Transfer::Load) {
                        Some(extent) => walk.access(access, how, extent, self.test.architecture == Architecture::C),
                        None => {
                            self.stray(walk, true, !matches!(address, Value::Int(_)));
                            return Ok(());
                        }
                    }
                }
                _ => self.run_step(&mut walk, step),
            };
            walk.results.push(result);
        }
        self.go_to(walk, position + 1);
        Ok(())
    }

    /// One that neither forks nor ends the path.
    fn run_step(&self, walk: &mut Walk, step: Step) -> Operand {
        let constant = |walk: &mut Walk, value| Operand { value: walk.path.add(Expr::Constant(value)), sources: 0 };
        match step {
            Step::Constant(value) => constant(walk, value),
            Step::Apply(op, a, b) => {
                let (a, b) = (walk.result(a), walk.result(b));
                Operand { value: walk.path.apply(op, a.value, b.value), sources: a.sources | b.sources }
            }
            Step::Read(register, marks) => walk.read(register, marks, || self.test.register(self.thread, register).1),
            Step::Write(register, value) => walk.write(register, walk.result(value)),
            Step::Event(marks, input) => {
                let sources = walk.event(marks, Location::Nowhere, input.map_or(0, |input| walk.result(input).sources));
                Operand { sources, ..constant(walk, Value::Int(0)) }
            }
            Step::Link(link, from, to) => {
                walk.link(link, walk.result(from).sources, walk.result(to).sources);
                walk.result(to)
            }
            Step::Credit(value, events) => Operand { sources: walk.result(events).sources, ..walk.result(value) },
            Step::Join(first, second) => {
                walk.join(walk.result(first).sources | walk.result(second).sources);
                walk.result(second)
            }
            Step::Annotate(events, list) => {
                walk.edit(walk.result(events).sources, |event| event.annotations = Some(list));
                walk.result(events)
            }
            Step::CodeAddress(distance) => {
                let position = walk.instance().position;
                let label = self.code()[position].target.as_ref().map_or(0, |label| label.position as u32);
                constant(walk, Value::Code(self.thread as u8, distance.map_or(label, |it| position as u32 + it)))
            }
            Step::Assume(condition) => walk.result(condition),
            Step::Access(..) | Step::Jump(_) | Step::JumpTo(_) => unreachable!("these may fork or end the path"),
        }
    }

    fn guess_address(&mut self, mut walk: Walk, Access { address, size, .. }: Access) -> Result<(), Stop> {
        let unknown = walk.result(address).value;
        for variable in self.targets(&walk.path, unknown)?.variables() {
            for offset in self.layout.offsets(self.test, variable, size) {
                let guess = Value::Address(variable, offset);
                // The address is unknown, so an access that does not fit there is no certain fault.
                if self.layout.access(self.test, guess, size, false).is_some() {
                    guessed(&mut walk, address, guess).into_iter().for_each(|guessing| self.defer(guessing));
                    self.check_room()?;
                }
            }
        }
        let is_address = walk.path.apply(Op::IsAddress, unknown, unknown);
        for is_in_memory in [false, true] {
            let mut astray = walk.clone();
            if astray.path.assume(is_address, is_in_memory) {
                self.stray(astray, false, is_in_memory);
            }
        }
        Ok(())
    }

    fn targets(&mut self, path: &Path, address: ExprId) -> Result<Targets, Stop> {
        let pointers = match &self.pointers {
            Some(pointers) => pointers,
            None => self.pointers.insert(Pointers::of(self.test, self.budget)?),
        };
        let of_leaf = |leaf| match leaf {
            Expr::Constant(value) => Some(Targets::of(value)),
            Expr::Loaded(read) => Some(pointers.in_variable(self.layout.address(path.events[read as usize].cell()?).0)),
            Expr::Apply(..) => None,
        };
        Ok(path.leaves(address).filter_map(of_leaf).fold(Targets::default(), Targets::with))
    }

    fn jump_to(&mut self, mut walk: Walk, address: Temp) {
        match walk.path.constant(walk.result(address).value) {
            Some(Value::Code(thread, target)) if usize::from(thread) == self.thread => {
                self.jump(walk, target as usize, false);
            }
            Some(_) => self.stray(walk, true, false),
            None => {
                let own = self.test.labels.iter().filter(|((thread, _), _)| *thread == self.thread);
                for target in crate::IndexSet::from_iter(own.map(|(_, &position)| position)) {
                    let guessing = guessed(&mut walk, address, Value::Code(self.thread as u8, target as u32));
                    guessing.into_iter().for_each(|guessing| self.jump(guessing, target, false));
                }
                self.stray(walk, false, false);
            }
        }
    }

    fn branch(&mut self, mut walk: Walk, condition: Option<Temp>) {
        let position = walk.instance().position;
        let Instruction { target, controls_until, .. } = &self.code()[position];
        let target = target.as_ref().map_or(position + 1, |label| label.position);
        if let Some((condition, end)) = condition.zip(*controls_until) {
            walk.path.conditions.push((walk.path.events.len() as u32, position as u32..end as u32));
            walk.event(COMMIT | BRANCH, Location::Nowhere, walk.result(condition).sources);
        }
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
        // In C the bound is for each time that a loop is entered.
        walk.rounds.retain(|&head| controls_until.is_none() || head != position);
        // As in herd7, an AArch64 loop whose condition follows from constants runs to its end, if it may have one.
        let is_unbounded = condition.is_some()
            && walk.is_settled
            && self.test.architecture == Architecture::AArch64
            && walk.begin_free_round(target);
        self.jump(walk, target, is_unbounded);
    }

    fn jump(&mut self, mut walk: Walk, target: usize, is_unbounded: bool) {
        let at = self.site(&walk);
        if target <= at.position && !is_unbounded {
            if walk.rounds.iter().filter(|&&head| head == target).count() >= self.unroll as usize {
                return self.end(walk, Ending::Cut { at, is_idle: false });
            }
            walk.rounds.push(target);
        }
        self.go_to(walk, target);
    }
}

/// Splits off the walk on which `unknown` has a certain value, if it may.
fn guessed(walk: &mut Walk, unknown: Temp, guess: Value) -> Option<Walk> {
    let guess = walk.path.add(Expr::Constant(guess));
    let is_right = walk.path.apply(Op::Equal, walk.result(unknown).value, guess);
    let mut guessing = walk.clone();
    guessing.results[usize::from(unknown.0)].value = guess;
    // What is left of the walk only ever strays, so it does no harm if it is impossible.
    walk.path.assume(is_right, false);
    guessing.path.assume(is_right, true).then_some(guessing)
}
