//! A failing run in the words of its source: its steps, what has gone wrong, and its graph.

mod diagram;
mod names;

use crate::automaton::Role;
use crate::run::{Problem, Progress, Run, Step};
use crate::sources::Sources;
use crate::thread::{Action, Cell, Ending};
use fencewright_common::{Position, StepKind, WitnessStep};
use fencewright_ir::{Order, Site};
use names::Names;
use rustc_hash::FxHashMap;

pub(crate) struct Narrator<'a> {
    run: &'a Run,
    sources: &'a Sources,
    names: Names<'a>,
    /// The positions of the steps that are worth showing.
    shown: Vec<usize>,
}

impl<'a> Narrator<'a> {
    pub(crate) fn new(run: &'a Run, sources: &'a Sources) -> Self {
        let mut narrator = Self { run, sources, names: Names::of(run), shown: Vec::new() };
        let mut users = FxHashMap::<Cell, Option<usize>>::default();
        for (step, cell) in run.steps.iter().filter_map(|step| Some((step, run.action(step).cell()?))) {
            users.entry(cell).or_insert(Some(step.thread)).take_if(|only| *only != step.thread);
        }
        // The library of C++ does much with variables of its own.
        let is_chore = |step: &Step| {
            let (action, program) = (run.action(step), &run.automaton.setting.program);
            action.order(true) == Order::Plain
                && action.cell().is_some_and(|cell| users[&cell].is_some())
                && run.automaton.thread(step.node).instruction(program).site.is_none()
        };
        let is_shown = |&at: &usize| run.culprits.contains(&at) || narrator.is_telling(at) && !is_chore(&run.steps[at]);
        narrator.shown = (0..run.steps.len()).filter(is_shown).collect();
        narrator
    }

    fn site(&self, at: usize) -> Option<&'a Site> {
        self.run.automaton[self.run.steps[at].node].site.map(|site| &self.run.automaton.setting.program[site])
    }

    fn is_telling(&self, at: usize) -> bool {
        let (step, node) = (&self.run.steps[at], &self.run.automaton[self.run.steps[at].node]);
        node.site.is_some()
            && node.role != Role::Attends
            && match node.action {
                Action::Write { .. } => node.role != Role::Creates,
                Action::Allocate(block) => block.is_on_heap,
                Action::Free { is_on_heap, .. } => is_on_heap,
                Action::Choose { is_spurious_failure, .. } => step.answer.bits != 0 || !is_spurious_failure,
                action => !matches!(action, Action::Measure(_) | Action::Exit(_) | Action::Halt),
            }
            && !self.is_flushed_at_once(at)
    }

    /// Whether it is the flush of the step just before it. The two are then shown as one.
    fn is_flushed_at_once(&self, at: usize) -> bool {
        at > 0 && self.run.steps.get(at).is_some_and(|step| step.progress == Progress::Flushed(at - 1))
    }

    pub(crate) fn steps(&self) -> Vec<WitnessStep> {
        let step = |&at: &usize| {
            let (site, Step { thread, progress, .. }) = (self.site(at), self.run.steps[at]);
            let position =
                site.map_or(Position { line: 1, column: 1 }, |site| Position { line: site.line, column: site.column });
            WitnessStep {
                file: site.and_then(|site| self.sources.file(site)).map(String::from),
                kind: if let Progress::Flushed(_) = progress { StepKind::Update } else { StepKind::Statement },
                effect: Some(self.effect(at) + &self.origin_of_value(at)),
                ..WitnessStep::statement(thread, position, site.map(|site| self.sources.line(site)).unwrap_or_default())
            }
        };
        self.shown.iter().map(step).collect()
    }

    /// As in `P1 at line 12`.
    fn actor(&self, at: usize) -> String {
        let place = self.site(at).map(|site| match self.sources.file(site) {
            Some(_) => format!(" at {}", self.sources.place(site)),
            None => format!(" at line {}", site.line),
        });
        format!("P{}{}", self.run.steps[at].thread, place.unwrap_or_default())
    }

    /// Said of a read only if it does not read the last write that the run has shown.
    fn origin_of_value(&self, at: usize) -> String {
        let (steps, action) = (&self.run.steps, self.run.action(&self.run.steps[at]));
        let is_write = |&other: &usize| {
            steps[other].written.is_some()
                && !matches!(steps[other].progress, Progress::Flushed(_))
                && self.run.action(&steps[other]).cell() == action.cell()
        };
        match steps[at].source {
            source
                if !action.reads() || steps[at].progress == Progress::Pending || source == (0..at).rfind(is_write) =>
            {
                String::new()
            }
            Some(source) => format!(", from {}", self.actor(source)),
            None => ", the initial value".into(),
        }
    }

    /// Whether the step tries a lock that is free at the end of the run.
    fn could_take_lock(&self, at: usize) -> bool {
        let node = &self.run.automaton[self.run.steps[at].node];
        let mut accesses = self.run.steps.iter().rev().filter(|it| self.run.action(it).cell() == node.action.cell());
        node.role.is_of_lock() && accesses.find_map(|it| it.written).is_none_or(|word| word.bits == 0)
    }

    fn effect(&self, at: usize) -> String {
        let (step, node) = (&self.run.steps[at], &self.run.automaton[self.run.steps[at].node]);
        let (place, size) =
            node.action.cell().map_or((String::new(), 8), |cell| (self.names.cell(cell, at), cell.size));
        let (old, new) =
            (self.names.value(step.answer, size, at), step.written.map(|value| self.names.value(value, size, at)));
        let order = order_name(node.action.order(new.is_some())).filter(|_| node.role == Role::Own);
        let order = order.map(|name| format!(" ({name})")).unwrap_or_default();
        let is_stuck = self.run.problem.depends_on_all_threads();
        match (node.action, step.progress, new) {
            (Action::Stop(Ending::Spins), ..) => "loops for ever".into(),
            (Action::Stop(_), ..) => node.message.to_string(),
            (Action::Join(other), Progress::Pending, _) if is_stuck => format!("waits for P{other}"),
            (_, Progress::Pending, _) if is_stuck && place.is_empty() => "waits".into(),
            (Action::Write { .. }, Progress::Pending, _) if is_stuck => format!("loops for ever, and writes {place}"),
            (_, Progress::Pending, _) if is_stuck && self.could_take_lock(at) => {
                format!("loops for ever, and takes {place} in each round")
            }
            (_, Progress::Pending, _) if is_stuck => format!("waits for {place}"),
            (action, Progress::Pending, _) if !place.is_empty() => {
                format!("{} {place}", if action.reads() { "reads" } else { "writes" })
            }
            (_, Progress::Flushed(_), Some(new)) => format!("{place} = {new} reaches memory"),
            (Action::Update { .. }, _, Some(_)) if node.role.is_of_lock() => {
                format!("{} {place}", if node.action.order(true).releases() { "unlocks" } else { "locks" })
            }
            (Action::Update { .. }, ..) if node.role == Role::Meets => format!("arrives at {place}"),
            (Action::Read { .. }, ..)
                if node.role == Role::Meets && step.answer.bits >> (step.thread % 64) & 1 == 0 =>
            {
                format!("passes {place}")
            }
            (Action::Update { .. }, _, None) if node.role == Role::TakesMutex => format!("finds {place} locked"),
            (Action::Update { .. }, _, Some(new)) => format!("changes {place} from {old} to {new}{order}"),
            (Action::Read { .. } | Action::Update { .. }, ..) => format!("reads {place} = {old}{order}"),
            (_, Progress::Buffered, Some(new)) if !self.is_flushed_at_once(at + 1) => {
                format!("writes {place} = {new} to its buffer")
            }
            (_, _, Some(new)) => format!("writes {place} = {new}{order}"),
            (Action::Allocate(_), ..) => format!("allocates {}", old.trim_start_matches('&')),
            (Action::Free { address, is_on_heap: true }, ..) => format!("frees {}", self.names.whole(address, at)),
            (Action::Free { address, .. }, ..) => format!("ends the life of {}", self.names.whole(address, at)),
            (Action::Spawn { .. }, ..) => format!("starts P{old}"),
            (Action::Join(other), ..) => format!("joins P{other}"),
            (Action::Choose { is_spurious_failure: true, .. }, ..) => {
                "the weak compare-and-swap is to fail for no reason".into()
            }
            (Action::Choose { .. }, ..) => self.choice(step),
            (Action::Fence(order), ..) => format!("fence ({})", order_name(order).unwrap_or_default()),
            _ => "ends".into(),
        }
    }

    /// For a run under RC11 that the paper's release sequences might rule out.
    pub(crate) fn note_on_release_sequence(&self) -> Option<String> {
        let steps = &self.run.steps;
        let order = |at: usize| self.run.action(&steps[at]).order(steps[at].written.is_some());
        let cell = |at: usize| self.run.action(&steps[at]).cell();
        let follows_release = |&write: &usize| {
            let mut earlier =
                (0..write).filter(|&at| steps[at].thread == steps[write].thread && cell(at) == cell(write));
            order(write) == Order::Relaxed
                && steps[write].source.is_none()
                && earlier.any(|at| steps[at].written.is_some() && order(at).releases())
        };
        let write = steps
            .iter()
            .filter_map(|read| read.source.filter(|&it| steps[it].thread != read.thread))
            .find(follows_release)?;
        Some(format!(
            "the relaxed write of {} does not continue the release before it, as since C++20; with `-a rc11.cat` it does",
            self.actor(write)
        ))
    }

    fn choice(&self, step: &Step) -> String {
        let program = &self.run.automaton.setting.program;
        match (self.run.automaton.thread(step.node).runtime_function(program), step.answer.bits) {
            (Some("fw.sleep"), 0) => "is to sleep until it is signalled".into(),
            (Some("fw.sleep"), _) => "is to wake for no reason".into(),
            (_, choice) => format!("chooses {choice}"),
        }
    }

    pub(crate) fn message(&self) -> String {
        let (run, culprits) = (self.run, &self.run.culprits[..]);
        let (first, last) = (culprits.first().copied().unwrap_or(0), culprits.last().copied().unwrap_or(0));
        let deed = |at: usize| {
            let (step, action) = (&run.steps[at], run.action(&run.steps[at]));
            let verb = if step.written.is_some() || !action.reads() { "writes" } else { "reads" };
            let deed =
                action.cell().map_or_else(|| self.effect(at), |cell| format!("{verb} {}", self.names.cell(cell, at)));
            format!("{} {deed}", self.actor(at))
        };
        match &run.problem {
            Problem::Flag(flag) if flag == fencewright_cat::UNDEFINED_FLAG => {
                "the model leaves this execution undefined".into()
            }
            Problem::Flag(flag) => format!("the model raises the flag `{flag}`"),
            Problem::Stop => format!("{}: {}", self.actor(last), self.effect(last)),
            Problem::Race => format!("{} and {}, and neither happens before the other", deed(first), deed(last)),
            Problem::UseAfterFree if culprits.len() > 1 => {
                format!("{}, and nothing orders that before {}", deed(last), deed(first))
            }
            Problem::UseAfterFree => format!("{}, which no longer exists", deed(last)),
            Problem::DoubleFree if culprits.len() > 1 => format!("{}, and so does {}", deed(first), self.actor(last)),
            Problem::DoubleFree => format!("{} a second time", deed(last)),
            Problem::FreeOfStack => format!("{}, which is not on the heap", deed(last)),
            Problem::OutOfBounds => format!("{}, which is out of bounds", deed(last)),
            Problem::Uninitialised => format!("{}, which is uninitialised", deed(last)),
            Problem::BeforeAllocation => format!("{}, and nothing orders that after {}", deed(last), deed(first)),
            Problem::Deadlock | Problem::Livelock => {
                Vec::from_iter(culprits.iter().map(|&at| format!("{} {}", self.actor(at), self.effect(at)))).join("; ")
            }
        }
    }
}

/// As in C11, without `memory_order_`.
pub(crate) fn order_name(order: Order) -> Option<&'static str> {
    [None, Some("relaxed"), Some("acquire"), Some("release"), Some("acq_rel"), Some("seq_cst")][order as usize]
}
