//! The options of `litmus`, and the cat files that travel with them.

use fencewright_analysis::gather::{self, Include};
use fencewright_analysis::options::Input::{File, Menu, Number, Words};
use fencewright_common::Source;
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// The names of the bundled models.
pub const BUNDLED_MODELS: [&str; 5] = ["sc", "tso", "pso", "rvwmo", "armv8"];
const BUNDLED_TITLES: [&str; BUNDLED_MODELS.len()] = ["SC", "TSO", "PSO", "RVWMO", "Armv8"];

/// herd7's users name its standard models without saying where they are.
pub(crate) const HERD_MODELS: [(&str, &str); 4] =
    [("x86tso", "tso"), ("x86tso-mixed", "tso"), ("riscv", "rvwmo"), ("aarch64", "armv8")];

fencewright_analysis::options! {
    #[table(in_task = "litmus", in_suite = "litmus")]
    pub struct LitmusOptions {
        /// What `model`, `bell` and `include` lead to.
        cat: Arc<CatFiles> = Arc::default(),
        /// A cat file, or one of sc, tso, pso, rvwmo and armv8
        #[serde(skip)]
        #[option(optional().placed(placed).path("MODEL")
            .form(Menu.labelled("Memory model").at("cat.model.bundled").unless("litmus.cat.model.file").prominent()
                .choices([(None, "Its processor's")].into_iter().chain(BUNDLED_MODELS.map(Some).into_iter().zip(BUNDLED_TITLES))))
            .form(File.labelled("A cat model of your own").at("cat.model.file").file_name("model.cat"))
            .by_default("that of each test's architecture"))]
        model: Option<PathBuf> = None,
        /// A bell file, which declares the annotations and scopes of LISA tests
        #[serde(skip)]
        #[option(optional().placed(placed).path("FILE")
            .form(File.labelled("Its bell file").at("cat.bell").file_name("model.bell")))]
        bell: Option<PathBuf> = None,
        /// Also look for cat and bell files in this folder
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
        /// If the condition's outcome is forbidden, give the check and the cycle that forbid it
        #[option(switch())]
        explain: bool = false,
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct CatFiles {
    /// If it is missing, the bundled model of the test's architecture.
    pub model: Option<CatModel>,
    pub bell: Option<Source>,
    /// By the name in the `include`. The standard files need not be here.
    pub includes: BTreeMap<String, Source>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum CatModel {
    /// One of [`BUNDLED_MODELS`].
    Bundled(String),
    File(Source),
}

/// A path in a suite starts at its folder, unless it is a bare name that means a bundled model or a file elsewhere.
fn placed(name: PathBuf, suite: &Path) -> PathBuf {
    let is_elsewhere = name.parent() == Some(Path::new("")) && !suite.join(&name).is_file();
    if is_bundled(&name) || is_elsewhere { name } else { suite.join(name) }
}

impl LitmusOptions {
    /// The model and the bell file, with all that they include.
    pub(crate) fn read_files(&self) -> Result<CatFiles, String> {
        if let Some(folder) = self.include.iter().find(|folder| !folder.is_dir()) {
            return Err(format!("cannot search {}: it is not a folder", folder.display()));
        }
        let here = Path::new("");
        let bell = self.bell.as_deref().map(|name| self.find(name, here).unwrap_or_else(|| name.into()));
        let model = self.model.as_deref().filter(|name| !is_bundled(name)).and_then(|name| self.find(name, here));
        let mut roots = Vec::new();
        let mut read = |path: PathBuf| {
            Source::read(&path).map_err(|error| error.to_string()).inspect(|source| roots.push((path, source.clone())))
        };
        let model = match model {
            Some(path) => Some(CatModel::File(read(path)?)),
            None => self.model.as_deref().map(bundled).transpose()?,
        };
        let bell = bell.map(read).transpose()?;

        // A name means the first file that is found for it, whichever file includes it.
        let mut found = HashSet::new();
        let includes = gather::includes(roots, |from, text| {
            let find = |name: &str| {
                let path = self.find(Path::new(name), from.path.parent().unwrap_or(here))?;
                (path.is_file() && found.insert(name.to_owned())).then(|| Include { key: name.into(), path })
            };
            included_names(text).filter_map(find).collect()
        })?;
        Ok(CatFiles { model, bell, includes })
    }

    /// Looks in `first`, then in the current folder and in those of `include`.
    fn find(&self, name: &Path, first: &Path) -> Option<PathBuf> {
        let folders = [first, Path::new("")].into_iter().chain(self.include.iter().map(PathBuf::as_path));
        folders.map(|folder| folder.join(name)).find(|path| path.exists() && !path.is_dir())
    }
}

fn is_bundled(name: &Path) -> bool {
    name.to_str().is_some_and(|name| BUNDLED_MODELS.contains(&name))
}

fn bundled(name: &Path) -> Result<CatModel, String> {
    let spelled = name.to_string_lossy().to_lowercase();
    let stem = spelled.strip_suffix(".cat").unwrap_or(&spelled);
    let mut known = BUNDLED_MODELS.map(|model| (model, model)).into_iter().chain(HERD_MODELS);
    known.find(|&(known, _)| stem == known).map(|(_, model)| CatModel::Bundled(model.into())).ok_or_else(|| {
        format!("the model {} is neither a file nor one of {}", name.display(), BUNDLED_MODELS.join(", "))
    })
}

/// The first string after each `include`, even one in a comment: a file too many does no harm, and it is the worker
/// that parses the model and says what is missing.
fn included_names(text: &str) -> impl Iterator<Item = &str> {
    let mut rest = text;
    std::iter::from_fn(move || {
        rest = rest.split_once("include")?.1.split_once('"')?.1;
        rest.split('"').next()
    })
}
