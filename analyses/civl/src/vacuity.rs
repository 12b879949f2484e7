//! Assumptions that contradict each other make any program safe, which its author would want to know.

use crate::search::Space;
use crate::walker::Walker;
use fencewright_explorer::{Model, Successors};
use rustc_hash::FxHashSet;
use std::ops::ControlFlow;

/// Such runs are dropped early.
const MAX_STATES: usize = 64;

impl Space {
    /// Whether each run is seen to be dropped by an assumption. It stops at the first that may not be.
    pub(crate) fn drops_every_run(&self) -> bool {
        let mut roots = Successors::default();
        self.roots(&mut roots);
        let (mut walker, mut waiting, mut seen) =
            (Walker::new(self), Vec::from_iter(roots.iter().map(<[u8]>::to_vec)), FxHashSet::default());
        while let Some(state) = waiting.pop() {
            let walked = walker.walk(&state, |_, successor| match successor {
                Ok(next) if seen.len() < MAX_STATES && seen.insert(next.to_vec()) => {
                    waiting.push(next.to_vec());
                    ControlFlow::Continue(())
                }
                _ => ControlFlow::Break(()),
            });
            if walked != Ok(None) || walker.has_seen_an_end {
                return false;
            }
        }
        true
    }
}
