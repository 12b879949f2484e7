//! The bundled cat files, and models parsed and compiled once for all the tests that use them.

use crate::c::Macros;
use crate::isa::Architecture;
use crate::options::{BUNDLED_MODELS, CatFiles, CatModel, HERD_MODELS};
use crate::search::Laws;
use fencewright_cat::{ParsedModel, Plan, Switches, fingerprint};
use fencewright_common::{Budget, Failure, Source};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

macro_rules! library {
    ($($name:literal),*) => { &[$(($name, include_str!(concat!("../models/", $name)))),*] };
}

#[rustfmt::skip]
pub(crate) const LIBRARY: &[(&str, &str)] = library![
    "aarch64fences.cat", "aarch64hwreqs.cat", "armfences.cat", "armv7.cat", "armv8-local.cat", "armv8.cat",
    "communication.cat", "cos-opt.cat", "cos.cat", "cross.cat", "enumerations.cat", "fences.cat", "filters.cat",
    "power.cat", "ppcfences.cat", "propagation.cat", "pso.cat", "rc11.cat", "riscv-defs.cat", "rvwmo.cat", "sc.cat",
    "stdlib.cat", "store-order.cat", "tso.cat", "whole.cat", "x86fences.cat"
];

/// Files of herd7's library that mean the same as one of ours, besides its models.
const ALIASES: [(&str, &str); 2] = [("cos-no-opt", "cos"), ("cos-ok-opt", "cos")];

/// The [`fingerprint`] of `cross.cat` in herdtools7 7.57. That file builds all coherence orders as one set, by a
/// recursion that can only be interpreted. Ours gives the same orders, in a form that a plan can choose pair by pair.
const HERD_CROSS: u128 = 0xa059_74b9_81cf_e24f_a534_082b_618d_4420;

/// herd7's variants that change what instructions do or which events they have.
#[rustfmt::skip]
const UNMODELLED_VARIANTS: &[&str] = &[
    "acqrelasfence", "amox0", "asl", "back", "backcompat", "constrainedunpredictable", "cu", "deps", "dontcheckmixed",
    "exp", "fullscdepend", "ifetch", "instance", "instances", "instr", "kvm", "lrscdiffok", "memtag",
    "morello", "mte", "neon", "normw", "notweakpred", "notweakpredicated", "oota", "pte-squared", "pte2", "s128",
    "scdepend", "self", "specialx0", "splittedrmw", "success", "sve", "switchdepscresult", "switchdepscwrite",
    "tagmem", "telechat", "toofar", "unaligned", "vmsa", "x0",
];

/// Those that need not be asked for by the model. They make no difference to a user-level test, or are always on, or
/// say what the kernel's primitives mean.
#[rustfmt::skip]
const KNOWN_VARIANTS: &[&str] = &[
    "cos-opt", "dic", "eis", "eos", "ets", "ets2", "exs", "idc", "lkmmv1", "lkmmv2", "mixed", "optrfrmw",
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
        let plan = plan.map(|plan| Arc::new(CompiledModel { laws: Laws::of(&plan, architecture), plan }));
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
        let prelude = bundled("stdlib.cat").expect("it is in the library");
        let model = ParsedModel::parse(prelude, self.files.bell.clone(), main, |name| self.include(name))?;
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

    fn include(&self, name: &str) -> Option<Source> {
        match self.files.includes.get(name) {
            Some(source) if name.ends_with("cross.cat") && fingerprint(&source.text) == Some(HERD_CROSS) => {
                bundled("cross.cat")
            }
            Some(source) => Some(source.clone()),
            None => bundled(name),
        }
    }
}

fn bundled(name: &str) -> Option<Source> {
    let alias = ALIASES.iter().chain(&HERD_MODELS).find(|alias| name.strip_suffix(".cat") == Some(alias.0));
    let name = alias.map_or(name.into(), |alias| format!("{}.cat", alias.1));
    LIBRARY.iter().find(|file| file.0 == name).map(|file| Source::new(format!("<bundled>/{name}"), file.1))
}

fn bundled_model(name: &str, architecture: Architecture) -> Result<Source, String> {
    let source = bundled(&format!("{name}.cat")).filter(|_| BUNDLED_MODELS.contains(&name));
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
