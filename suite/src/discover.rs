//! From the paths on a command line to tasks.

use crate::entry::Variant;
use crate::paths::inputs;
use crate::{Entry, Selection, file};
use fencewright_analysis::gather::{has_extension, tidy};
use fencewright_common::Budget;
use fencewright_common::text::shown;
use std::collections::HashMap;
use std::path::PathBuf;

/// The tasks of suites, folders and files, in order and each once.
pub fn discover(paths: &[PathBuf], selection: &Selection) -> Result<Vec<Entry>, String> {
    let is_suite = |path: &&PathBuf| has_extension(path, &["toml"]) && !path.is_dir();
    let (mut found, mut plain) =
        (Vec::new(), Variant::new(Vec::new(), selection.flags.clone().over(&selection.settings)));
    for path in paths {
        if is_suite(&path) {
            found.extend(file::load(path, paths.iter().filter(is_suite).count() > 1, selection)?);
            continue;
        }
        if !path.exists() && selection.catalog.for_path(path).is_none() {
            return Err(format!("there is no file or folder {}", shown(path)));
        }
        for file in inputs(selection.catalog, path)? {
            found.push(plain.entry(&file, &tidy(&file).display().to_string(), selection)?);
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
