//! TSO with any number of copies of each process.

use super::{Tso, answer, query};
use crate::Answer;
use crate::model::{Capabilities, MemoryModel, Method, Profile, Searches, Trial};
use fencewright_common::{Budget, Stop};
use fencewright_explorer::{Explorer, Model};
use fencewright_reach::AnyCopies;
use std::sync::Arc;

pub(crate) const PDUAL: Method = Method {
    profile: Profile {
        name: "pdual",
        aliases: &[],
        title: "PDUAL: any number of copies",
        help: "TSO with any number of copies of each process",
        capabilities: Capabilities { engines: false, ..Tso::PROFILE.capabilities },
        certificates: None,
    },
    searches: |program, _, budget| {
        program.require_copyable()?;
        Ok(Box::new(AnyCopies::new(program, budget)?))
    },
    ..Method::of::<Tso>()
};

impl Searches for AnyCopies {
    fn model(&self, recipe: &[u8], budget: &Budget) -> Result<Arc<dyn Model>, Stop> {
        self.model(recipe, budget)
    }

    fn decide(&self, trial: Trial<'_>, explorer: &mut dyn Explorer) -> Result<Answer, Stop> {
        answer(self.decide(&query(self.program(), trial), explorer, trial.budget)?, trial)
    }

    fn notes(&self) -> Vec<String> {
        let has_local_data = self.program().variables.len() > self.program().globals;
        let note = "the copies of a process share its local data; only registers are their own";
        Vec::from_iter(has_local_data.then(|| note.into()))
    }
}
