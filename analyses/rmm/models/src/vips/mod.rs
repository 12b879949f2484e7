//! VIPS: caches that write back and invalidate themselves.

use crate::Question;
use crate::model::{Capabilities, MemoryModel, Prepared, Profile};
use fencewright_common::{Budget, MemoryModel as Semantics};
use fencewright_relaxed::Subject;
use fencewright_rmm::Program;

pub(crate) struct Vips;

impl MemoryModel for Vips {
    const PROFILE: Profile = Profile {
        name: "vips",
        aliases: &[],
        title: "VIPS",
        help: "Caches that write back and invalidate themselves",
        capabilities: Capabilities { engines: true, refinements: false, fences: true, fence_statements: true },
        certificates: None,
    };
    const SEMANTICS: Semantics = Semantics::Vips;

    fn searches(program: Program, _: &Question, _: &Budget) -> Prepared {
        Ok(Box::new(Subject::new(program)))
    }
}
