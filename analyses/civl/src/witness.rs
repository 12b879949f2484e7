//! From a path of the search to a verdict. The path is run again, step by step, so no violation is taken on trust.

use crate::fault::{Detour, Fault, Result};
use crate::finding::{CivlFinding, ViolationKind};
use crate::replay::Recording;
use crate::search::{Space, goal};
use crate::state::State;
use crate::stepper::{Observer, Turn};
use crate::symbolic::TermId;
use crate::trace::{Trace, users_location};
use crate::walker::Walker;
use crate::{Decision, Violation, given};
use fencewright_civlc::model::Program;
use fencewright_common::{Span, Stop};
use fencewright_explorer::Path;
use std::ops::ControlFlow;

type Outcome<T> = std::result::Result<T, Stop>;

/// From one state of a path to the next.
struct Hop<'a> {
    state: &'a [u8],
    /// None for a deadlock.
    turn: Option<Turn>,
    facts: Vec<TermId>,
    /// The first release has taken it, which joined fewer steps.
    is_inherited: bool,
    end: Result<()>,
}

pub(crate) fn explain(space: &Space, path: &Path) -> Outcome<Decision> {
    let (program, mut walker, mut stop) = (&*space.program, Walker::new(space), None);
    let retraced = path.retrace(path.root(), |&state, next| {
        let found = space.budget.check().and_then(|()| hop(&mut walker, state, next));
        Some((found.map_err(|reason| stop = Some(reason)).ok()??, next))
    });
    let (hops, _) = retraced.ok_or_else(|| stop.unwrap_or_else(|| broken(&walker)))?;
    let Some(last) = hops.last() else {
        let fault = State::initial(program).err().ok_or_else(Path::does_not_replay)?;
        return Ok(unsupported(program, &walker.origin, &fault));
    };
    let fault = last.end.as_ref().err().ok_or_else(Path::does_not_replay)?;
    let Some(kind) = fault.kind else { return Ok(unsupported(program, &walker.stepper.state, fault)) };
    let mut trace = Trace::new(program, kind);
    let fault = match walker.stepper.terms().is_empty() {
        true => follow(&mut walker, &hops, &mut trace)?,
        false => {
            let mut recording = Recording::default();
            let symbolic = follow(&mut walker, &hops, &mut recording)?;
            let place = place_of(program, &walker.stepper.state, &symbolic);
            match recording.replay(&mut walker.stepper, &symbolic, &mut trace, &space.budget)? {
                Ok(concrete) => concrete,
                Err(why) => return Ok(doubtful(program, place, kind, &format!("no concrete run shows it: {why}"))),
            }
        }
    };
    if let Some(exit) = trace.outlived_exit {
        let why = "it comes after this `exit`, which ends the program in C and only one process in CIVL";
        return Ok(doubtful(program, program[exit].span, kind, why));
    }
    let (steps, omitted) = trace.finish(&walker.stepper.state, &fault);
    let inputs = given::inputs(program, &walker.stepper.state);
    let abstract_calls = given::abstract_calls(program, &walker.stepper.workspace.reasoner);
    let finding = CivlFinding { kind, message: fault.message, inputs, abstract_calls };
    Ok(Decision::Violation(Violation { finding, steps, omitted }))
}

/// A solver may answer on one worker and not on another.
fn broken(walker: &Walker) -> Stop {
    match walker.stepper.workspace.reasoner.questions {
        0 => Path::does_not_replay(),
        _ => Stop::Other(
            "the SMT solver has answered one question in two ways; is it on each worker, and has it time enough?"
                .into(),
        ),
    }
}

fn hop<'a>(walker: &mut Walker, state: &'a [u8], wanted: &[u8]) -> Outcome<Option<Hop<'a>>> {
    let mut find = |is_inherited| {
        join_as_first_release(walker, is_inherited);
        walker.walk(state, |taken, successor| {
            match successor.as_deref().unwrap_or_else(|fault| goal(fault)) == wanted {
                true => {
                    let (turn, facts) = (taken.turn.cloned(), taken.facts.into());
                    ControlFlow::Break(Hop { state, turn, facts, is_inherited, end: successor.map(drop) })
                }
                false => ControlFlow::Continue(()),
            }
        })
    };
    find(false).transpose().or_else(|| find(true).transpose()).transpose()
}

fn join_as_first_release(walker: &mut Walker, is_wanted: bool) {
    walker.stepper.reduction = walker.space.reduction.clone();
    walker.stepper.reduction.iter_mut().filter(|_| is_wanted).for_each(|reduction| reduction.futures = None);
}

/// Is also told where the turns of a path begin and end.
pub(crate) trait Follower: Observer {
    fn begin_turn(&mut self, walker: &mut Walker, is_last: bool) -> Result<()>;

    /// The state has been encoded, and so numbered anew.
    fn end_turn(&mut self, walker: &Walker);
}

impl Follower for Trace<'_> {
    fn begin_turn(&mut self, _: &mut Walker, is_last: bool) -> Result<()> {
        is_last.then(|| self.begin_last_turn());
        Ok(())
    }

    fn end_turn(&mut self, walker: &Walker) {
        self.narrator.renumber(&walker.encoder);
    }
}

/// Returns the fault at the end, and leaves the stepper where that has happened.
fn follow(walker: &mut Walker, hops: &[Hop<'_>], follower: &mut impl Follower) -> Outcome<Box<Fault>> {
    for hop in hops {
        walker.space.budget.check()?;
        walker.decode(hop.state).ok_or_else(Path::does_not_replay)?;
        walker.origin.facts.clone_from(&hop.facts);
        join_as_first_release(walker, hop.is_inherited);
        follower.begin_turn(walker, hop.end.is_err()).map_err(|fault| Stop::Other(fault.message))?;
        let end = match &hop.turn {
            // A trace may give up looking for the step that loses a pointer, which encoding then finds.
            Some(turn) => walker.stepper.take(&walker.origin, turn, follower).and_then(|_| walker.encode().map(drop)),
            None => {
                walker.stepper.state.copy_from(&walker.origin);
                hop.end.clone()
            }
        };
        match (end, &hop.end) {
            (Ok(()), Ok(())) => follower.end_turn(walker),
            (Err(fault), Err(_)) if fault.kind.is_some() => return Ok(fault),
            _ => break,
        }
    }
    walker.space.budget.check()?;
    Err(broken(walker))
}

fn place_of(program: &Program, state: &State, fault: &Fault) -> Span {
    fault.culprit.map_or(Span::default(), |(process, at)| program[users_location(program, state, process, at)].span)
}

fn doubtful(program: &Program, place: Span, kind: ViolationKind, why: &str) -> Decision {
    let ((file, line), kind) = (program.sources.line(place), kind.to_string().replace('_', " "));
    Decision::Unsupported(format!("{file}:{line}: a violation ({kind}) may happen, but {why}"))
}

fn unsupported(program: &Program, state: &State, fault: &Fault) -> Decision {
    Decision::Unsupported(match fault.detour {
        Some(Detour::NoSolver) => fault.message.clone(),
        _ => program.sources.unsupported(place_of(program, state, fault), &fault.message),
    })
}
