//! The fence sets that a suite expects.

use fencewright_common::LocatedSets;
use serde::Deserialize;

#[derive(Deserialize)]
#[serde(untagged, expecting = "expected a fence as [process, line], or for a C program as its line")]
pub(super) enum Place {
    InProcess(usize, u32),
    Line(u32),
}

pub(super) fn of_places(sets: Vec<Vec<Place>>) -> LocatedSets {
    let located = |place| match place {
        Place::InProcess(process, line) => (process, line),
        Place::Line(line) => (LocatedSets::NO_PROCESS, line),
    };
    LocatedSets(sets.into_iter().map(|set| set.into_iter().map(located).collect()).collect())
}
