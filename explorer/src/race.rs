//! Bounded searches side by side with an exact one. The first that proves something wins.
//!
//! A search with short buffers finds shallow bugs soonest, and is exact if its bound hid nothing. If it did, the search
//! starts again with twice the bound. The exact search, which costs more to build, joins after a head start.

use crate::{Ending, Explorer, Finished, Search};
use fencewright_common::{Engine, Stop};

pub const FIRST_BOUND: usize = 2;
pub const LAST_BOUND: usize = 64;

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
    fn found(&self, runner: Self::Runner, path: &[Vec<u8>]) -> Result<Option<Self::Answer>, Stop>;

    fn proved(&self, runner: Self::Runner, dump: &[u8]) -> Self::Answer;

    /// Why there is no answer if even [`LAST_BOUND`] was too small.
    fn outgrown(&self) -> Stop;
}

/// If no search decides, the error is that of the last to give up.
pub fn race<R: Race>(question: &R, engine: Engine, explorer: &mut dyn Explorer) -> Result<R::Answer, Stop> {
    let mut track = Track { question, explorer, running: Vec::new() };
    track.start((engine != Engine::Backward).then_some(FIRST_BOUND))?;
    let mut gave_up = None;
    if engine == Engine::Auto {
        match track.explorer.try_briefly(R::HEAD_START).map(|finished| track.settle(finished)) {
            Some(Ok(Some(answer))) => return Ok(answer),
            early => gave_up = track.start(None).err().or(early.and_then(Result::err)),
        }
    }
    while !track.running.is_empty() {
        let finished = track.explorer.finish_one()?;
        match track.settle(finished) {
            Ok(Some(answer)) => return Ok(answer),
            Ok(None) => {}
            Err(stop) => gave_up = Some(stop),
        }
    }
    Err(gave_up.unwrap_or_else(|| Stop::internal("no search is left")))
}

struct Track<'a, R: Race> {
    question: &'a R,
    explorer: &'a mut dyn Explorer,
    /// Recipes and bounds.
    running: Vec<(Vec<u8>, Option<usize>, R::Runner)>,
}

impl<R: Race> Track<'_, R> {
    fn start(&mut self, bound: Option<usize>) -> Result<(), Stop> {
        let (search, runner) = self.question.search(bound)?;
        self.running.push((search.recipe.clone(), bound, runner));
        self.explorer.start(search);
        Ok(())
    }

    /// `None` if the search has been replaced by one with a larger bound, or was left over from an earlier race.
    fn settle(&mut self, Finished { recipe, ending }: Finished) -> Result<Option<R::Answer>, Stop> {
        let Some(at) = self.running.iter().position(|(own, ..)| *own == recipe) else { return Ok(None) };
        let (_, bound, runner) = self.running.remove(at);
        match (ending, bound) {
            (Ending::Goal(path), _) => {
                let answer = self.question.found(runner, &path)?;
                answer.map(Some).ok_or_else(|| Stop::internal("a run was found, but it does not replay"))
            }
            (Ending::Exhausted { truncated: false, dump }, _) => Ok(Some(self.question.proved(runner, &dump))),
            (Ending::Exhausted { .. }, Some(bound @ ..LAST_BOUND)) => self.start(Some(2 * bound)).map(|()| None),
            (Ending::Exhausted { .. }, _) => Err(self.question.outgrown()),
            (Ending::Failed(stop), _) => Err(stop),
        }
    }
}
