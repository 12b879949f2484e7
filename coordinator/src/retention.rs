//! The files in a folder of checkpoints, and letting the old ones go.

use std::collections::BTreeSet;
use std::fs::DirEntry;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    Checkpoint,
    Partial,
    Damaged,
    Journal,
}

pub(crate) struct SavedFile {
    path: PathBuf,
    /// That of its search, or for a journal the hash of its task.
    pub(crate) name: u128,
    pub(crate) kind: Kind,
    pub(crate) bytes: u64,
    pub(crate) modified: SystemTime,
}

/// Files with other names are somebody else's.
pub(crate) fn saved_files(folder: &Path) -> impl Iterator<Item = SavedFile> + use<> {
    std::fs::read_dir(folder).into_iter().flatten().flatten().filter_map(|entry| recognised(&entry))
}

fn recognised(entry: &DirEntry) -> Option<SavedFile> {
    let file_name = entry.file_name();
    let (name, rest) = file_name.to_str()?.split_once('.').filter(|(name, _)| name.len() == 32)?;
    let kind = match rest.split_once('.') {
        None if rest == crate::journal::EXTENSION => Kind::Journal,
        Some((number, _)) if number.parse::<u64>().is_err() => return None,
        Some((_, "checkpoint")) => Kind::Checkpoint,
        Some((_, "partial")) => Kind::Partial,
        Some((_, "damaged")) => Kind::Damaged,
        _ => return None,
    };
    let (name, metadata) = (u128::from_str_radix(name, 16).ok()?, entry.metadata().ok()?);
    Some(SavedFile { path: entry.path(), name, kind, bytes: metadata.len(), modified: metadata.modified().ok()? })
}

/// Removes the files that were last written `before` and whose names are not `in_use`. Returns the kind of each.
pub(crate) fn prune(folder: &Path, before: SystemTime, in_use: &BTreeSet<u128>) -> Vec<Kind> {
    let is_used = |file: &SavedFile| file.kind != Kind::Damaged && in_use.contains(&file.name);
    let remove = |file: SavedFile| {
        let removed = std::fs::remove_file(&file.path);
        removed
            .inspect_err(|error| tracing::warn!("cannot remove {}: {error}", file.path.display()))
            .ok()
            .map(|()| file.kind)
    };
    saved_files(folder).filter(|file| file.modified <= before && !is_used(file)).filter_map(remove).collect()
}
