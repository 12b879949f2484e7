//! A whole access at once: the rules that single steps would apply, with the waiting instructions on the call stack
//! instead of in the queues. Nearly all of a simulation's time is spent here.

use super::Stuck;
use super::tally::Tally;
use crate::machine::Block;
use crate::rules::{Outcome, Rules};
use crate::syntax::Reference;

type Node<'a, 'm> = Rules<'a, Tally<'m>>;

#[inline(always)]
pub(super) fn access(mut node: Node<'_, '_>, reference: Reference, is_write: bool) -> Result<(), Stuck> {
    let block = node.machine.block(reference);
    if node.access(reference, block, is_write, false) == Outcome::Done {
        return Ok(());
    }
    // The first levels are spelt out, so that each has code and branches of its own.
    #[rustfmt::skip]
    fetch(&mut node, 0, block, #[inline(always)] |node| {
        fetch(node, 1, block, #[inline(always)] |node| {
            fetch(node, 2, block, #[inline(always)] |node| fetch_further(node.for_core(node.core), 3, block))
        })
    })?;
    (node.access(reference, block, is_write, true) == Outcome::Done).then_some(()).ok_or(Stuck)
}

fn fetch_further(mut node: Node<'_, '_>, level: usize, block: Block) -> Result<(), Stuck> {
    fetch(&mut node, level, block, |node| fetch_further(node.for_core(node.core), level + 1, block))
}

/// Brings the block to the level, for which `below` may have to bring it to the next.
#[inline(always)]
fn fetch<'a, 'm>(
    node: &mut Node<'a, 'm>,
    level: usize,
    block: Block,
    below: impl FnOnce(&mut Node<'a, 'm>) -> Result<(), Stuck>,
) -> Result<(), Stuck> {
    if node.fetch(level, block, false) == Outcome::Done {
        return Ok(());
    } else if level + 1 < node.shape.levels {
        below(node)?;
    } else {
        answer_request(node);
    }
    loop {
        match node.fetch(level, block, true) {
            Outcome::Done => return Ok(()),
            Outcome::Flushes(victim) => node.flush(level, victim),
            Outcome::Asks | Outcome::Waits => return Err(Stuck),
        };
    }
}

/// Lets another core's cache do the flush that an `Rd` has asked of it.
#[inline(always)]
pub(super) fn answer_request(node: &mut Node<'_, '_>) {
    if let Some((owner, level)) = node.driver.requested {
        node.driver.requested = None;
        node.for_core(owner).step_cache(level);
    }
}
