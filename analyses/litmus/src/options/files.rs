//! A model's files, and how they are found.

use super::{BUNDLED_MODELS, LitmusOptions};
use fencewright_analysis::gather::{self, Include};
use fencewright_cat::library::{HERD_MODELS, included_names};
use fencewright_common::Source;
use fencewright_common::text::shown;
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, HashSet};
use std::path::{Path, PathBuf};

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct CatFiles {
    /// If it is missing, the bundled model of the test's architecture.
    pub model: Option<CatModel>,
    pub bell: Option<Source>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub macros: Option<Source>,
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

/// A path in a suite or a configuration starts at its folder, unless it is a bare name that means a bundled model or a
/// file elsewhere.
pub(super) fn placed(name: PathBuf, folder: &Path) -> PathBuf {
    let is_elsewhere = name.parent() == Some(Path::new("")) && !folder.join(&name).is_file();
    if is_bundled(&name) || is_elsewhere { name } else { folder.join(name) }
}

impl LitmusOptions {
    /// The model and the bell file, with all that they include, and the macros.
    pub(super) fn read_files(&self) -> Result<CatFiles, String> {
        let here = Path::new("");
        let model = self.model.as_deref().filter(|name| !is_bundled(name)).and_then(|name| self.find(name, here));
        let mut roots = Vec::new();
        let mut read = |name: &Path| self.read(name).map(|root| (root.1.clone(), roots.push(root)).0);
        let model = match model {
            Some(path) => Some(CatModel::File(read(&path)?)),
            None => self.model.as_deref().map(bundled).transpose()?,
        };
        let bell = self.bell.as_deref().map(read).transpose()?;
        let macros = self.macros.as_deref().map(|name| self.read(name)).transpose()?.map(|(_, source)| source);

        // A name means the first file that is found for it, whichever file includes it.
        let mut found = HashSet::new();
        let includes = gather::includes(roots, |from, text| {
            let find = |name: &str| {
                let path = self.find(Path::new(name), from.path.parent().unwrap_or(here))?;
                (path.is_file() && found.insert(name.to_owned())).then(|| Include { key: name.into(), path })
            };
            included_names(text).filter_map(find).collect()
        })?;
        Ok(CatFiles { model, bell, macros, includes })
    }

    /// A file that an option names, and where it was found.
    pub(super) fn read(&self, name: &Path) -> Result<(PathBuf, Source), String> {
        let path = self.find(name, Path::new("")).unwrap_or_else(|| name.into());
        Source::read(&path).map(|source| (path, source)).map_err(|error| error.to_string())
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
    known
        .find(|&(known, _)| stem == known)
        .map(|(_, model)| CatModel::Bundled(model.into()))
        .ok_or_else(|| format!("the model {} is neither a file nor one of {}", shown(name), BUNDLED_MODELS.join(", ")))
}
