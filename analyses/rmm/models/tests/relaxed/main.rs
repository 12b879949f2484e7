//! PSO and VIPS.

mod differential;
mod fence_sets;
mod gaps;
mod witnesses;

use fencewright_models::MemoryModel;
use fencewright_relaxed::{RelaxedProgram, Stores};
use fencewright_testkit::{oracle, parse_for};

fn read<M: MemoryModel + Stores>(text: &str) -> RelaxedProgram<M> {
    RelaxedProgram::new(parse_for(text, &M::SEMANTICS))
}

/// What the model's plain interpreter finds.
fn interpreted<M: MemoryModel + Stores>(text: &str) -> Option<bool> {
    oracle::reachable_under::<M::Rules>(&parse_for(text, &M::SEMANTICS), M::BACKWARD.is_some())
}
