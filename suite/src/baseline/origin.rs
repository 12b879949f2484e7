//! Finds the working folder of an earlier run, which no result records, by where its files are.

use super::TaskName;
use std::collections::HashSet;
use std::path::{Component, Path, PathBuf};

/// So many files tell it well enough.
const SAMPLE: usize = 256;
const MAX_FOLDERS: usize = 64;

/// The folder from which most of the `old` files are found. `None` if the working folder does as well.
///
/// It may be above the working folder or the `baseline`, or be where an old path leads to a file of this run.
pub(super) fn find(old: &[&Path], new: &[TaskName], baseline: &Path) -> Option<PathBuf> {
    let sample = Vec::from_iter(old.iter().step_by(old.len().div_ceil(SAMPLE).max(1)));
    // From the wrong folder, two paths may lead to one file.
    let found_from =
        |folder: &Path| HashSet::<_>::from_iter(sample.iter().flat_map(|file| folder.join(file).canonicalize())).len();
    let (here, baseline) = (std::env::current_dir().ok()?, baseline.canonicalize().unwrap_or_default());
    if found_from(&here) == HashSet::<_>::from_iter(&sample).len() {
        return None;
    }
    let file_names = HashSet::<_>::from_iter(sample.iter().map(|file| file.file_name()));
    let namesakes = new.iter().filter(|task| file_names.contains(&task.file.file_name())).take(SAMPLE);
    let starts = namesakes
        .flat_map(|task| task.file.canonicalize())
        .flat_map(|file| Vec::from_iter(sample.iter().filter_map(|old| start_of(old, &file)).map(Path::to_owned)));
    let mut seen = HashSet::new();
    let folders = here.ancestors().chain(baseline.ancestors()).map(Path::to_owned).chain(starts);
    let folders = folders.filter(|folder| seen.insert(folder.clone())).take(MAX_FOLDERS);
    // Of equals the first is taken, which is the nearest.
    folders.min_by_key(|folder| sample.len() - found_from(folder)).filter(|best| *best != here)
}

/// The folder from which a relative path leads to this file.
fn start_of<'a>(path: &Path, file: &'a Path) -> Option<&'a Path> {
    let steps = path.components().filter(|step| matches!(step, Component::Normal(_))).count();
    file.ancestors().nth(steps).filter(|_| path.is_relative() && file.ends_with(path))
}
