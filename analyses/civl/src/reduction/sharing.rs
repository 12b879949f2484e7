//! Which regions several processes can reach. It is found when first asked for.

use crate::state::{ProcessId, RegionId, State};
use fencewright_civlc::model::Program;

#[derive(Default)]
pub(crate) struct Sharing {
    /// Empty when unknown. A region beyond its end is newer, and so known only to the process that made it.
    reach: Vec<Reach>,
    stack: Vec<RegionId>,
    /// The sizes of all states that it has been found for.
    pub(crate) work: usize,
}

#[derive(Clone, Copy, PartialEq)]
enum Reach {
    None,
    One(ProcessId),
    Many,
}

impl Sharing {
    /// To be called after any step that may have made a region known to another process.
    pub(crate) fn forget(&mut self) {
        self.reach.clear();
    }

    /// For a state with several running processes, all of which reach the root.
    #[inline]
    pub(super) fn is_shared(&mut self, program: &Program, state: &State, region: RegionId) -> bool {
        if region == RegionId::ROOT {
            return true;
        } else if self.reach.is_empty() {
            self.work += state.size();
            self.reach.resize(state.regions.len(), Reach::None);
            state.running_processes().for_each(|process| self.mark(program, state, process));
        }
        self.reach.get(region.index()) == Some(&Reach::Many)
    }

    /// A region is walked twice at most: when one process reaches it, and when a second does.
    fn mark(&mut self, program: &Program, state: &State, process: ProcessId) {
        self.stack.extend(state.stack(process).map(|frame| frame.region));
        while let Some(region) = self.stack.pop() {
            let reach = &mut self.reach[region.index()];
            *reach = match *reach {
                Reach::None if state[region].is_live() => Reach::One(process),
                Reach::One(other) if other != process => Reach::Many,
                _ => continue,
            };
            self.stack.push(state[region].parent);
            self.stack.extend(state.contents(program, region).filter_map(|value| value.region()));
        }
    }
}
