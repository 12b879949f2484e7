//! The options of `litmus`, and the files that travel with them.

mod configuration;
mod entries;
mod files;
mod overrides;

pub use crate::condition::Quantifier;
pub use files::{CatFiles, CatModel};
pub use overrides::Overrides;

use fencewright_analysis::options::Alternative;
use fencewright_analysis::options::Input::{File, Menu, Number, Words};
use fencewright_common::is_default;
use fencewright_common::text::shown;
use files::placed;
use serde::{Deserialize, Serialize};
use std::path::PathBuf;
use std::sync::Arc;

/// The names of the bundled models.
pub const BUNDLED_MODELS: [&str; 8] = ["sc", "tso", "pso", "rvwmo", "armv8", "armv7", "power", "rc11"];
const BUNDLED_TITLES: [&str; BUNDLED_MODELS.len()] = ["SC", "TSO", "PSO", "RVWMO", "Armv8", "Armv7", "Power", "RC11"];

fencewright_analysis::options! {
    #[table(in_task = "litmus", in_suite = "litmus")]
    pub struct LitmusOptions {
        /// What `model`, `bell`, `macros` and `include` lead to.
        cat: Arc<CatFiles> = Arc::default(),
        /// What `kinds` and `conds` lead to.
        #[serde(skip_serializing_if = "is_default")]
        overrides: Arc<Overrides> = Arc::default(),
        /// A cat file, or one of sc, tso, pso, rvwmo, armv8, armv7, power and rc11
        #[serde(skip)]
        #[option(optional().placed(placed).path("MODEL")
            .form(Menu.labelled("Memory model").at("cat.model.bundled").unless("litmus.cat.model.file").prominent()
                .choices([(None, "Its processor's")].into_iter().chain(BUNDLED_MODELS.map(Some).into_iter().zip(BUNDLED_TITLES))))
            .form(File.labelled("A cat model of your own").at("cat.model.file").file_name("model.cat"))
            .by_default("that of each test's architecture"))]
        model: Option<PathBuf> = None,
        /// A bell file, which declares the annotations and scopes of LISA and kernel tests
        #[serde(skip)]
        #[option(optional().placed(placed).path("FILE")
            .form(File.labelled("Its bell file").at("cat.bell").file_name("model.bell")))]
        bell: Option<PathBuf> = None,
        /// A file that defines the operations of C tests, such as linux-kernel.def
        #[serde(skip)]
        #[option(optional().placed(placed).path("FILE")
            .form(File.labelled("Its macros for C").at("cat.macros").file_name("model.def")))]
        macros: Option<PathBuf> = None,
        /// A herd7 configuration, such as linux-kernel.cfg, for the options that are not given otherwise
        #[serde(skip)]
        #[option(optional().placed(placed).path("FILE"))]
        conf: Option<PathBuf> = None,
        /// Also look for those files in this folder, before $HERDLIB
        #[serde(skip)]
        #[option(include_folders())]
        include: Vec<PathBuf> = Vec::new(),
        /// How often an execution may jump back to one label
        #[option(optional().number("N").by_default("2").form(Number.labelled("Unroll loops")))]
        unroll: Option<u32> = None,
        /// Variants for the model's `if`s, between commas
        #[option(sets(|it, names: Vec<String>| if !names.is_empty() { it.variants = names })
            .many("NAME").spelled(|flag| flag.long("variant").value_delimiter(',')).form(Words.labelled("Variants")))]
        variants: Vec<String> = Vec::new(),
        /// Find the verdict without listing all states
        #[serde(skip_serializing_if = "Option::is_none")]
        #[option(optional().one_of("WHEN", Speedcheck::ALTERNATIVES).by_default("false"))]
        speedcheck: Option<Speedcheck> = None,
        /// Leave out the model's checks of these names, between commas
        #[serde(skip_serializing_if = "Vec::is_empty")]
        #[option(many("NAME").spelled(|flag| flag.value_delimiter(',').long("skipchecks").alias("skipcheck")))]
        skipchecks: Vec<String> = Vec::new(),
        /// Count the executions that the model forbids, too
        #[serde(skip_serializing_if = "Option::is_none")]
        #[option(optional().one_of("WHICH", Through::ALTERNATIVES).by_default("none"))]
        through: Option<Through> = None,
        /// A file with lines such as `SB Forbidden`, which replace the quantifiers of tests
        #[serde(skip)]
        #[option(optional().placed(placed).path("FILE"))]
        kinds: Option<PathBuf> = None,
        /// A file with lines such as `SB "exists (x=1)"`, which replace the conditions of tests
        #[serde(skip)]
        #[option(optional().placed(placed).path("FILE"))]
        conds: Option<PathBuf> = None,
        /// Print numbers in hexadecimal
        #[serde(skip_serializing_if = "Option::is_none")]
        #[option(optional().one("BOOL").spelled(|flag| flag.num_args(0..=1).require_equals(true).default_missing_value("true")))]
        hexa: Option<bool> = None,
        /// If the condition's outcome is forbidden, give the check and the cycle that forbid it
        #[option(switch())]
        explain: bool = false,
    }
}

/// Which executions are counted. Of the others one is sought, so the verdict is always the same.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase", try_from = "Switch")]
pub enum Speedcheck {
    #[default]
    False,
    True,
    Fast,
}

/// A suite may write `true` without quotes.
#[derive(Deserialize)]
#[serde(untagged)]
enum Switch {
    Truth(bool),
    Word(String),
}

impl Speedcheck {
    const ALTERNATIVES: [Alternative; 3] = [
        Alternative::new("false", "Count all", "Count all executions"),
        Alternative::new("true", "Count the outcome", "Count those with the condition's outcome, and find one other"),
        Alternative::new("fast", "Count none", "Find one with that outcome, and one other"),
    ];
}

impl TryFrom<Switch> for Speedcheck {
    type Error = String;

    fn try_from(switch: Switch) -> Result<Self, String> {
        match switch {
            Switch::Truth(is_on) => Ok(if is_on { Self::True } else { Self::False }),
            Switch::Word(word) if word == "fast" => Ok(Self::Fast),
            Switch::Word(word) => {
                let is_on = word.parse().map_err(|_| format!("expected false, true or fast, found `{word}`"))?;
                Switch::Truth(is_on).try_into()
            }
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Through {
    None,
    #[serde(alias = "invalid")]
    All,
}

impl Through {
    const ALTERNATIVES: [Alternative; 2] = [
        Alternative::new("none", "None", ""),
        Alternative { aliases: &["invalid"], ..Alternative::new("all", "All", "") },
    ];
}

impl LitmusOptions {
    /// On the client: reads all the files that the options name.
    pub(crate) fn gather(&mut self) -> Result<(), String> {
        if let Some(folder) = self.include.iter().find(|folder| !folder.is_dir()) {
            return Err(format!("cannot search {}: it is not a folder", shown(folder)));
        }
        self.include.extend(std::env::var_os("HERDLIB").filter(|folder| !folder.is_empty()).map(PathBuf::from));
        self.configure()?;
        (self.cat, self.overrides) = (self.read_files()?.into(), self.read_overrides()?.into());
        Ok(())
    }
}
