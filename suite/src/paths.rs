//! From folders and patterns to files. Hidden names are passed over unless they are asked for, since tools keep
//! copies there, as Kubernetes does in a mounted ConfigMap.

use fencewright_common::Analysis;
use glob::{MatchOptions, Pattern};
use std::collections::BTreeSet;
use std::path::{Component, Path, PathBuf};
use walkdir::WalkDir;

/// Without `.` components, so that `./a` and `a` name one task.
pub(crate) fn tidy(path: &Path) -> PathBuf {
    path.components().filter(|component| *component != Component::CurDir).collect()
}

/// The path itself, or else the files of known kinds in the folder and below it.
pub(crate) fn inputs(path: &Path) -> Result<Vec<PathBuf>, String> {
    if !path.is_dir() {
        return Ok(vec![path.to_owned()]);
    }
    let mut files = descendants(path)?;
    // A link to nowhere is one broken input.
    files.retain(|file| Analysis::for_path(file).is_some() && (file.is_file() || !file.exists()));
    if files.is_empty() {
        Err(format!("{} has no file with a known extension, such as .rmm", path.display()))
    } else {
        Ok(files)
    }
}

/// The folder and all that is below it, in order.
fn descendants(folder: &Path) -> Result<Vec<PathBuf>, String> {
    let is_hidden =
        |path: &Path| path != folder && path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."));
    let mut found = Vec::new();
    for entry in WalkDir::new(folder)
        .follow_links(true)
        .sort_by_file_name()
        .into_iter()
        .filter_entry(|entry| !is_hidden(entry.path()))
    {
        match entry {
            Ok(entry) => found.push(entry.into_path()),
            Err(error) if error.loop_ancestor().is_some() || error.path().is_some_and(is_hidden) => {}
            // A folder that cannot be listed would hide any number of inputs.
            Err(error) => {
                found.push(error.path().filter(|path| path.is_symlink()).ok_or_else(|| error.to_string())?.to_owned())
            }
        }
    }
    Ok(found)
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
            "**" => descendants(folder).map(|found| found.into_iter().filter(|path| path.is_dir()).collect()),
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

/// `*.rmm` also matches `A.RMM`.
fn children(folder: &Path, pattern: &Pattern) -> Result<Vec<PathBuf>, String> {
    let options = MatchOptions { require_literal_leading_dot: true, ..MatchOptions::new() };
    let fits = |path: &Path| pattern.matches_with(&path.file_name().unwrap_or_default().to_string_lossy(), options);
    let in_lower_case = |path: &Path| path.with_extension(path.extension().unwrap_or_default().to_ascii_lowercase());
    let listed = std::fs::read_dir(folder).and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
    let mut paths: Vec<PathBuf> = listed.map_err(|error| format!("cannot read {}: {error}", folder.display()))?;
    paths.retain(|path| fits(path) || fits(&in_lower_case(path)));
    Ok(paths)
}
