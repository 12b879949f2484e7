//! A run in source lines. Processes are named in the order of their birth, however the search renumbered them.

use crate::describe;
use crate::fault::{Fault, Result};
use crate::search::Space;
use crate::state::{Encoder, ProcessId, State, Value};
use crate::step::{Change, Control, Effect, Footprint, Reader, Write};
use crate::stepper::Observer;
use fencewright_civlc::model::{Action, Atomicity, FunctionId, LocationId, Node, Program, TypeId, VariableId};
use fencewright_common::civl::ViolationKind;
use fencewright_common::{LineIndex, WitnessStep};
use std::collections::{BTreeMap, BTreeSet};

/// Of a longer run, this many steps are kept from each end.
const KEPT_STEPS: usize = 1_000;
const MAX_TEXT: usize = 160;
const MAX_WRITES_SHOWN: usize = 4;

pub(crate) struct Trace<'a> {
    program: &'a Program,
    kind: ViolationKind,
    is_reduced: bool,
    steps: Vec<Step>,
    omitted: usize,
    /// By the number of a process in the current state.
    names: Vec<usize>,
    born: usize,
    /// The last steps that nobody has waited for yet, by the process's name. The reduction took them early.
    endings: BTreeMap<usize, Step>,
    /// Set while looking for the very step that loses a pointer.
    leak_finder: Option<Encoder>,
}

struct Step {
    process: usize,
    from: LocationId,
    at: LocationId,
    effect: Option<String>,
    /// No other process can tell whether it was taken.
    is_invisible: bool,
}

/// The location, or else the call that leads to it, that is outside the built-in headers.
pub(crate) fn users_location(program: &Program, state: &State, process: ProcessId, at: LocationId) -> LocationId {
    let callers = state.stack(process).map(|frame| frame.location);
    std::iter::once(at).chain(callers).find(|&at| !is_built_in(program, at)).unwrap_or(at)
}

fn is_built_in(program: &Program, at: LocationId) -> bool {
    program.sources.files()[program.sources.locate(program[at].span).0].is_built_in
}

fn is_guarded(program: &Program, from: LocationId) -> bool {
    matches!(program[from].node, Node::When { .. } | Node::Choose { .. })
}

impl Observer for Trace<'_> {
    fn before(&mut self, state: &State, process: ProcessId, from: LocationId, at: LocationId, effect: &Effect) {
        let Some(top) = state.top(process) else { return };
        for awaited in effect.awaited() {
            self.steps.extend(self.endings.remove(&self.name(awaited)));
        }
        let spawns = matches!(effect.control, Control::Go(Change::Spawn(..), _));
        if spawns {
            self.names.push(self.born);
            self.born += 1;
        }
        let is_private =
            |write: &Write| state.variable(self.program, write.region, write.slot).is_some_and(|it| it.is_private);
        let is_atomic = top.atomicity(self.program, at) != Atomicity::Interleaved;
        let ends = matches!(effect.control, Control::Return(None) | Control::Exit);
        let is_plain = !(is_atomic || ends || spawns || matches!(effect.control, Control::Go(Change::Free(_), _)));
        let is_invisible = is_plain && effect.writes.iter().all(is_private);
        let step = Step {
            process: self.name(process),
            from,
            at,
            effect: self.effect(state, process, at, effect),
            is_invisible,
        };
        if ends
            && process != ProcessId::MAIN
            && state.holder != Some(process)
            && !self.depends_on_lifetimes()
            && !is_guarded(self.program, from)
        {
            self.endings.insert(step.process, step);
        } else if ends || self.is_worth_showing(&step) {
            self.push(step);
        }
    }

    fn after(&mut self, state: &State) -> Result<()> {
        self.leak_finder.as_mut().map_or(Ok(()), |encoder| encoder.encode(self.program, state).map(drop))
    }
}

impl<'a> Trace<'a> {
    /// For a run that ends in this kind of violation.
    pub(crate) fn new(space: &'a Space, kind: ViolationKind) -> Self {
        let (program, is_reduced) = (&*space.program, space.reduction.is_some());
        let (steps, endings) = (Vec::new(), BTreeMap::new());
        Self { program, kind, is_reduced, steps, omitted: 0, names: vec![0], born: 1, endings, leak_finder: None }
    }

    pub(crate) fn renumber(&mut self, former: impl Iterator<Item = ProcessId>) {
        self.names = former.map(|process| self.name(process)).collect();
    }

    pub(crate) fn begin_last_turn(&mut self) {
        self.leak_finder = (self.kind == ViolationKind::MemoryLeak).then(Encoder::default);
    }

    /// The steps, and how many were left out of their middle. `state` is where the fault happened.
    pub(crate) fn finish(mut self, state: &State, fault: &Fault) -> (Vec<WitnessStep>, usize) {
        let program = self.program;
        let standing = |this: &Self, process: ProcessId, at: LocationId, remark: &str| {
            let at = users_location(program, state, process, at);
            Step { process: this.name(process), from: at, at, effect: Some(remark.into()), is_invisible: false }
        };
        let others =
            state.running_processes().filter(|&process| fault.culprit.is_none_or(|culprit| culprit.0 != process));
        let others: Vec<_> = others.filter_map(|process| Some((process, state.top(process)?.location))).collect();
        let endings = std::mem::take(&mut self.endings).into_values();
        let mut closing: Vec<Step> = match self.kind {
            ViolationKind::Deadlock => {
                endings.chain(others.iter().map(|&(it, at)| standing(&self, it, at, "is blocked"))).collect()
            }
            ViolationKind::ProcessLeak => {
                let unended = endings.map(|step| Step { effect: Some("is still running".into()), ..step });
                unended.chain(others.iter().map(|&(it, at)| standing(&self, it, at, "is still running"))).collect()
            }
            _ => Vec::new(),
        };
        if let Some((process, at)) = fault.culprit {
            let last = standing(&self, process, at, &fault.message);
            if closing.is_empty() && !self.depends_on_lifetimes() {
                self.drop_idle_tails(last.process);
            }
            // A leak is found after its step, which would otherwise be there twice.
            self.steps
                .pop_if(|step| self.kind == ViolationKind::MemoryLeak && (step.process, step.at) == (last.process, at));
            closing.push(last);
        }
        self.shorten(2 * KEPT_STEPS);
        let lines: Vec<_> = program.sources.files().iter().map(|file| LineIndex::new(&file.source.text)).collect();
        (self.steps.into_iter().chain(closing).map(|step| step.show(program, &lines)).collect(), self.omitted)
    }

    fn name(&self, process: ProcessId) -> usize {
        self.names[process.0 as usize]
    }

    /// If so, even a step that writes nothing may be a cause, since it may end a scope.
    fn depends_on_lifetimes(&self) -> bool {
        matches!(self.kind, ViolationKind::DanglingPointer | ViolationKind::MemoryLeak) || !self.is_reduced
    }

    fn is_worth_showing(&self, step: &Step) -> bool {
        let statement = &self.program[step.at];
        let is_inner =
            matches!(statement.node, Node::Do { action: Action::Assign { .. }, .. }) && step.effect.is_none();
        !is_built_in(self.program, step.at)
            && (is_guarded(self.program, step.from) || !(statement.is_implicit || is_inner))
    }

    fn push(&mut self, step: Step) {
        self.steps.push(step);
        self.shorten(4 * KEPT_STEPS);
    }

    fn shorten(&mut self, tolerated: usize) {
        if self.steps.len() > tolerated {
            self.omitted += self.steps.drain(KEPT_STEPS..self.steps.len() - KEPT_STEPS).count();
        }
    }

    /// Drops what the other processes did after the last thing that they could have affected the culprit with.
    fn drop_idle_tails(&mut self, culprit: usize) {
        let mut relevant = BTreeSet::from([culprit]);
        self.steps.reverse();
        self.steps.retain(|step| {
            relevant.extend((!step.is_invisible).then_some(step.process));
            relevant.contains(&step.process)
        });
        self.steps.reverse();
    }

    fn effect(&self, state: &State, process: ProcessId, at: LocationId, effect: &Effect) -> Option<String> {
        let is_named =
            |write: &&Write| state.variable(self.program, write.region, write.slot).is_none_or(|it| it.name.is_some());
        // A list in braces writes zeros first.
        let mut last_writes = BTreeMap::new();
        last_writes.extend(
            effect.writes.iter().filter(is_named).map(|write| ((write.region.0, write.slot, write.offset), write)),
        );
        let assignment = |write: &&Write| {
            let (name, ty) = describe::cell(self.program, state, write.region, write.slot, write.offset);
            format!("{name} = {}", self.value(state, write.value, ty))
        };
        let mut parts: Vec<String> = last_writes.values().take(MAX_WRITES_SHOWN).map(assignment).collect();
        parts.extend((last_writes.len() > MAX_WRITES_SHOWN).then(|| "...".into()));
        parts.extend(match (effect.control, &self.program[at].node) {
            (Control::Go(_, next), Node::Branch { then, otherwise, .. }) if then != otherwise => {
                Some((next == *then).to_string())
            }
            (Control::Call(function, _), _) => Some(format!("calls {}", self.invocation(state, function, effect))),
            (Control::Go(Change::Spawn(function, _), _), _) => {
                Some(format!("P{} runs {}", self.born - 1, self.invocation(state, function, effect)))
            }
            (Control::Return(None) | Control::Exit, _) => Some("ends".into()),
            (_, Node::Do { action: Action::Write(pieces), .. }) => {
                let output = Reader::new(self.program, state, process, &mut Footprint::default())?.format(pieces);
                Some(format!("prints {:?}", clipped(output.ok()?)))
            }
            _ => None,
        });
        (!parts.is_empty()).then(|| parts.join(", "))
    }

    fn invocation(&self, state: &State, function: FunctionId, effect: &Effect) -> String {
        let (function, mut rest) = (&self.program[function], &effect.operands[..]);
        let argument = |&parameter: &VariableId| {
            let parameter = &self.program[parameter];
            match rest.split_off(..parameter.cells.unwrap_or(0) as usize) {
                Some(&[value]) => self.value(state, value, parameter.ty),
                _ => "{...}".into(),
            }
        };
        format!("{}({})", function.name, function.parameters.iter().map(argument).collect::<Vec<_>>().join(", "))
    }

    fn value(&self, state: &State, value: Value, ty: TypeId) -> String {
        match value {
            Value::Process(process) => format!("P{}", self.name(process)),
            _ => clipped(describe::value(self.program, state, value, ty)),
        }
    }
}

impl Step {
    fn show(self, program: &Program, lines: &[LineIndex<'_>]) -> WitnessStep {
        let (guards, statement) = (&program[self.from], &program[self.at]);
        let is_guarded = self.from != self.at && matches!(guards.node, Node::When { .. });
        let mut spans = vec![statement.span];
        if is_guarded && guards.span != statement.span {
            spans = if statement.is_implicit { vec![guards.span] } else { vec![guards.span, statement.span] };
        }
        let words = spans.iter().flat_map(|&span| program.sources.text(span).split_whitespace().take(MAX_TEXT));
        let (file, span) = program.sources.locate(spans[0]);
        let step = WitnessStep::statement(
            self.process,
            lines[file].position(span),
            clipped(words.collect::<Vec<_>>().join(" ")),
        );
        let _file = (file > 0).then(|| program.sources.files()[file].source.name.clone());
        WitnessStep { effect: self.effect, ..step }
    }
}

fn clipped(mut text: String) -> String {
    if let Some((end, _)) = text.char_indices().nth(MAX_TEXT) {
        text.replace_range(end.., "...");
    }
    text
}
