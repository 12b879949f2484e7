//! VIPS: caches that write back and invalidate themselves.

mod forward;
mod interpreter;

use crate::Question;
use crate::model::{Capabilities, MemoryModel, Prepared, Profile};
use fencewright_common::Budget;
use fencewright_relaxed::RelaxedProgram;
use fencewright_rmm::{Kind, Meaning, Program, Role, Semantics, Shape};
use std::sync::Arc;

pub struct Vips {
    /// For each process, in the forward search.
    useful: Vec<forward::UsefulCopies>,
}

impl MemoryModel for Vips {
    const PROFILE: Profile = Profile {
        name: "vips",
        aliases: &[],
        title: "VIPS",
        help: "Caches that write back and invalidate themselves",
        capabilities: Capabilities { engines: true, refinements: false, fence_statements: true },
        certificates: None,
    };
    const SEMANTICS: Semantics = Semantics {
        step: |kind, shape| match (kind, shape) {
            (Kind::Plain, Shape::Write) => Meaning::Step(kind, Some(Role::CachedWrite)),
            (Kind::Plain, Shape::Read) => Meaning::Step(kind, Some(Role::CachedRead)),
            (Kind::StoreLocked, _) => Meaning::FollowedBy(Kind::StoreFence, None),
            _ => Meaning::Step(kind, None),
        },
        in_block: |kind| match kind {
            Kind::Fence | Kind::StoreFence | Kind::StoreLocked | Kind::LoadFence => Kind::Fence,
            Kind::SyncRead => Kind::Locked,
            Kind::Plain | Kind::Locked | Kind::SyncWrite => Kind::Plain,
        },
        has_gaps: true,
        keeps_kinds: true,
    };

    fn searches(program: Arc<Program>, _: &Question, _: &Budget) -> Prepared {
        Ok(Box::new(RelaxedProgram::<Self>::new(program)))
    }
}
