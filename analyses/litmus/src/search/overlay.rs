//! Accesses of mixed sizes: what a wide read sees is whole writes laid over one another, whatever the model.

use crate::execution::Draft;

/// Whether the writes that the events of a read's access have read so far can be so laid.
pub(super) fn admits_sources(draft: &Draft, read: usize) -> bool {
    let events = draft.events;
    let is_fellow = |other: &usize| events.share_access(read, *other);
    let fellows = (0..read).rev().take_while(is_fellow).chain((read..events.list.len()).take_while(is_fellow));
    is_overlay(draft, fellows.filter_map(|fellow| draft.source(fellow)).collect())
}

/// The same for the final writes so far to the variable of a cell.
pub(super) fn admits_last_writes(draft: &Draft, cell: usize) -> bool {
    let layout = &draft.events.program.layout;
    let cells = (0..layout.len()).filter(|&other| layout.address(other).0 == layout.address(cell).0);
    is_overlay(draft, cells.filter_map(|cell| draft.last_write(cell)).collect())
}

/// Takes away one access after the other that nothing lies over. `seen` are writes to distinct cells.
fn is_overlay(draft: &Draft, mut seen: Vec<usize>) -> bool {
    let events = draft.events;
    let lies_over = |upper: usize, lower: usize| {
        let mut rivals = events.event(upper).cell().into_iter().flat_map(|cell| &draft.writes[cell]);
        !events.share_access(upper, lower) && rivals.any(|&rival| events.share_access(rival, lower))
    };
    while let Some(&top) = seen.iter().find(|&&lower| !seen.iter().any(|&upper| lies_over(upper, lower))) {
        seen.retain(|&write| !events.share_access(write, top));
    }
    seen.is_empty()
}
