//! Partial store order.

mod backward;
mod forward;
mod interpreter;

use crate::Question;
use crate::model::{Capabilities, MemoryModel, Prepared, Profile};
use fencewright_certify::Consistency;
use fencewright_common::Budget;
use fencewright_relaxed::RelaxedProgram;
use fencewright_rmm::{Kind, Meaning, Program, Role, Semantics, Shape};
use std::sync::Arc;

pub struct Pso {
    /// The most writes in one buffer of the forward search.
    bound: usize,
}

impl MemoryModel for Pso {
    const PROFILE: Profile = Profile {
        name: "pso",
        aliases: &["hsb"],
        title: "PSO",
        help: "Partial store order: a buffer for each location; also `hsb`",
        capabilities: Capabilities { engines: true, refinements: false, fence_statements: false },
        certificates: Some(Consistency::PartialStoreOrder),
    };
    const SEMANTICS: Semantics = Semantics {
        step: |kind, shape| match (kind, shape) {
            (Kind::Plain, Shape::Write) => {
                Meaning::FollowedBy(Kind::Plain, Some(Role::AfterWrite { is_store_locked: false }))
            }
            (Kind::StoreLocked, Shape::Write) => {
                Meaning::FollowedBy(Kind::StoreFence, Some(Role::AfterWrite { is_store_locked: true }))
            }
            (Kind::Locked | Kind::SyncWrite, Shape::Write) => Meaning::FollowedBy(Kind::Fence, None),
            (Kind::SyncRead | Kind::LoadFence, _) => Meaning::Step(Kind::Plain, None),
            _ => Meaning::Step(kind, None),
        },
        in_block: |kind| match kind {
            Kind::Fence | Kind::StoreFence | Kind::StoreLocked => Kind::Fence,
            Kind::Plain | Kind::Locked | Kind::LoadFence | Kind::SyncRead | Kind::SyncWrite => Kind::Plain,
        },
        has_gaps: false,
        keeps_kinds: true,
    };

    fn searches(program: Arc<Program>, _: &Question, _: &Budget) -> Prepared {
        Ok(Box::new(RelaxedProgram::<Self>::new(program)))
    }
}
