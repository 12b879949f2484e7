//! How an analysis runs its searches without knowing where they run.

use crate::lane::Lane;
use crate::message::Counters;
use crate::model::Model;
use crate::path::Path;
use fencewright_common::{Budget, Stop};
use serde::{Deserialize, Serialize};
use std::sync::Arc;
use std::time::{Duration, Instant};

#[derive(Clone)]
pub struct Search {
    pub model: Arc<dyn Model>,
    /// With the task, all that another process needs to build the same model. It also identifies the search.
    pub recipe: Vec<u8>,
    /// For a reader, as in `backward`. It tells the searches of one task apart.
    pub title: String,
    /// Return the final antichain.
    pub keep: bool,
    /// The search's part of the time, in proportion to the others', before its [progress](Lane::charge) counts.
    pub share: u32,
}

impl Search {
    pub fn new(model: Arc<dyn Model>, recipe: Vec<u8>) -> Self {
        Self { model, recipe, title: String::new(), keep: false, share: 1 }
    }

    #[must_use]
    pub fn titled(self, title: impl ToString) -> Self {
        Self { title: title.to_string(), ..self }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Ending {
    /// The elements from a root to a goal, as they travel. A [`Path`] is made of them.
    Goal(Vec<Vec<u8>>),
    /// No goal was found, which proves that there is none unless the search was `truncated`.
    /// If it was asked for, `dump` holds the antichain, for [`minimal_elements`](crate::minimal_elements).
    Exhausted {
        truncated: bool,
        dump: Vec<u8>,
    },
    Failed(Stop),
}

impl Ending {
    /// The path to a goal, or `None` for the proof that there is none. For a model that never truncates.
    pub fn into_path(self, model: &dyn Model) -> Result<Option<Path>, Stop> {
        match self {
            Self::Goal(elements) => Path::new(model, elements).map(Some),
            Self::Exhausted { truncated: false, .. } => Ok(None),
            Self::Exhausted { .. } => Err(Stop::internal("the search left out states")),
            Self::Failed(stop) => Err(stop),
        }
    }
}

pub struct Finished {
    pub recipe: Vec<u8>,
    pub ending: Ending,
}

/// Runs searches side by side. Those still running when it is dropped are abandoned.
pub trait Explorer {
    fn start(&mut self, search: Search);

    /// Works on about `effort` elements, which ends the easiest searches before a costlier one is even built.
    fn try_briefly(&mut self, effort: u64) -> Option<Finished>;

    /// The same for about this long.
    fn try_for(&mut self, _time: Duration) -> Result<Option<Finished>, Stop> {
        Ok(None)
    }

    /// Waits for one of the running searches to end. There must be one.
    fn finish_one(&mut self) -> Result<Finished, Stop>;

    /// Whether searches run on other threads, where the order of their steps is a matter of chance.
    fn is_spread(&self) -> bool {
        false
    }

    /// Drops the searches that lost a race, as far as they run here.
    fn abandon(&mut self) {}

    /// Runs a search to its end. Abandoned ones may still end meanwhile, and are passed over unless by a fault.
    fn run(&mut self, search: Search) -> Result<Ending, Stop> {
        let recipe = search.recipe.clone();
        self.start(search);
        loop {
            match self.finish_one()? {
                Finished { ending: Ending::Failed(stop), .. } if stop.is_internal() => return Err(stop),
                finished if finished.recipe == recipe => return Ok(finished.ending),
                _ => {}
            }
        }
    }
}

/// The explorer that takes turns on the caller's thread.
pub struct Sequential {
    budget: Budget,
    running: Vec<Running>,
    ended: Counters,
}

struct Running {
    search: Search,
    lane: Lane,
    charged: Duration,
    /// Of its next turn.
    effort: u64,
}

impl Sequential {
    /// Elements in one turn: long enough to hide the clock, short enough to stop promptly.
    const TURN: u64 = 512;
    /// Turns double from this, so that a search with costly elements takes little before it is charged for them.
    const FIRST_TURN: u64 = 4;

    pub fn new(budget: Budget) -> Self {
        Self { budget, running: Vec::new(), ended: Counters::default() }
    }

    /// Gives one search a turn.
    pub fn step(&mut self) -> Result<Option<Finished>, Stop> {
        self.budget.check()?;
        let bytes = |running: &Running| running.lane.counters().bytes as usize;
        if let Err(stop) = self.budget.allows(self.running.iter().map(bytes).sum()) {
            let largest = (0..self.running.len()).max_by_key(|&index| bytes(&self.running[index]));
            return Ok(largest.map(|index| self.end(index, Ending::Failed(stop))));
        }
        Ok(self.turn(None))
    }

    fn turn(&mut self, asked: Option<u64>) -> Option<Finished> {
        let index = (0..self.running.len()).min_by_key(|&index| self.running[index].charged)?;
        let Running { search, lane, charged, effort } = &mut self.running[index];
        let began = Instant::now();
        lane.work(asked.unwrap_or(*effort));
        *effort = Self::TURN.min(2 * *effort);
        *charged += lane.charge(search.share, began.elapsed());
        let ending = lane.ending(search.keep)?;
        Some(self.end(index, ending))
    }

    fn end(&mut self, index: usize, ending: Ending) -> Finished {
        let Running { search, lane, .. } = self.running.remove(index);
        self.ended = [self.ended, lane.counters()].into_iter().sum();
        Finished { recipe: search.recipe, ending }
    }

    /// Gives up the running searches, with their work so far, to be spread.
    pub fn hand_over(&mut self) -> impl Iterator<Item = (Search, Lane)> {
        self.running.drain(..).map(|running| (running.search, running.lane))
    }

    /// The work of the searches that ran or are running here.
    pub fn counters(&self) -> Counters {
        self.running.iter().map(|running| running.lane.counters()).chain([self.ended]).sum()
    }
}

impl Explorer for Sequential {
    fn start(&mut self, search: Search) {
        let charged = self.running.iter().map(|running| running.charged).min().unwrap_or_default();
        self.running.push(Running {
            lane: Lane::first(search.model.clone()),
            search,
            charged,
            effort: Self::FIRST_TURN,
        });
    }

    fn abandon(&mut self) {
        self.ended = self.counters();
        self.running.clear();
    }

    fn try_briefly(&mut self, effort: u64) -> Option<Finished> {
        self.turn(Some(effort))
    }

    fn try_for(&mut self, time: Duration) -> Result<Option<Finished>, Stop> {
        let began = Instant::now();
        while !self.running.is_empty() && began.elapsed() < time {
            if let Some(finished) = self.step()? {
                return Ok(Some(finished));
            }
        }
        Ok(None)
    }

    fn finish_one(&mut self) -> Result<Finished, Stop> {
        while !self.running.is_empty() {
            if let Some(finished) = self.step()? {
                return Ok(finished);
            }
        }
        Err(Stop::internal("no search is running"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Expander, Successors};

    /// Has no elements, and says this of its roots.
    struct Rootless(fn(&mut Successors));

    impl Model for Rootless {
        fn roots(&self, out: &mut Successors) {
            self.0(out);
        }
        fn expander(self: Arc<Self>) -> Box<dyn Expander> {
            Box::new(|_: &[u8], _: &mut Successors| {})
        }
        fn is_goal(&self, _: &[u8]) -> bool {
            false
        }
        fn is_well_formed(&self, _: &[u8]) -> bool {
            false
        }
    }

    #[test]
    fn more_elements_at_once_than_memory_should_hold_end_the_search() {
        let flood = Rootless(|out| (0..300).for_each(|_| out.push(&vec![0; 1 << 20])));
        let ending = Sequential::new(Budget::unlimited()).run(Search::new(Arc::new(flood), Vec::new()));
        assert!(matches!(ending, Ok(Ending::Failed(stop)) if stop.to_string().contains("limit of 256.0 MiB")));
    }

    #[test]
    fn roots_that_are_left_out_prove_nothing() {
        let ending = |say| Sequential::new(Budget::unlimited()).run(Search::new(Arc::new(Rootless(say)), Vec::new()));
        assert!(matches!(ending(|_| {}), Ok(Ending::Exhausted { truncated: false, .. })));
        assert!(matches!(ending(Successors::truncate), Ok(Ending::Exhausted { truncated: true, .. })));
        assert!(matches!(ending(Successors::overflow), Ok(Ending::Failed(_))));
    }
}
