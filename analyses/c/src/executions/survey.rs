//! The start of a search for executions, on one thread, for those who need only a look at it.

use super::{Swept, Tally, sweep};
use crate::automaton::Automaton;
use crate::decide::EFFORT;
use crate::setting::Setting;
use fencewright_common::{Budget, Failure};
use fencewright_explorer::tree::Interval;

pub(crate) struct Survey {
    pub automaton: Automaton,
    /// The next is the last.
    waiting: Vec<Interval>,
    tally: Tally,
}

impl Survey {
    pub(crate) fn new(setting: Setting) -> Self {
        Self { automaton: Automaton::new(setting), waiting: vec![Interval::default()], tally: Tally::default() }
    }

    /// Does one sweep, and gives the end of the search if it has come. It begins again by itself where it must.
    pub(crate) fn advance(&mut self, budget: &Budget) -> Result<Option<Swept>, Failure> {
        let Some(interval) = self.waiting.pop() else { return Ok(Some(Swept::Done(self.tally.clone(), Vec::new()))) };
        match sweep(&mut self.automaton, &interval, EFFORT, budget)? {
            Swept::Done(tally, rest) => {
                self.tally.add(tally);
                self.waiting.extend(rest.into_iter().rev());
            }
            Swept::Retune(tuning) => *self = Self::new(Setting { tuning, ..self.automaton.setting.clone() }),
            end => return Ok(Some(end)),
        }
        Ok(None)
    }
}
