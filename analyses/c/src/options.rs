//! The options of `verify`, and of `fencins` on a C program.

use crate::compiler;
use clap::{Arg, ArgAction, ArgMatches};
use fencewright_analysis::gather::{self, Include, has_extension};
use fencewright_analysis::options::Input::{Assignments, Count, Flag, Menu, Number};
use fencewright_analysis::options::{Alternative, assignments, define_flag};
use fencewright_cat::library::{bundled, included_names};
use fencewright_common::text::{lines, shown};
use fencewright_common::{Budget, Source, is_default};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::time::Duration;

/// Nothing else would end a compiler that the workbench has started.
const MAX_TYPED_COMPILATION: Duration = Duration::from_secs(60);

fencewright_analysis::options! {
    /// Those that a suite gives to RMM programs by the same keys.
    #[table(in_task = "c", in_suite = "")]
    pub struct CommonOptions {
        /// The memory model: rc11, sc, tso, pso, or a .cat file
        #[option(placed(ModelName::placed).one("MODEL").axis(10)
            .spelled(|flag| flag.short('a').long("model").alias("abstraction"))
            .form(Menu.labelled("Memory model").prominent().choices(MODELS.map(|(name, title, _)| (Some(name), title)))))]
        model: ModelName = ModelName::Rc11,
        /// The text of a cat model.
        #[serde(skip_serializing_if = "is_default")]
        cat: Option<CatFiles> = None,
        /// Define a macro, as 1 if it has no value; may be repeated
        #[serde(skip_serializing_if = "is_default")]
        #[option(sets(|it, given: Macros| it.defines.extend(given.into_iter().map(|(name, value)| (name, value.text()))))
            .custom(define_flag("NAME[=VALUE]"), macros).axes(35).form(Assignments.labelled("Macros").placeholder("N=3").prominent()))]
        defines: BTreeMap<String, String> = BTreeMap::new(),
    }
}

fencewright_analysis::options! {
    #[table(in_task = "verify", in_suite = "verify")]
    pub struct VerifyOptions {
        /// What the client has made of the source.
        compiled: Compiled = Compiled::default(),
        /// Also look for headers and cat files in this folder; may be repeated
        #[serde(skip)]
        #[option(include_folders())]
        include: Vec<PathBuf> = Vec::new(),
        /// Also report a loop that waits for ever
        #[serde(skip_serializing_if = "is_default")]
        #[option(switch().form(Flag.labelled("Find loops that wait for ever").prominent()))]
        liveness: bool = false,
        /// Cut a run that jumps back more often in one loop; a cut never gives `safe`
        #[serde(skip_serializing_if = "is_default")]
        #[option(optional().number("N").form(Number.labelled("Unroll loops")))]
        unroll: Option<u32> = None,
        /// Take a plain access for a relaxed one, instead of reporting a data race
        #[serde(skip_serializing_if = "is_default")]
        #[option(switch().form(Flag.labelled("Ignore data races")))]
        ignore_races: bool = false,
        /// Visit the executions that differ only in which of two like threads does what, or gets to a barrier first
        #[serde(skip_serializing_if = "is_default")]
        #[option(switch())]
        no_symmetry: bool = false,
        /// Under sc, tso and pso: what to search
        #[serde(skip_serializing_if = "is_default")]
        #[option(one_of("WHAT", SEARCHES).form(Menu.labelled("Search").when("c.model", ["sc", "tso", "pso"])))]
        search: SearchKind = SearchKind::Auto,
        /// The compiler
        #[serde(skip)]
        #[option(optional().path("PROGRAM").not_in_suite().by_default("$CLANG, or else the clang on the PATH"))]
        clang: Option<PathBuf> = None,
        /// A further flag for the compiler; `verify` also takes all after `--` so
        #[serde(skip)]
        #[option(sets(|it, flags: Vec<String>| it.flags.extend(flags)).many("FLAG")
            .spelled(|flag| flag.long("compiler-flag").allow_hyphen_values(true)))]
        flags: Vec<String> = Vec::new(),
    }
}

fencewright_analysis::options! {
    #[table(in_task = "c_fences", in_suite = "")]
    pub struct FenceOptions {
        /// Under rc11 or a cat model: start from relaxed atomics, and find the weakest orders that are enough
        #[serde(skip_serializing_if = "is_default")]
        #[option(switch().form(Flag.labelled("Start from relaxed atomics").prominent()))]
        from_relaxed: bool = false,
        /// Stop at the first minimal set (also -o1)
        #[serde(skip)]
        #[option(sets(|it, _: bool| it.max_solutions = Some(1)).single(Arg::default().action(ArgAction::SetTrue)).not_in_suite())]
        only_one: bool = false,
        /// Stop after this many sets; 0 means all
        #[option(sets(|it, most: usize| it.max_solutions = Some(most).filter(|&most| most > 0)).one("N")
            .form(Count.labelled("Sets at most").placeholder("all")))]
        max_solutions: Option<usize> = None,
        /// Return the program with the first set in place.
        #[serde(skip_serializing_if = "is_default")]
        apply: bool = false,
        /// Return a JSON list of the program with each set in place, or `null` where that cannot be done.
        #[serde(skip_serializing_if = "is_default")]
        apply_each: bool = false,
    }
}

pub type Options = (CommonOptions, VerifyOptions);

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub enum ModelName {
    Rc11,
    Sc,
    Tso,
    Pso,
    File(PathBuf),
}

const MODELS: [(&str, &str, ModelName); 4] = [
    ("rc11", "RC11", ModelName::Rc11),
    ("sc", "SC", ModelName::Sc),
    ("tso", "TSO", ModelName::Tso),
    ("pso", "PSO", ModelName::Pso),
];

impl ModelName {
    fn placed(self, folder: &Path) -> Self {
        match self {
            Self::File(name) if folder.join(&name).is_file() => Self::File(folder.join(name)),
            other => other,
        }
    }
}

impl std::str::FromStr for ModelName {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        let known = MODELS.into_iter().find(|model| model.0.eq_ignore_ascii_case(name)).map(|model| model.2);
        let file = has_extension(Path::new(name), &["cat"]).then(|| Self::File(name.into()));
        known.or(file).ok_or_else(|| format!("the models for C are rc11, sc, tso, pso and .cat files, not `{name}`"))
    }
}

impl TryFrom<String> for ModelName {
    type Error = String;

    fn try_from(name: String) -> Result<Self, String> {
        name.parse()
    }
}

impl From<ModelName> for String {
    fn from(model: ModelName) -> Self {
        match &model {
            ModelName::File(path) => path.display().to_string(),
            _ => MODELS.iter().filter(|known| known.2 == model).map(|known| known.0).collect(),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct CatFiles {
    pub model: Source,
    /// By the name in the `include`. The standard files need not be here.
    pub includes: BTreeMap<String, Source>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Compiled {
    /// Unless the source itself is IR.
    pub ir: Option<String>,
    /// The user's other files, by the names that the IR gives them.
    pub files: BTreeMap<String, String>,
    pub warnings: String,
    /// Why there is no IR for a text from the workbench.
    #[serde(skip_serializing_if = "is_default")]
    pub failure: Option<String>,
    /// Of the text and the macros that it was made from. The workbench lets a user change those in a stored task.
    #[serde(skip_serializing_if = "is_default")]
    pub fingerprint: Option<u32>,
}

impl Compiled {
    pub(crate) fn fingerprint_of(source: &Source, common: &CommonOptions) -> u32 {
        let lines = Vec::from_iter(lines(&source.text));
        xxhash_rust::xxh3::xxh3_64(serde_json::json!([lines, common.defines]).to_string().as_bytes()) as u32
    }

    pub(crate) fn is_stale(&self, source: &Source, common: &CommonOptions) -> bool {
        self.fingerprint.is_some_and(|own| own != Self::fingerprint_of(source, common))
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum SearchKind {
    #[default]
    Auto,
    Executions,
    States,
}

const SEARCHES: [Alternative; 3] = [
    Alternative::new("auto", "Both at once", ""),
    Alternative::new("executions", "Executions", ""),
    Alternative::new("states", "States", ""),
];

type Macros = BTreeMap<String, Macro>;

/// A suite may write a number or `true` without quotes.
#[derive(Clone, Serialize, Deserialize)]
#[serde(untagged, expecting = "expected a number, `true`, `false` or a string")]
enum Macro {
    Truth(bool),
    Number(i64),
    Text(String),
}

impl Macro {
    fn text(self) -> String {
        match self {
            Self::Truth(is_true) => u8::from(is_true).to_string(),
            Self::Number(number) => number.to_string(),
            Self::Text(text) => text,
        }
    }
}

fn macros(matches: &ArgMatches, flag: &str) -> Result<Option<Macros>, String> {
    assignments(matches, flag, Macro::Text)
}

/// On the client: reads the cat model, with all that it includes.
pub(crate) fn gather((common, options): &mut Options) -> Result<(), String> {
    if let Some(folder) = options.include.iter().find(|folder| !folder.is_dir()) {
        return Err(format!("cannot search {}: it is not a folder", shown(folder)));
    }
    let ModelName::File(name) = &common.model else { return Ok(()) };
    let folders = Vec::from_iter(options.include.iter().cloned().chain(std::env::var_os("HERDLIB").map(PathBuf::from)));
    let find = |name: &Path, first: &Path| {
        [first, Path::new("")]
            .into_iter()
            .chain(folders.iter().map(PathBuf::as_path))
            .map(|it| it.join(name))
            .find(|it| it.is_file())
    };
    let (path, model) = match (find(name, Path::new("")), name.to_str().and_then(bundled)) {
        (None, Some(model)) => {
            common.cat = Some(CatFiles { model, includes: BTreeMap::new() });
            return Ok(());
        }
        (path, _) => {
            let path = path.unwrap_or(name.clone());
            (path.clone(), Source::read(&path).map_err(|error| error.to_string())?)
        }
    };
    let includes = gather::includes(vec![(path, model.clone())], |from, text| {
        let beside = from.path.parent().unwrap_or(Path::new(""));
        included_names(text)
            .filter_map(|name| Some(Include { key: name.into(), path: find(Path::new(name), beside)? }))
            .collect()
    })?;
    common.cat = Some(CatFiles { model, includes });
    Ok(())
}

/// On the client: compiles the source.
pub(crate) fn gather_for(
    (common, options): &Options,
    path: &Path,
    source: &Source,
    budget: &Budget,
) -> Result<Options, String> {
    let compiled = compiler::compile(Some(path), source, common, options, budget)?;
    Ok((common.clone(), VerifyOptions { compiled, ..options.clone() }))
}

/// In `ui`: compiles the source, unless the task has its IR already.
pub(crate) fn gather_for_typed((common, options): Options, source: &Source) -> Option<Options> {
    if options.compiled.ir.is_some() && !options.compiled.is_stale(source, &common) || compiler::is_ir(source) {
        return None;
    }
    let compiled =
        compiler::compile(None, source, &common, &options, &Budget::unlimited().within(MAX_TYPED_COMPILATION))
            .unwrap_or_else(|failure| Compiled { failure: Some(failure), ..Compiled::default() });
    Some((common, VerifyOptions { compiled, ..options }))
}
