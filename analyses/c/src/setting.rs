//! All that decides which runs a search looks at, and which of them fail.

use crate::cat::CatModel;
use crate::repairs::Repairs;
use fencewright_ir::Program;
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

#[derive(Clone)]
pub(crate) enum MemoryModel {
    Rc11,
    Machine(Stores),
    Cat(Arc<CatModel>),
}

/// How the writes of a machine get to its memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Stores {
    /// SC: at once.
    Direct,
    /// TSO: through one queue for each thread.
    InOrder,
    /// PSO: through one for each thread and address.
    ByAddress,
}

#[derive(Clone)]
pub(crate) struct Setting {
    pub program: Arc<Program>,
    pub model: MemoryModel,
    pub checks_liveness: bool,
    pub ignores_races: bool,
    pub tuning: Tuning,
}

/// The part of a setting that differs between the searches of one task.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Tuning {
    pub repairs: Repairs,
    /// How often a thread may jump back in a loop, each time that it enters the loop.
    pub unroll: Option<u32>,
    /// If there are any, that bound is only for the loops around these positions in these functions.
    pub bounded: BTreeSet<(u32, u32)>,
    /// The plain accesses of each [origin](crate::automaton::Node::origin) are split at these offsets in their objects.
    pub cuts: BTreeSet<(u64, i64)>,
    /// By their origins, the stores that were seen to repeat, and whether each is still taken to have no rival.
    pub is_lone: BTreeMap<u64, bool>,
    /// Threads that start alike are taken to be interchangeable.
    pub is_symmetric: bool,
    /// The order in which threads arrive at a barrier is taken to make no difference.
    pub has_fixed_arrivals: bool,
    /// There are too many threads for the narrow clocks.
    pub is_crowded: bool,
}

impl Tuning {
    /// Whether a loop may be taken for endless. One that the user has bounded is followed to its bound.
    pub(crate) fn may_abandon_loops(&self) -> bool {
        self.unroll.is_none() || !self.bounded.is_empty()
    }
}

impl Setting {
    pub(crate) fn stores(&self) -> Option<Stores> {
        if let MemoryModel::Machine(stores) = self.model { Some(stores) } else { None }
    }

    pub(crate) fn cat(&self) -> Option<&CatModel> {
        if let MemoryModel::Cat(model) = &self.model { Some(model) } else { None }
    }

    /// A machine has none, and a cat model defines its own.
    pub(crate) fn checks_races(&self) -> bool {
        matches!(self.model, MemoryModel::Rc11) && !self.ignores_races
    }

    pub(crate) fn tuned(&self, change: impl FnOnce(&mut Tuning)) -> Self {
        let mut setting = self.clone();
        change(&mut setting.tuning);
        setting
    }
}
