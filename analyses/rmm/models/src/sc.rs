//! Sequential consistency, which is TSO with every write locked.

use crate::Question;
use crate::model::{Capabilities, MemoryModel, Prepared, Profile};
use crate::tso::{Exact, Tso};
use fencewright_certify::Consistency;
use fencewright_common::Budget;
use fencewright_rmm::{Program, Semantics};
use std::sync::Arc;

pub(crate) struct Sc;

impl MemoryModel for Sc {
    const PROFILE: Profile = Profile {
        name: "sc",
        aliases: &[],
        title: "SC",
        help: "Sequential consistency",
        capabilities: Capabilities { engines: true, refinements: false, fence_statements: false },
        certificates: Some(Consistency::Sequential),
    };
    const SEMANTICS: Semantics = Tso::SEMANTICS;

    fn searches(program: Arc<Program>, _: &Question, budget: &Budget) -> Prepared {
        Exact::prepare(program, true, budget)
    }
}
