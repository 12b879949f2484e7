//! The table `litmus` in a suite, and the flags that say the same. The cat files that they name are read here, once for
//! all the tasks that share them.

use fencewright_common::litmus::{BUNDLED_MODELS, CatFiles, CatModel, LitmusOptions};
use fencewright_common::{MAX_SOURCE_BYTES, Size, Source};
use serde::Deserialize;
use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

/// herd7's users name its standard models without saying where they are.
const HERD_MODELS: [(&str, &str); 4] =
    [("x86tso", "tso"), ("x86tso-mixed", "tso"), ("riscv", "rvwmo"), ("aarch64", "armv8")];

#[derive(Clone, Debug, Default, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct LitmusChoices {
    /// A file, or the name of a bundled model.
    pub model: Option<PathBuf>,
    pub bell: Option<PathBuf>,
    /// Folders to search for those two and for included files.
    pub include: Vec<PathBuf>,
    pub unroll: Option<u32>,
    pub variants: Vec<String>,
    pub explain: Option<bool>,
    #[serde(skip)]
    pub read: ReadFiles,
}

/// The files read so far, by the model, bell file and folders that led to them. Clones share it.
#[derive(Clone, Debug, Default)]
pub struct ReadFiles(Arc<Mutex<HashMap<Paths, Read>>>);

type Read = Result<Arc<CatFiles>, String>;
type Paths = (Option<PathBuf>, Option<PathBuf>, Vec<PathBuf>);

/// It is no part of what was chosen.
impl PartialEq for ReadFiles {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl LitmusChoices {
    /// These, and those of `under` where these say nothing.
    pub(crate) fn over(self, under: &Self) -> Self {
        Self {
            read: self.read,
            model: self.model.or_else(|| under.model.clone()),
            bell: self.bell.or_else(|| under.bell.clone()),
            include: [self.include, under.include.clone()].concat(),
            unroll: self.unroll.or(under.unroll),
            variants: if self.variants.is_empty() { under.variants.clone() } else { self.variants },
            explain: self.explain.or(under.explain),
        }
    }

    /// Paths in a suite start at its folder.
    pub(crate) fn relative_to(self, folder: &Path) -> Self {
        let is_elsewhere = |name: &Path| name.parent() == Some(Path::new("")) && !folder.join(name).is_file();
        let place = |name: PathBuf| if is_bundled(&name) || is_elsewhere(&name) { name } else { folder.join(name) };
        let include = self.include.iter().map(|included| folder.join(included)).collect();
        Self { model: self.model.map(place), bell: self.bell.map(place), include, ..self }
    }

    /// Asked once for each task.
    pub(crate) fn options(&self) -> Result<LitmusOptions, String> {
        let (unroll, variants) = (self.unroll, self.variants.clone());
        Ok(LitmusOptions { cat: self.files()?, unroll, variants, explain: self.explain == Some(true) })
    }

    /// The model and the bell file, with all that they include.
    pub fn files(&self) -> Result<Arc<CatFiles>, String> {
        let mut read = self.read.0.lock().unwrap_or_else(PoisonError::into_inner);
        let paths = (self.model.clone(), self.bell.clone(), self.include.clone());
        read.entry(paths).or_insert_with(|| self.read_files().map(Arc::new)).clone()
    }

    fn read_files(&self) -> Result<CatFiles, String> {
        if let Some(folder) = self.include.iter().find(|folder| !folder.is_dir()) {
            return Err(format!("cannot search {}: it is not a folder", folder.display()));
        }
        let here = Path::new("");
        let bell = self.bell.as_deref().map(|name| self.find(name, here).unwrap_or_else(|| name.into()));
        let model = self.model.as_deref().filter(|name| !is_bundled(name)).and_then(|name| self.find(name, here));
        let mut waiting = Vec::new();
        let mut read_root = |path: PathBuf| read(&path).inspect(|source| waiting.push((path, source.clone())));
        let model = match model {
            Some(path) => Some(CatModel::File(read_root(path)?)),
            None => self.model.as_deref().map(bundled).transpose()?,
        };
        let mut files = CatFiles { model, bell: bell.map(read_root).transpose()?, ..CatFiles::default() };

        let mut bytes = 0;
        while let Some((path, including)) = waiting.pop() {
            let folder = path.parent().unwrap_or(here);
            for name in included_names(&including.text) {
                let found = self.find(Path::new(name), folder).filter(|path| path.is_file());
                if let Some(path) = found.filter(|_| !files.includes.contains_key(name)) {
                    let source = read(&path)?;
                    bytes += source.text.len();
                    if bytes > MAX_SOURCE_BYTES {
                        let limit = Size(MAX_SOURCE_BYTES as u64);
                        return Err(format!("the files that the model includes are larger than the limit of {limit}"));
                    }
                    files.includes.insert(name.into(), source.clone());
                    waiting.push((path, source));
                }
            }
        }
        Ok(files)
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

fn read(path: &Path) -> Result<Source, String> {
    Source::read(path).map_err(|error| error.to_string())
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
