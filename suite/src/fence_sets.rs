//! Fence sets by process and line, which is how suites expect them and baselines compare them.

use fencewright_common::{Fence, Report};

pub(crate) type LocatedSets = Vec<Vec<(usize, u32)>>;

pub(crate) fn in_order(mut sets: LocatedSets) -> LocatedSets {
    sets.iter_mut().for_each(|set| set.sort_unstable());
    sets.sort_unstable();
    sets
}

pub(crate) fn located_sets(report: &Report) -> LocatedSets {
    let located = |set: &Vec<Fence>| set.iter().map(|fence| (fence.process, fence.line)).collect();
    in_order(report.fence_sets.iter().flatten().map(located).collect())
}

pub(crate) fn describe_sets(sets: &LocatedSets) -> String {
    let set = |set: &Vec<(usize, u32)>| {
        let fences = Vec::from_iter(set.iter().map(|(process, line)| format!("L{line} P{process}")));
        if fences.is_empty() { "no fences".into() } else { format!("{{{}}}", fences.join(", ")) }
    };
    if sets.is_empty() { "no set".into() } else { Vec::from_iter(sets.iter().map(set)).join(" or ") }
}
