//! Several searches for one question, side by side. The first that proves something wins.
//!
//! They are built one after the other, since an easy question is answered sooner than the next search is built. One that
//! proves too coarse starts again in a finer form.

use crate::{Ending, Explorer, Finished, Path, Search};
use fencewright_common::Stop;
use serde::{Deserialize, Serialize};
use std::time::Duration;

/// Which searches take part: all, or one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Engine {
    #[default]
    Auto,
    Backward,
    Forward,
    Commits,
}

/// What the searches so far get before the next is built.
#[derive(Clone, Copy, Debug)]
pub enum HeadStart {
    None,
    Elements(u64),
    Time(Duration),
}

/// One question, with the searches that can answer it.
pub trait Race {
    /// Names one of the searches.
    type Entrant: Copy;
    /// What is needed to make sense of its ending.
    type Runner;
    type Answer;

    fn search(&self, entrant: Self::Entrant) -> Result<(Search, Self::Runner), Stop>;

    /// `None` if the search owes the path to being too coarse.
    fn found(&self, runner: Self::Runner, path: &Path) -> Result<Option<Self::Answer>, Stop>;

    /// `None` if it is too coarse for that to be a proof.
    fn exhausted(&self, runner: Self::Runner, truncated: bool, dump: &[u8]) -> Result<Option<Self::Answer>, Stop>;

    /// The search that replaces one that was too coarse, or why there is none.
    fn finer(&self, entrant: Self::Entrant) -> Result<Self::Entrant, Stop>;
}

/// If no search decides, the error is that of the last to give up. An internal fault ends the race at once.
pub fn race<R: Race>(
    question: &R,
    lineup: &[(R::Entrant, HeadStart)],
    explorer: &mut dyn Explorer,
) -> Result<R::Answer, Stop> {
    let mut track = Track { question, explorer, running: Vec::new(), gave_up: None };
    for &(entrant, head_start) in lineup {
        let finished = match (track.start(entrant), head_start) {
            (Err(stop), _) => track.give_up(stop)?,
            (Ok(()), HeadStart::None) => None,
            (Ok(()), HeadStart::Elements(effort)) => track.explorer.try_briefly(effort),
            (Ok(()), HeadStart::Time(time)) => track.explorer.try_for(time)?,
        };
        if let Some(finished) = finished
            && let Some(answer) = track.settle(finished).or_else(|stop| track.give_up(stop))?
        {
            return Ok(answer);
        }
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
    running: Vec<(Search, R::Entrant, R::Runner)>,
    gave_up: Option<Stop>,
}

impl<R: Race> Track<'_, R> {
    fn start(&mut self, entrant: R::Entrant) -> Result<(), Stop> {
        let (search, runner) = self.question.search(entrant)?;
        self.running.push((search.clone(), entrant, runner));
        self.explorer.start(search);
        Ok(())
    }

    /// `None` if the search has been replaced by a finer one, or was left over from an earlier race.
    fn settle(&mut self, Finished { recipe, ending }: Finished) -> Result<Option<R::Answer>, Stop> {
        let Some(at) = self.running.iter().position(|(own, ..)| own.recipe == recipe) else {
            return match ending {
                Ending::Failed(stop) if stop.is_internal() => Err(stop),
                _ => Ok(None),
            };
        };
        let (search, entrant, runner) = self.running.remove(at);
        let answer = match ending {
            Ending::Goal(elements) => self.question.found(runner, &Path::new(&*search.model, elements)?)?,
            Ending::Exhausted { truncated, dump } => self.question.exhausted(runner, truncated, &dump)?,
            Ending::Failed(stop) => return Err(stop),
        };
        if answer.is_none() {
            self.start(self.question.finer(entrant)?)?;
        }
        Ok(answer)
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
