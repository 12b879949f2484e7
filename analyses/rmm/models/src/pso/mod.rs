//! Partial store order.

use crate::Question;
use crate::model::{Capabilities, MemoryModel, Prepared, Profile};
use fencewright_common::{Budget, MemoryModel as Semantics};
use fencewright_relaxed::Subject;
use fencewright_rmm::Program;

pub(crate) struct Pso;

impl MemoryModel for Pso {
    const PROFILE: Profile = Profile {
        name: "pso",
        aliases: &["hsb"],
        title: "PSO",
        help: "Partial store order: a buffer for each location; also `hsb`",
        capabilities: Capabilities { engines: true, refinements: false, fences: true, fence_statements: false },
        certificates: None,
    };
    const SEMANTICS: Semantics = Semantics::Pso;

    fn searches(program: Program, _: &Question, _: &Budget) -> Prepared {
        Ok(Box::new(Subject::new(program)))
    }
}
