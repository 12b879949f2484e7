//! An explorer that explores nothing.

use fencewright_common::Stop;
use fencewright_explorer::{Ending, Explorer, Finished, Search};

/// Notes the search that is started, and gives it an ending that is already known.
#[derive(Default)]
pub struct Scripted {
    pub search: Option<Search>,
    pub ending: Option<Ending>,
}

impl Explorer for Scripted {
    fn start(&mut self, search: Search) {
        self.search = Some(search);
    }

    fn try_briefly(&mut self, _: u64) -> Option<Finished> {
        None
    }

    fn finish_one(&mut self) -> Result<Finished, Stop> {
        let (search, ending) = self.search.as_ref().zip(self.ending.take()).ok_or(Stop::Cancelled)?;
        Ok(Finished { recipe: search.recipe.clone(), ending })
    }
}
