//! From the paths on a command line to tasks.

use crate::entry::Variant;
use crate::paths::{Namer, inputs};
use crate::{Entry, Selection, file};
use fencewright_analysis::gather::{has_extension, tidy};
use fencewright_common::Budget;
use fencewright_common::text::shown;
use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

/// The tasks of suites, folders and files, in order and each once.
pub fn discover(paths: &[PathBuf], selection: &Selection) -> Result<Vec<Entry>, String> {
    let is_suite = |path: &&PathBuf| has_extension(path, &["toml"]) && !path.is_dir();
    let (mut found, mut plain) =
        (Vec::new(), Variant::new(Vec::new(), selection.flags.clone().over(&selection.settings)));
    let (mut seen, mut namer) = (HashSet::new(), Namer::default());
    for path in paths {
        if is_suite(&path) {
            if seen.insert(resolved(path)) {
                found.extend(file::load(path, paths.iter().filter(is_suite).count() > 1, selection)?);
            }
            continue;
        }
        if !path.exists() && selection.catalog.for_path(path).is_none() {
            return Err(format!("there is no file or folder {}", shown(path)));
        }
        let root = resolved(path);
        for file in inputs(selection.catalog, path)? {
            if seen.insert(root.join(file.strip_prefix(path).unwrap_or(&file))) {
                found.push(plain.entry(&file, &namer.name(&tidy(&file)), selection)?);
            }
        }
    }
    found.retain(|entry| selection.tags.is_empty() || entry.case.tags.iter().any(|tag| selection.tags.contains(tag)));

    let (mut entries, mut by_name) = (Vec::<Entry>::new(), HashMap::new());
    for entry in found {
        match *by_name.entry(entry.case.name.clone()).or_insert(entries.len()) {
            first if first == entries.len() => entries.push(entry),
            first if entries[first].load(&Budget::unlimited()) == entry.load(&Budget::unlimited()) => {}
            _ => {
                return Err(format!(
                    "two different tasks are called `{}`; give one of their `[[tasks]]` a `name`, or `exclude` the file",
                    entry.case.name
                ));
            }
        }
    }
    if entries.is_empty() { Err(format!("no task has the tag {}", selection.tags.join(" or "))) } else { Ok(entries) }
}

/// The same for every spelling. A link to a file is another file, since what it includes is looked for beside it.
fn resolved(path: &Path) -> PathBuf {
    let beside = || Some(Path::new(".").join(path).parent()?.canonicalize().ok()?.join(path.file_name()?));
    if path.is_dir() { path.canonicalize().ok() } else { beside() }.unwrap_or_else(|| path.into())
}
