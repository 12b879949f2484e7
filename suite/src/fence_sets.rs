//! Fence sets by process and line, which is how suites expect them and baselines compare them.

use fencewright_common::{Fence, Report};
use serde::Deserialize;

pub(crate) type LocatedSets = Vec<Vec<(usize, u32)>>;

/// That of a fence in a C program.
const NO_PROCESS: usize = u32::MAX as usize;

/// A fence in a suite.
#[derive(Deserialize)]
#[serde(untagged, expecting = "expected a fence as [process, line], or for a C program as its line")]
pub(crate) enum Place {
    InProcess(usize, u32),
    Line(u32),
}

pub(crate) fn of_places(sets: Vec<Vec<Place>>) -> LocatedSets {
    let located = |place| match place {
        Place::InProcess(process, line) => (process, line),
        Place::Line(line) => (NO_PROCESS, line),
    };
    sets.into_iter().map(|set| set.into_iter().map(located).collect()).collect()
}

pub(crate) fn in_order(mut sets: LocatedSets) -> LocatedSets {
    sets.iter_mut().for_each(|set| set.sort_unstable());
    sets.sort_unstable();
    sets
}

pub(crate) fn located_sets(report: &Report) -> LocatedSets {
    let located =
        |set: &Vec<Fence>| set.iter().map(|fence| (fence.process.unwrap_or(NO_PROCESS), fence.line)).collect();
    in_order(report.fence_sets.iter().flatten().map(located).collect())
}

pub(crate) fn describe_sets(sets: &LocatedSets) -> String {
    let set = |set: &Vec<(usize, u32)>| {
        let fence = |&(process, line): &(usize, u32)| match process {
            NO_PROCESS => format!("L{line}"),
            _ => format!("L{line} P{process}"),
        };
        let fences = Vec::from_iter(set.iter().map(fence));
        if fences.is_empty() { "no fences".into() } else { format!("{{{}}}", fences.join(", ")) }
    };
    if sets.is_empty() { "no set".into() } else { Vec::from_iter(sets.iter().map(set)).join(" or ") }
}
