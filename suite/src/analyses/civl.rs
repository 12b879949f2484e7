//! The table `civl` in a suite, and the flags that say the same.

use fencewright_common::civl::{CivlOptions, InputValue, include_key};
use fencewright_common::syntax::is_blank;
use fencewright_common::{MAX_SOURCE_BYTES, Size, Source};
use serde::Deserialize;
use std::collections::{BTreeMap, HashSet};
use std::path::{Path, PathBuf};

const MAX_INCLUDED_FILES: usize = 1_000;

#[derive(Clone, Debug, Default, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct CivlChoices {
    pub inputs: BTreeMap<String, InputValue>,
    pub defines: BTreeMap<String, InputValue>,
    /// Where to look for an included file that is not beside the one that names it.
    pub include: Vec<PathBuf>,
    pub reduction: Option<bool>,
}

impl CivlChoices {
    /// These, and those of `under` where these say nothing.
    pub(crate) fn over(self, under: &Self) -> Self {
        Self {
            inputs: under.inputs.clone().into_iter().chain(self.inputs).collect(),
            defines: under.defines.clone().into_iter().chain(self.defines).collect(),
            include: self.include.into_iter().chain(under.include.clone()).collect(),
            reduction: self.reduction.or(under.reduction),
        }
    }

    /// Paths in a suite start at its folder.
    pub(crate) fn relative_to(self, folder: &Path) -> Self {
        Self { include: self.include.iter().map(|path| folder.join(path)).collect(), ..self }
    }

    /// Asked once for each task.
    pub(crate) fn options(&self, path: &Path, source: &Source) -> Result<CivlOptions, String> {
        let spelled = |values: &BTreeMap<String, InputValue>| {
            values.iter().map(|(name, value)| (name.clone(), value.to_string())).collect()
        };
        Ok(CivlOptions {
            inputs: spelled(&self.inputs),
            defines: spelled(&self.defines),
            includes: self.gather(path, source)?,
            no_reduction: self.reduction == Some(false),
        })
    }

    /// Every file that some `#include` line names and that exists. Which of them count is for the preprocessor to say.
    fn gather(&self, main: &Path, source: &Source) -> Result<BTreeMap<String, String>, String> {
        let (mut files, mut bytes) = (BTreeMap::new(), source.text.len());
        let mut seen = HashSet::new();
        let identity = |(key, path): &(String, PathBuf)| (key.clone(), path.canonicalize().unwrap_or_default());
        let mut unscanned = vec![(String::new(), main.to_owned(), included_names(&source.text))];
        while let Some((from, path, names)) = unscanned.pop() {
            for (name, is_quoted) in names {
                let beside = is_quoted.then(|| (include_key(&from, &name), path.with_file_name(&name)));
                let elsewhere = self.include.iter().map(|folder| (include_key("", &name), folder.join(&name)));
                let found = beside.into_iter().chain(elsewhere).find(|(_, path)| path.is_file());
                let Some((key, path)) = found.filter(|found| seen.insert(identity(found))) else { continue };
                let text = Source::read(&path).map_err(|error| error.to_string())?.text;
                // A file in a folder of `include` has the key that it would have beside the main file.
                if files.get(&key).is_some_and(|other| *other != text) {
                    let path = path.display();
                    return Err(format!("{path} and another included file both go by `{key}`; rename one of them"));
                }
                bytes += text.len();
                if bytes > MAX_SOURCE_BYTES || seen.len() > MAX_INCLUDED_FILES {
                    let limit = Size(MAX_SOURCE_BYTES as u64);
                    return Err(format!("{} includes more than {MAX_INCLUDED_FILES} files or {limit}", source.name));
                }
                unscanned.push((key.clone(), path, included_names(&text)));
                files.insert(key, text);
            }
        }
        Ok(files)
    }
}

/// Each with whether it is in quotes. Backslashes are read as on Windows.
fn included_names(text: &str) -> Vec<(String, bool)> {
    let name = |directive: &str| {
        let rest = directive.trim_start_matches(is_blank).strip_prefix("include")?.trim_start_matches(is_blank);
        let (name, _) = rest.strip_prefix(['"', '<'])?.split_once(['"', '>', '\n', '\r'])?;
        Some((name.replace('\\', "/"), rest.starts_with('"')))
    };
    text.split('#').skip(1).filter_map(name).collect()
}
