//! A whole access at once: the rules that single steps would apply, with the waiting instructions on the call stack
//! instead of in the queues. Nearly all of a simulation's time is spent here.

use super::Stuck;
use super::tally::Tally;
use crate::machine::Block;
use crate::rules::{Outcome, Rules};
use crate::syntax::Reference;

type TallyRules<'a, 'm> = Rules<'a, Tally<'m>>;

#[inline(always)]
pub(super) fn access(mut rules: TallyRules<'_, '_>, reference: Reference, is_write: bool) -> Result<(), Stuck> {
    let block = rules.machine.block(reference);
    if rules.access(reference, block, is_write, false) == Outcome::Done {
        return Ok(());
    }
    // The first levels are spelt out, so that each has code and branches of its own.
    #[rustfmt::skip]
    fetch(&mut rules, 0, block, #[inline(always)] |rules| {
        fetch(rules, 1, block, #[inline(always)] |rules| {
            fetch(rules, 2, block, #[inline(always)] |rules| fetch_further(rules.for_core(rules.core), 3, block))
        })
    })?;
    (rules.access(reference, block, is_write, true) == Outcome::Done).then_some(()).ok_or(Stuck)
}

fn fetch_further(mut rules: TallyRules<'_, '_>, level: usize, block: Block) -> Result<(), Stuck> {
    fetch(&mut rules, level, block, |rules| fetch_further(rules.for_core(rules.core), level + 1, block))
}

/// Brings the block to the level, for which `below` may have to bring it to the next.
#[inline(always)]
fn fetch<'a, 'm>(
    rules: &mut TallyRules<'a, 'm>,
    level: usize,
    block: Block,
    below: impl FnOnce(&mut TallyRules<'a, 'm>) -> Result<(), Stuck>,
) -> Result<(), Stuck> {
    if rules.fetch(level, block, false) == Outcome::Done {
        return Ok(());
    } else if level + 1 < rules.shape.levels {
        below(rules)?;
    } else {
        answer_request(rules);
    }
    loop {
        match rules.fetch(level, block, true) {
            Outcome::Done => return Ok(()),
            Outcome::Flushes(victim) => rules.flush(level, victim),
            Outcome::Asks | Outcome::Waits => return Err(Stuck),
        };
    }
}

/// Lets another core's cache do the flush that an `Rd` has asked of it.
#[inline(always)]
pub(super) fn answer_request(rules: &mut TallyRules<'_, '_>) {
    if let Some((owner, level)) = rules.driver.requested {
        rules.driver.requested = None;
        rules.for_core(owner).step_cache(level);
    }
}
