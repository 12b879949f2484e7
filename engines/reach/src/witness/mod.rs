//! A failing run: rebuilt from a search's path, stripped of what it does not need, and replayed before it is believed.

mod describe;
mod outline;
mod schedule;
mod slice;

pub(crate) use outline::Outline;

use fencewright_rmm::interpreter::{Access, Interpreter, Run};
use schedule::Dependencies;

pub struct Witness {
    run: Run,
    /// For each step.
    accesses: Vec<Vec<Access>>,
    reordered_sites: Vec<usize>,
}

impl Witness {
    /// `None` if the interpreter does not confirm the run.
    pub(crate) fn new(interpreter: Interpreter<'_>, run: Run) -> Option<Self> {
        let run = slice::without_needless_steps(interpreter, run)?;
        let mut dependencies = Dependencies::new(interpreter, &run)?;
        let locked = dependencies.lock_all_that_can_be();
        // This replay is the evidence that every other fence together would not prevent the failure.
        Interpreter { locked: &locked, ..interpreter }.replay(&dependencies.schedule(&locked)?)?;

        let run = dependencies.schedule(interpreter.locked)?;
        let reordered_sites = (0..locked.len()).filter(|&site| !locked[site]).collect();
        Some(Self { accesses: interpreter.replay(&run)?, run, reordered_sites })
    }

    /// The run stays possible unless one of these sites is fenced. If there are none it is sequentially consistent.
    pub fn needs_one_of(&self) -> &[usize] {
        &self.reordered_sites
    }
}
