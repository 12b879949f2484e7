//! The bundled cat files, and models parsed and compiled once for all the tests that use them.

use crate::isa::Architecture;
use crate::options::{BUNDLED_MODELS, CatFiles, CatModel, HERD_MODELS};
use fencewright_cat::{ParsedModel, Plan, fingerprint};
use fencewright_common::{Budget, Failure, Source};
use std::sync::{Arc, Mutex, PoisonError};

macro_rules! library {
    ($($name:literal),*) => { &[$(($name, include_str!(concat!("../models/", $name)))),*] };
}

#[rustfmt::skip]
const LIBRARY: &[(&str, &str)] = library![
    "aarch64fences.cat", "aarch64hwreqs.cat", "armv8-local.cat", "armv8.cat", "communication.cat", "cos-opt.cat",
    "cos.cat", "cross.cat", "enumerations.cat", "fences.cat", "filters.cat", "pso.cat", "riscv-defs.cat", "rvwmo.cat",
    "sc.cat", "stdlib.cat", "store-order.cat", "tso.cat", "x86fences.cat"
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
    "exp", "fullscdepend", "ifetch", "instance", "instances", "instr", "kvm", "lrscdiffok", "memtag", "mixed",
    "morello", "mte", "neon", "normw", "notweakpred", "notweakpredicated", "oota", "pte-squared", "pte2", "s128",
    "scdepend", "self", "specialx0", "splittedrmw", "success", "sve", "switchdepscresult", "switchdepscwrite",
    "tagmem", "telechat", "toofar", "unaligned", "vmsa", "x0",
];

/// Those that make no difference to a user-level test unless the model asks for them.
const NEUTRAL_VARIANTS: &[&str] = &["cos-opt", "dic", "eis", "eos", "ets", "ets2", "exs", "idc", "optrfrmw"];

const MAX_PLANS: usize = 64;

/// What a task's files make of each architecture's tests.
#[derive(Default)]
pub struct Models {
    pub(crate) files: Arc<CatFiles>,
    /// With the variants of each, the latest first.
    plans: Mutex<Vec<(Architecture, Vec<String>, Compiled)>>,
}

type Compiled = Result<Arc<Plan>, Failure>;

impl Models {
    pub fn new(files: Arc<CatFiles>) -> Self {
        Self { files, plans: Mutex::default() }
    }

    pub(crate) fn name(&self, architecture: Architecture) -> &str {
        match (&self.files.model, architecture) {
            (Some(CatModel::File(source)), _) => &source.name,
            (Some(CatModel::Bundled(name)), _) => name,
            (None, Architecture::Lisa) => "sc",
            (None, Architecture::X86 | Architecture::X86_64) => "tso",
            (None, Architecture::RiscV) => "rvwmo",
            (None, Architecture::AArch64) => "armv8",
        }
    }

    /// Compiles without the lock, so that a slow model holds up no task beyond its own time limit.
    pub(crate) fn plan(&self, architecture: Architecture, variants: Vec<String>, budget: &Budget) -> Compiled {
        let plans = || self.plans.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((.., plan)) = plans().iter().find(|known| known.0 == architecture && known.1 == variants) {
            return plan.clone();
        }
        let plan = self.compile(architecture, &variants, budget).map(Arc::new);
        // Any other failure is this task's alone.
        if matches!(plan, Ok(_) | Err(Failure::Invalid(_))) {
            let mut plans = plans();
            plans.truncate(MAX_PLANS - 1);
            plans.insert(0, (architecture, variants, plan.clone()));
        }
        plan
    }

    fn compile(&self, architecture: Architecture, variants: &[String], budget: &Budget) -> Result<Plan, Failure> {
        let main = match &self.files.model {
            Some(CatModel::File(source)) => source.clone(),
            _ => bundled_model(self.name(architecture), architecture).map_err(Failure::Invalid)?,
        };
        let prelude = bundled("stdlib.cat").expect("it is in the library");
        let model = ParsedModel::parse(prelude, self.files.bell.clone(), main, |name| self.include(name))?;
        for variant in variants.iter().map(String::as_str) {
            if UNMODELLED_VARIANTS.contains(&variant) {
                return Err(Failure::Invalid(format!("the variant `{variant}` is not modelled")));
            }
            if !NEUTRAL_VARIANTS.contains(&variant) && !model.tests_variant(variant) {
                return Err(Failure::Invalid(format!(
                    "the variant `{variant}` is not modelled, and the model does not ask for it"
                )));
            }
        }
        Plan::compile(model, architecture.names(), variants, budget)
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
    match name {
        "rvwmo" if architecture != Architecture::RiscV => Err("the model rvwmo is for RISCV tests".into()),
        "armv8" if architecture != Architecture::AArch64 => Err("the model armv8 is for AArch64 tests".into()),
        _ => source.ok_or_else(|| format!("`{name}` is not one of the bundled models: {}", BUNDLED_MODELS.join(", "))),
    }
}
