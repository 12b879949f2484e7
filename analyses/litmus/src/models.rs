//! Models, parsed and compiled once for all the tests that use them.

use crate::c::Macros;
use crate::isa::Architecture;
use crate::options::{BUNDLED_MODELS, CatFiles, CatModel};
use fencewright_cat::{Laws, Plan, Switches, library};
use fencewright_common::{Budget, Failure, Source};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

/// herd7's variants that change what instructions do or which events they have.
#[rustfmt::skip]
const UNMODELLED_VARIANTS: &[&str] = &[
    "acqrelasfence", "amox0", "asl", "back", "backcompat", "constrainedunpredictable", "cu", "deps", "dontcheckmixed",
    "exp", "fullscdepend", "ifetch", "instance", "instances", "instr", "kvm", "lrscdiffok", "memtag",
    "morello", "mte", "neon", "normw", "notweakpred", "notweakpredicated", "oota", "pte-squared", "pte2", "s128",
    "scdepend", "self", "specialx0", "splittedrmw", "success", "sve", "switchdepscresult", "switchdepscwrite",
    "tagmem", "toofar", "unaligned", "vmsa", "x0",
];

/// Those that need not be asked for by the model. They make no difference to a user-level test, or are always on, or
/// say what a return or the kernel's primitives mean.
#[rustfmt::skip]
const KNOWN_VARIANTS: &[&str] = &[
    "cos-opt", "dic", "eis", "eos", "ets", "ets2", "exs", "idc", "lkmmv1", "lkmmv2", "mixed", "optrfrmw", "telechat",
];

const MAX_PLANS: usize = 64;

/// What a task's files make of each architecture's tests.
#[derive(Default)]
pub struct Models {
    pub(crate) files: Arc<CatFiles>,
    macros: OnceLock<Result<Macros, Failure>>,
    /// The latest first.
    plans: Mutex<Vec<(Architecture, Switches, Compiled)>>,
}

pub(crate) struct CompiledModel {
    pub plan: Plan,
    pub laws: Laws,
}

type Compiled = Result<Arc<CompiledModel>, Failure>;

impl Models {
    pub fn new(files: Arc<CatFiles>) -> Self {
        Self { files, ..Self::default() }
    }

    pub(crate) fn macros(&self) -> Result<&Macros, Failure> {
        let parse =
            |source: &Source| Macros::parse(&source.text).map_err(|error| Failure::Invalid(error.render(source)));
        let macros =
            self.macros.get_or_init(|| self.files.macros.as_ref().map_or_else(|| Ok(Macros::default()), parse));
        macros.as_ref().map_err(Failure::clone)
    }

    pub(crate) fn name(&self, architecture: Architecture) -> &str {
        match (&self.files.model, architecture) {
            (Some(CatModel::File(source)), _) => &source.name,
            (Some(CatModel::Bundled(name)), _) => name,
            (None, Architecture::Lisa) => "sc",
            (None, Architecture::X86 | Architecture::X86_64) => "tso",
            (None, Architecture::RiscV) => "rvwmo",
            (None, Architecture::AArch64) => "armv8",
            (None, Architecture::Arm) => "armv7",
            (None, Architecture::Power) => "power",
            (None, Architecture::C) => "rc11",
        }
    }

    /// Compiles without the lock, so that a slow model holds up no task beyond its own time limit.
    pub(crate) fn compiled(&self, architecture: Architecture, switches: Switches, budget: &Budget) -> Compiled {
        let plans = || self.plans.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((.., plan)) = plans().iter().find(|known| known.0 == architecture && known.1 == switches) {
            return plan.clone();
        }
        let plan = self.compile(architecture, &switches, budget);
        let plan =
            plan.map(|plan| Arc::new(CompiledModel { laws: Laws::of(&plan, architecture == Architecture::C), plan }));
        // Any other failure is this task's alone.
        if matches!(plan, Ok(_) | Err(Failure::Invalid(_))) {
            let mut plans = plans();
            plans.truncate(MAX_PLANS - 1);
            plans.insert(0, (architecture, switches, plan.clone()));
        }
        plan
    }

    fn compile(&self, architecture: Architecture, switches: &Switches, budget: &Budget) -> Result<Plan, Failure> {
        let main = match &self.files.model {
            Some(CatModel::File(source)) => source.clone(),
            _ => bundled_model(self.name(architecture), architecture).map_err(Failure::Invalid)?,
        };
        let model = library::parse(main, self.files.bell.clone(), &self.files.includes)?;
        for variant in switches.variants.iter().map(String::as_str) {
            if UNMODELLED_VARIANTS.contains(&variant) {
                return Err(Failure::Invalid(format!("the variant `{variant}` is not modelled")));
            }
            if !KNOWN_VARIANTS.contains(&variant) && !model.tests_variant(variant) {
                return Err(Failure::Invalid(format!(
                    "the variant `{variant}` is not modelled, and the model does not ask for it"
                )));
            }
        }
        if let Some(name) = switches.skipped_checks.iter().find(|name| !model.has_check(name)) {
            return Err(Failure::Invalid(format!("the model has no check `{name}` to skip")));
        }
        Plan::compile(model, architecture.names(), switches.clone(), budget)
    }
}

fn bundled_model(name: &str, architecture: Architecture) -> Result<Source, String> {
    let source = library::bundled(&format!("{name}.cat")).filter(|_| BUNDLED_MODELS.contains(&name));
    let only_for = match name {
        "rvwmo" => Some((Architecture::RiscV, "RISCV")),
        "armv8" => Some((Architecture::AArch64, "AArch64")),
        "armv7" => Some((Architecture::Arm, "ARM")),
        "power" => Some((Architecture::Power, "PPC")),
        "rc11" => Some((Architecture::C, "C")),
        _ => None,
    };
    match only_for {
        Some((own, title)) if own != architecture => Err(format!("the model {name} is for {title} tests")),
        _ => source.ok_or_else(|| format!("`{name}` is not one of the bundled models: {}", BUNDLED_MODELS.join(", "))),
    }
}
