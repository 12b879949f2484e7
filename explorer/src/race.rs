//! Bounded searches side by side with an exact one. The first that proves something wins.
//!
//! A search with short buffers finds shallow bugs soonest, and is exact if its bound hid nothing. If it did, the search
//! starts again with twice the bound. The exact search, which costs more to build, joins after a head start.

use crate::{Ending, Explorer, Finished, Path, Search};
use fencewright_common::Stop;
use serde::{Deserialize, Serialize};

pub const FIRST_BOUND: usize = 2;
pub const LAST_BOUND: usize = 64;

/// Which searches take part: both, the exact one, or the bounded ones.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Engine {
    #[default]
    Auto,
    Backward,
    Forward,
}

/// One question, with the searches that can answer it.
pub trait Race {
    /// What is needed to make sense of a search's ending.
    type Runner;
    type Answer;

    /// What the first bounded search may generate before the exact one is built.
    const HEAD_START: u64;

    /// The search with this bound, or the exact one.
    fn search(&self, bound: Option<usize>) -> Result<(Search, Self::Runner), Stop>;

    /// `None` if the path does not replay.
    fn found(&self, runner: Self::Runner, path: &Path) -> Result<Option<Self::Answer>, Stop>;

    fn proved(&self, runner: Self::Runner, dump: &[u8]) -> Self::Answer;

    /// Why there is no answer if even [`LAST_BOUND`] was too small.
    fn outgrown(&self) -> Stop;
}

/// If no search decides, the error is that of the last to give up. An internal fault ends the race at once.
pub fn race<R: Race>(question: &R, engine: Engine, explorer: &mut dyn Explorer) -> Result<R::Answer, Stop> {
    let mut track = Track { question, explorer, running: Vec::new(), gave_up: None };
    track.start((engine != Engine::Backward).then_some(FIRST_BOUND))?;
    if engine == Engine::Auto {
        if let Some(finished) = track.explorer.try_briefly(R::HEAD_START)
            && let Some(answer) = track.settle(finished).or_else(|stop| track.give_up(stop))?
        {
            return Ok(answer);
        }
        track.start(None).or_else(|stop| track.give_up(stop))?;
    }
    while !track.running.is_empty() {
        let finished = track.explorer.finish_one()?;
        if let Some(answer) = track.settle(finished).or_else(|stop| track.give_up(stop))? {
            return Ok(answer);
        }
    }
    Err(track.gave_up.unwrap_or_else(|| Stop::internal("no search is left")))
}

struct Track<'a, R: Race> {
    question: &'a R,
    explorer: &'a mut dyn Explorer,
    /// With their bounds.
    running: Vec<(Search, Option<usize>, R::Runner)>,
    gave_up: Option<Stop>,
}

impl<R: Race> Track<'_, R> {
    fn start(&mut self, bound: Option<usize>) -> Result<(), Stop> {
        let (search, runner) = self.question.search(bound)?;
        self.running.push((search.clone(), bound, runner));
        self.explorer.start(search);
        Ok(())
    }

    /// `None` if the search has been replaced by one with a larger bound, or was left over from an earlier race.
    fn settle(&mut self, Finished { recipe, ending }: Finished) -> Result<Option<R::Answer>, Stop> {
        let Some(at) = self.running.iter().position(|(own, ..)| own.recipe == recipe) else {
            return match ending {
                Ending::Failed(stop) if stop.is_internal() => Err(stop),
                _ => Ok(None),
            };
        };
        let (search, bound, runner) = self.running.remove(at);
        match (ending, bound) {
            (Ending::Goal(elements), _) => {
                let answer = self.question.found(runner, &Path::new(&*search.model, elements)?)?;
                answer.map(Some).ok_or_else(Path::does_not_replay)
            }
            (Ending::Exhausted { truncated: false, dump }, _) => Ok(Some(self.question.proved(runner, &dump))),
            (Ending::Exhausted { .. }, Some(bound @ ..LAST_BOUND)) => self.start(Some(2 * bound)).map(|()| None),
            (Ending::Exhausted { .. }, _) => Err(self.question.outgrown()),
            (Ending::Failed(stop), _) => Err(stop),
        }
    }

    /// The others go on without a search that met a limit. After a fault, their "unreachable" could be the wrong side.
    fn give_up<Nothing: Default>(&mut self, stop: Stop) -> Result<Nothing, Stop> {
        if stop.is_internal() {
            return Err(stop);
        }
        self.gave_up = Some(stop);
        Ok(Nothing::default())
    }
}
