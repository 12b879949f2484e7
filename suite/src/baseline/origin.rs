//! Finds the working folder of an earlier run, which no result records, by where its files are.

use std::path::{Path, PathBuf};

/// So many files tell it well enough.
const SAMPLE: usize = 256;

/// Of the folders above the working folder and the baseline, the one from which most of the files are found. `None` if
/// the working folder does as well.
pub(super) fn find(files: &[&Path], baseline: &Path) -> Option<PathBuf> {
    let sample = Vec::from_iter(files.iter().step_by(files.len().div_ceil(SAMPLE).max(1)));
    let found_from = |folder: &Path| sample.iter().filter(|file| folder.join(file).is_file()).count();
    let (here, baseline) = (std::env::current_dir().ok()?, baseline.canonicalize().unwrap_or_default());
    // Of equals the first is taken, which is the nearest.
    let best = here.ancestors().chain(baseline.ancestors()).min_by_key(|folder| sample.len() - found_from(folder))?;
    (best != here).then(|| best.into())
}
