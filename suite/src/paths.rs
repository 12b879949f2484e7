//! From folders and patterns to files. Hidden names are passed over unless they are asked for.

use fencewright_analysis::Catalog;
use fencewright_analysis::gather::{descendants, is_input};
use fencewright_common::text::shown;
use glob::{MatchOptions, Pattern};
use std::collections::{BTreeSet, HashMap};
use std::path::{Path, PathBuf};

/// The path itself, or else the files of known kinds in the folder and below it.
pub(crate) fn inputs(catalog: Catalog, path: &Path) -> Result<Vec<PathBuf>, String> {
    if !path.is_dir() {
        return Ok(vec![path.to_owned()]);
    }
    let mut files = descendants(path, true)?;
    files.retain(|file| catalog.for_path(file).is_some() && is_input(file));
    if files.is_empty() {
        Err(format!("{} has no file with a known extension: {}", shown(path), catalog.known_extensions()))
    } else {
        Ok(files)
    }
}

/// Spells paths for the names of tasks.
#[derive(Default)]
pub(crate) struct Namer {
    /// The first path that has been given each text with a replacement character.
    lossy: HashMap<String, PathBuf>,
}

impl Namer {
    /// Of paths that differ only in bytes that are not UTF-8, all but the first show those bytes.
    pub(crate) fn name(&mut self, path: &Path) -> String {
        let text = path.display().to_string();
        if path.to_str().is_some() || self.lossy.entry(text.clone()).or_insert_with(|| path.into()) == path {
            return text;
        }
        let chunks = path.as_os_str().as_encoded_bytes().utf8_chunks();
        chunks.map(|chunk| format!("{}{}", chunk.valid(), chunk.invalid().escape_ascii())).collect()
    }
}

/// What a pattern matches, from `folder`.
///
/// The `glob` crate's own walk would pass over names that are not UTF-8, and follow loops of links.
pub(crate) fn matches(folder: &Path, pattern: &str) -> Result<BTreeSet<PathBuf>, String> {
    if folder.join(pattern).exists() {
        return Ok([folder.join(pattern)].into());
    }
    let mut paths = BTreeSet::from([Path::new(".").join(folder)]);
    for component in Path::new(pattern).components() {
        let part = component.as_os_str().to_string_lossy();
        let name = Pattern::new(&part).map_err(|error| format!("this is not a pattern: {}", error.msg))?;
        let step = |folder: &PathBuf| match &*part {
            "**" => descendants(folder, true).map(|found| found.into_iter().filter(|path| path.is_dir()).collect()),
            _ if part.contains(['*', '?', '[']) => children(folder, &name),
            _ => Ok(Vec::from_iter(Some(folder.join(component)).filter(|path| path.exists()))),
        };
        let found: Vec<_> = paths.iter().filter(|path| path.is_dir()).map(step).collect::<Result<_, _>>()?;
        paths = found.into_iter().flatten().collect();
    }
    if paths.is_empty() {
        Err(format!("`{pattern}` matches nothing; patterns start at the suite's folder"))
    } else {
        Ok(paths)
    }
}

/// `*.txt` also matches `A.TXT`.
fn children(folder: &Path, pattern: &Pattern) -> Result<Vec<PathBuf>, String> {
    let options = MatchOptions { require_literal_leading_dot: true, ..MatchOptions::new() };
    let fits = |path: &Path| pattern.matches_with(&path.file_name().unwrap_or_default().to_string_lossy(), options);
    let in_lower_case = |path: &Path| path.with_extension(path.extension().unwrap_or_default().to_ascii_lowercase());
    let listed = std::fs::read_dir(folder).and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
    let mut paths: Vec<PathBuf> = listed.map_err(|error| format!("cannot read {}: {error}", shown(folder)))?;
    paths.retain(|path| fits(path) || fits(&in_lower_case(path)));
    Ok(paths)
}
