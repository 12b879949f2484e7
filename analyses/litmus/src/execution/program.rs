//! A test that is ready to be searched.

use super::idle::Idleness;
use super::layout::Layout;
use super::path::{Ending, Event, Path};
use super::unfold;
use crate::models::CompiledModel;
use crate::test::Test;
use fencewright_common::{Budget, Stop};
use std::sync::Arc;

pub(crate) struct Program {
    pub test: Test,
    pub model: Arc<CompiledModel>,
    pub layout: Layout,
    /// Those of each thread, of which there is at least one unless the thread can never run.
    pub paths: Vec<Vec<Path>>,
}

impl Program {
    /// Unless `keeps_idle_rounds`, a path that finishes is left out if a shorter one ends in the same states.
    pub(crate) fn new(
        test: Test,
        model: Arc<CompiledModel>,
        unroll: u32,
        keeps_idle_rounds: bool,
        budget: &Budget,
    ) -> Result<Self, Stop> {
        let (mut paths, layout) = unfold::paths(&test, unroll, budget)?;
        let (mut idleness, mut idle) = (Idleness::new(&test, &layout, &paths), Vec::new());
        for (thread, own) in paths.iter().enumerate() {
            for (at, path) in own.iter().enumerate().filter(|_| own.len() > 1 || own[0].ending != Ending::Finished) {
                let matters = match path.ending {
                    Ending::Finished => !keeps_idle_rounds,
                    Ending::Cut { .. } => true,
                    Ending::Stray { .. } | Ending::Waiting => false,
                };
                if matters && budget.check().map(|()| idleness.has_idle_round(thread, path))? {
                    idle.push((thread, at));
                }
            }
        }
        for (thread, at) in idle.into_iter().rev() {
            match &mut paths[thread][at].ending {
                Ending::Cut { is_idle, .. } => *is_idle = true,
                _ => drop(paths[thread].swap_remove(at)),
            }
        }
        if !paths.iter().flatten().any(|path| path.ending.is_in_doubt()) {
            paths.iter_mut().for_each(|own| own.retain(|path| path.ending != Ending::Waiting));
        }
        // Short paths first: they have the plainest executions to show.
        paths.iter_mut().for_each(|own| own.sort_by_key(|path| (path.ending, path.events.len())));
        Ok(Self { test, model, layout, paths })
    }

    /// Of all paths.
    pub(crate) fn events(&self) -> impl Iterator<Item = &Event> {
        self.paths.iter().flatten().flat_map(|path| &path.events)
    }
}
