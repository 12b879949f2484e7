//! A failing run: rebuilt from a search's path, stripped of what it does not need, and replayed before it is believed.

mod outline;
mod schedule;
mod slice;

pub(crate) use outline::Outline;

use fencewright_commits::Run;
use fencewright_rmm::Program;
use fencewright_rmm::interpreter::{Access, Configuration, Interleaving, Interpreter, Step};
use fencewright_rmm::trace::{self, Cause, Trace};
use schedule::Dependencies;

pub struct Witness {
    pub trace: Trace,
    reordered_sites: Vec<usize>,
}

impl Witness {
    /// `None` if the interpreter does not confirm the run.
    pub fn new(interpreter: Interpreter<'_>, run: Interleaving) -> Option<Self> {
        let run = slice::without_needless_steps(interpreter, run)?;
        let mut dependencies = Dependencies::new(interpreter, &run)?;
        let locked = dependencies.lock_all_that_can_be();
        // This replay is the evidence that every other fence together would not prevent the failure.
        Interpreter { locked: &locked, ..interpreter }.replay(&dependencies.schedule(&locked)?)?;

        let run = dependencies.schedule(interpreter.locked)?;
        let reordered_sites = (0..locked.len()).filter(|&site| !locked[site]).collect();
        Some(Self { trace: trace(interpreter, run)?, reordered_sites })
    }

    /// The run stays possible unless one of these sites is fenced. If there are none it is sequentially consistent.
    pub fn needs_one_of(&self) -> &[usize] {
        &self.reordered_sites
    }
}

/// The run of a commit search under TSO, where an update need not say which variable it is for.
pub(crate) fn interleaving(program: &Program, Run { values, steps }: Run) -> Option<Interleaving> {
    let step = |(process, cause)| match cause {
        Cause::Statement(transition) => Step::Execute { process, transition },
        _ => Step::Update { process },
    };
    Some(Interleaving {
        start: Configuration::start_with(program, &values)?,
        steps: steps.into_iter().map(step).collect(),
    })
}

fn trace(interpreter: Interpreter<'_>, run: Interleaving) -> Option<Trace> {
    let accesses = interpreter.replay(&run)?;
    let step = |(step, accesses): (&Step, Vec<Access>)| {
        let cause = match *step {
            Step::Execute { transition, .. } => Cause::Statement(transition),
            Step::Update { .. } => Cause::Update(accesses.first()?.variable),
        };
        Some(trace::Step { actor: step.process(), cause, accesses })
    };
    let steps = run.steps.iter().zip(accesses).map(step).collect::<Option<_>>()?;
    Some(Trace { steps, ..Trace::new(run.start.memory, run.start.threads.into_iter().map(|thread| thread.registers)) })
}
