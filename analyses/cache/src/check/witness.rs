//! The run that a path of the search stands for, with its cores in their own places and true counts in the pool.

use super::encoding::Encoder;
use super::moves::{Mover, Moves, Step};
use super::{Checker, Configuration};
use crate::code::Op;
use crate::finding::CacheProperty;
use crate::machine::{Block, Machine};
use crate::rules::{Change, Event};
use crate::state::Instruction;
use crate::syntax::Statement;
use fencewright_common::{LineIndex, StepKind, Stop, WitnessStep};
use fencewright_explorer::Path;

#[derive(Debug)]
pub struct Violation {
    pub property: CacheProperty,
    pub run: Vec<WitnessStep>,
}

/// A state is the exact encoding of a configuration, and the property that it breaks.
pub(super) fn replay(checker: &Checker, path: &Path, text: &str) -> Result<Violation, Stop> {
    let (machine, lines) = (&*checker.machine, LineIndex::new(text));
    let (mut moves, mut encoder, mut canonical) = (Moves::new(machine), Encoder::default(), Vec::new());
    let (start, mut has_met_cap) = (encoder.exact(machine, &Configuration::initial(machine)), false);
    let retraced = path.retrace((start, None), |(current, _), wanted| {
        let mut found = None;
        moves.each(checker, current, &mut |step, next| {
            canonical.clear();
            encoder.canonical(checker, next, &mut canonical);
            if found.is_none() && canonical == wanted {
                let pool = &next.state.pool;
                has_met_cap |= pool.tasks().iter().any(|&task| pool.count(task) >= checker.caps[task.index()]);
                let step = step.map(|step| describe(machine, &lines, step));
                found = Some((step, (encoder.exact(machine, next), next.broken)));
            }
        });
        found
    });
    match retraced {
        Some((run, (_, Some(property)))) => Ok(Violation { property, run: run.into_iter().flatten().collect() }),
        // Below the caps the search takes only true steps.
        _ if !has_met_cap => Err(Path::does_not_replay()),
        _ => Err(Stop::Other(
            "a violation was found, but only by a run with more copies of a task than it spawns".into(),
        )),
    }
}

/// A cache's step has the place of the statement that its core is at.
fn describe(machine: &Machine, lines: &LineIndex<'_>, step: Step<'_>) -> WitnessStep {
    let started = step.events.iter().find_map(|(_, event)| match event {
        Event::Started(task) => Some(&machine.program.tasks[task.index()]),
        _ => None,
    });
    let position = lines.position(started.map_or(machine.code.span(step.cursor), |task| task.name_span));
    let (kind, text) = match (step.mover, started) {
        (Mover::Cache(level), _) => {
            let (kind, text) = instruction(machine, step);
            (kind, format!("L{}: {text}", level + 1))
        }
        (Mover::Core, Some(task)) => (StepKind::Statement, format!("start {}", task.name)),
        (Mover::Core, None) => (StepKind::Statement, statement(machine, machine.code.op(step.cursor))),
    };
    let effects = Vec::from_iter(step.events.iter().filter_map(|&(core, event)| effect(machine, core, event)));
    let effect = (!effects.is_empty()).then(|| effects.join("; "));
    WitnessStep { kind, effect, ..WitnessStep::statement(step.core, position, text) }
}

fn statement(machine: &Machine, op: Op) -> String {
    let (program, Op::Do(statement)) = (&machine.program, op) else { return "choose".into() };
    match statement {
        Statement::Access { reference, is_write } => {
            format!("{}({})", if is_write { "write" } else { "read" }, program.references[reference.index()].0)
        }
        Statement::Commit(reference) => format!("commit({})", program.references[reference.index()].0),
        Statement::CommitAll => "commit".into(),
        Statement::Spawn(task) => format!("spawn({})", program.tasks[task.index()].name),
    }
}

fn instruction(machine: &Machine, step: Step<'_>) -> (StepKind, String) {
    let address = |block: Block| machine.addresses[block.index()];
    match step.instruction {
        Some(Instruction::Fetch(block)) => (StepKind::Fetch, format!("fetch({})", address(block))),
        Some(Instruction::Await(block)) => (StepKind::Fetch, format!("fetchBl({})", address(block))),
        Some(Instruction::Flush(block)) => (StepKind::Update, format!("flush({})", address(block))),
        Some(Instruction::FlushAll) | None => (StepKind::Update, "flush".into()),
    }
}

fn effect(machine: &Machine, core: usize, event: Event) -> Option<String> {
    let (level, block, change) = match event {
        Event::Started(_) => return None,
        Event::Accessed { .. } => return Some("done".into()),
        Event::Cache(level, block, change) => (level + 1, machine.addresses[block.index()], change),
    };
    Some(match change {
        Change::Hit => format!("hit in L{level}"),
        Change::Missed => format!("miss in L{level}"),
        Change::Fetched => format!("block {block} enters L{level}"),
        Change::Evicted => format!("block {block} leaves L{level}"),
        Change::Flushed => format!("block {block} is written to memory"),
        Change::SentRd => format!("sends Rd({block})"),
        Change::SentRdX => format!("sends RdX({block})"),
        Change::Requested => format!("L{level} of core {core} is to flush it"),
        Change::Invalidated => format!("L{level} of core {core} loses it"),
    })
}
