//! How a search ends, or loses the run that waits for it.

use super::search::Search;
use super::state::{Scheduler, keys_where};
use fencewright_explorer::Ending;
use fencewright_proto::{RunId, SearchId, ToWorker};

impl Scheduler {
    pub(super) fn end_search(&mut self, id: SearchId, ending: Ending) {
        if let Some(Search { audience: Some(run), recipe, .. }) = self.searches.get(&id) {
            self.tell(*run, ToWorker::Ended { run: *run, recipe: recipe.clone(), ending });
        }
        self.close_search(id);
    }

    pub(super) fn close_searches(&mut self, is_over: impl Fn(&Search) -> bool) {
        keys_where(&self.searches, |_, search| is_over(search)).into_iter().for_each(|id| self.close_search(id));
    }

    fn close_search(&mut self, id: SearchId) {
        let Some(search) = self.searches.remove(&id) else { return };
        self.keep_plots(id, &search);
        search.live_lanes().for_each(|(lane, slot)| self.send(slot.worker, ToWorker::Close(id, lane)));
        let Some(active) = self.active.get_mut(&search.task) else { return };
        for (lane, work) in search.director.counters().filter(|(_, work)| work.generated + work.stored > 0) {
            active.count_work(&search.lanes[lane.0 as usize].worker_name, work);
        }
    }

    pub(super) fn orphan_searches(&mut self, run: RunId) {
        for search in self.searches.values_mut().filter(|search| search.audience == Some(run)) {
            search.audience = None;
            search.director.set_audience(false);
        }
    }
}
