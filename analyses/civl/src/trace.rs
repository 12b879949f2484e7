//! A run in source lines: which steps are shown, and in what order.

use crate::fault::{Fault, Result};
use crate::finding::ViolationKind;
use crate::narrate::{MAX_TEXT, Narrator};
use crate::state::{Encoder, ProcessId, State};
use crate::step::{Change, Control, Effect};
use crate::stepper::{Observer, Prepared};
use crate::symbolic::Terms;
use fencewright_civlc::model::{Action, Atomicity, LocationId, Node, Program};
use fencewright_common::syntax::is_blank;
use fencewright_common::text::clipped;
use fencewright_common::{LineIndex, WitnessStep};
use std::collections::{BTreeMap, BTreeSet};

/// Of a longer run, this many steps are kept from each end.
const KEPT_STEPS: usize = 1_000;
/// So are the steps in between that other processes can see, if there are no more than this.
const KEPT_CAUSES: usize = 100;
/// The sizes of all states that are walked to find the step that loses a pointer. Beyond it the run ends a little late.
const LEAK_FINDER_WORK: usize = 1 << 26;
/// Of a statement's text, this much is looked at for the little that is shown.
const MAX_STATEMENT_BYTES: usize = 16 << 10;

pub(crate) struct Trace<'a> {
    program: &'a Program,
    kind: ViolationKind,
    pub(crate) narrator: Narrator<'a>,
    /// The first `exit` that the run has outlived, which it would not in C.
    pub(crate) outlived_exit: Option<LocationId>,
    steps: Vec<Step>,
    omitted: usize,
    /// The step that is being applied.
    current: Option<(ProcessId, Step)>,
    /// The last steps of unawaited processes, by their names. Each is shown when it is needed, if ever.
    endings: BTreeMap<usize, Step>,
    /// Set while looking for the very step that loses a pointer, with the work that is left for that.
    leak_finder: Option<(Encoder, usize)>,
}

struct Step {
    process: usize,
    from: LocationId,
    at: LocationId,
    effect: Option<String>,
    /// No other process can tell whether it was taken.
    is_invisible: bool,
    /// It is taken inside a function of the library, and `at` is the call of that.
    is_within_call: bool,
}

/// The location, or else the call that leads to it, that is outside the built-in headers.
pub(crate) fn users_location(program: &Program, state: &State, process: ProcessId, at: LocationId) -> LocationId {
    let callers = state.stack(process).map(|frame| frame.location);
    std::iter::once(at).chain(callers).find(|&at| !program.sources.is_built_in(program[at].span)).unwrap_or(at)
}

impl Observer for Trace<'_> {
    const READS_OUTPUT: bool = true;

    fn before(&mut self, state: &State, step @ Prepared { process, from, at, .. }: Prepared, effect: &Effect) {
        for awaited in effect.awaited() {
            self.steps.extend(self.endings.remove(&self.narrator.name(awaited)));
        }
        if matches!(self.program[at].node, Node::Do { action: Action::Halt, .. }) {
            self.outlived_exit.get_or_insert(at);
        }
        let is_private = |region, slot| state.variable(self.program, region, slot).is_some_and(|it| it.is_private);
        let is_plain = match effect.control {
            Control::Return(None) | Control::Exit | Control::Go(Change::Spawn(..) | Change::Free(_), _) => false,
            Control::Go(Change::Replace { region, slot, .. }, _) => is_private(region, slot),
            _ => true,
        };
        let is_interleaved =
            state.top(process).is_some_and(|top| top.atomicity(self.program, at) == Atomicity::Interleaved);
        let is_invisible = is_plain && is_interleaved && effect.writes.iter().all(|it| is_private(it.region, it.slot));
        let shown = users_location(self.program, state, process, at);
        let is_within_call = shown != at;
        // Of the library's own doings, only the values that it makes up or hands back mean something to the user.
        let is_told = !is_within_call
            || matches!(effect.control, Control::Go(Change::Invent(_), _))
            || matches!(effect.control, Control::Return(_))
                && state.stack(process).nth(1).is_some_and(|caller| caller.location == shown);
        let step = Step {
            process: self.narrator.name(process),
            from: if is_within_call { shown } else { from },
            at: shown,
            effect: self.narrator.tell(state, step, effect).filter(|_| is_told),
            is_invisible,
            is_within_call,
        };
        self.current = Some((process, step));
    }

    fn after(&mut self, state: &State, terms: &Terms) -> Result<()> {
        if let Some((encoder, left @ 1..)) = &mut self.leak_finder {
            *left = left.saturating_sub(state.size());
            encoder.encode(self.program, terms, state)?;
        }
        let Some((process, step)) = self.current.take() else { return Ok(()) };
        if state[process].is_unawaited && !self.depends_on_lifetimes() {
            self.endings.insert(step.process, step);
        } else if state[process].top.is_none() || step.is_worth_showing(self.program) {
            if !self.steps.last_mut().is_some_and(|last| last.absorb(&step)) {
                self.steps.push(step);
            }
            self.shorten(4 * KEPT_STEPS);
        }
        Ok(())
    }
}

impl<'a> Trace<'a> {
    /// For a run that ends in this kind of violation.
    pub(crate) fn new(program: &'a Program, kind: ViolationKind) -> Self {
        let (narrator, endings) = (Narrator::new(program), BTreeMap::new());
        Self {
            program,
            kind,
            narrator,
            outlived_exit: None,
            steps: Vec::new(),
            omitted: 0,
            current: None,
            endings,
            leak_finder: None,
        }
    }

    pub(crate) fn begin_last_turn(&mut self) {
        self.leak_finder = (self.kind == ViolationKind::MemoryLeak).then(|| (Encoder::default(), LEAK_FINDER_WORK));
    }

    /// The steps, and how many were left out of their middle. `state` is where the fault happened.
    pub(crate) fn finish(mut self, state: &State, fault: &Fault) -> (Vec<WitnessStep>, usize) {
        let program = self.program;
        let standing = |process: ProcessId, at: LocationId, remark: &str| {
            let (name, at) = (self.narrator.name(process), users_location(program, state, process, at));
            Step {
                process: name,
                from: at,
                at,
                effect: Some(remark.into()),
                is_invisible: false,
                is_within_call: false,
            }
        };
        let others = |remark: &'static str| {
            let others = state.running_processes().filter(|&other| fault.culprit.is_none_or(|(own, _)| own != other));
            others.filter_map(move |other| Some(standing(other, state.top(other)?.location, remark)))
        };
        let endings = std::mem::take(&mut self.endings).into_values();
        let mut closing: Vec<Step> = match self.kind {
            ViolationKind::Deadlock => endings.chain(others("is blocked")).collect(),
            ViolationKind::ProcessLeak => {
                let remark = "is still running";
                endings.map(|step| Step { effect: Some(remark.into()), ..step }).chain(others(remark)).collect()
            }
            _ => Vec::new(),
        };
        closing.extend(fault.culprit.map(|(process, at)| standing(process, at, &fault.message)));
        if let ([last], false) = (&closing[..], self.depends_on_lifetimes()) {
            self.drop_idle_tails(last.process);
            self.steps.dedup_by(|later, earlier| earlier.absorb(later));
        }
        self.shorten(2 * KEPT_STEPS);
        let lines: Vec<_> = program.sources.files().iter().map(|file| LineIndex::new(&file.source.text)).collect();
        (self.steps.into_iter().chain(closing).map(|step| step.show(program, &lines)).collect(), self.omitted)
    }

    /// If so, even a step that writes nothing may be a cause, since it may end a scope.
    fn depends_on_lifetimes(&self) -> bool {
        matches!(self.kind, ViolationKind::DanglingPointer | ViolationKind::MemoryLeak)
            || self.program.asks_for_lifetimes
    }

    fn shorten(&mut self, tolerated: usize) {
        if self.steps.len() > tolerated {
            let middle = KEPT_STEPS..self.steps.len() - KEPT_STEPS;
            let visible = self.steps[middle.clone()].iter().filter(|step| !step.is_invisible).count();
            self.omitted += self.steps.extract_if(middle, |step| step.is_invisible || visible > KEPT_CAUSES).count();
        }
    }

    /// Drops what each other process did after the last thing that could have affected the culprit.
    fn drop_idle_tails(&mut self, culprit: usize) {
        let mut relevant = BTreeSet::from([culprit]);
        self.steps.reverse();
        self.steps.retain(|step| {
            relevant.extend((!step.is_invisible).then_some(step.process));
            relevant.contains(&step.process)
        });
        self.steps.reverse();
    }
}

impl Step {
    /// Whether `next` only goes on with the same call of the library. If so, this step stands for both.
    fn absorb(&mut self, next: &Self) -> bool {
        let adds_nothing =
            next.is_within_call && next.effect.is_none() && (self.process, self.at) == (next.process, next.at);
        self.is_invisible &= next.is_invisible || !adds_nothing;
        adds_nothing
    }

    fn is_worth_showing(&self, program: &Program) -> bool {
        if self.is_within_call {
            return !self.is_invisible || self.effect.is_some();
        }
        let statement = &program[self.at];
        let is_guarded = matches!(program[self.from].node, Node::When { .. } | Node::Choose { .. });
        let is_inner =
            self.effect.is_none() && matches!(statement.node, Node::Do { action: Action::Assign { .. }, .. });
        !program.sources.is_built_in(statement.span) && (is_guarded || !(statement.is_implicit || is_inner))
    }

    fn show(self, program: &Program, lines: &[LineIndex<'_>]) -> WitnessStep {
        let (guard, statement) = (&program[self.from], &program[self.at]);
        let is_guarded = matches!(guard.node, Node::When { .. }) && guard.span != statement.span;
        let spans = match is_guarded {
            true if statement.is_implicit => &[guard.span][..],
            true => &[guard.span, statement.span],
            false => &[statement.span],
        };
        let texts = spans.iter().map(|&span| program.sources.text(span));
        let words = texts.flat_map(|text| text[..text.floor_char_boundary(MAX_STATEMENT_BYTES)].split(is_blank));
        let words: Vec<&str> = words.filter(|word| !word.is_empty()).collect();
        let (file, span) = program.sources.locate(spans[0]);
        let step = WitnessStep::statement(self.process, lines[file].position(span), clipped(words.join(" "), MAX_TEXT));
        let file = (file > 0).then(|| program.sources.files()[file].source.name.clone());
        WitnessStep {
            file,
            effect: self.effect.or_else(|| self.is_within_call.then(|| "the call goes on".into())),
            ..step
        }
    }
}
