//! Reading the user's files, and writing new ones without ever leaving half of one.

use super::{Error, Result, output};
use crate::gather::{Read, read_file, wait_for};
use fencewright_common::text::shown;
use fencewright_common::{Budget, MAX_SOURCE_BYTES, Source, Stop};
use std::fs::File;
use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};
use tempfile::NamedTempFile;

fn is_standard_stream(path: &Path) -> bool {
    path == Path::new("-")
}

/// What results and errors call the file.
pub fn source_name(path: &Path) -> String {
    if is_standard_stream(path) { "<stdin>".into() } else { path.display().to_string() }
}

/// Whether both exist, and are one file.
pub fn is_same_file(a: &Path, b: &Path) -> bool {
    a.canonicalize().is_ok_and(|a| b.canonicalize().is_ok_and(|b| a == b))
}

/// The text of a file, or of standard input for `-`, and how it was saved. The budget does not hurry one who types.
pub fn read_source(path: &Path, budget: &Budget) -> std::result::Result<Read, Stop> {
    if !is_standard_stream(path) {
        return read_file(path, budget);
    }
    let (name, is_typed) = (source_name(path), io::stdin().is_terminal());
    if is_typed {
        output::note("reading from standard input; end with Ctrl-D");
    }
    let budget = if is_typed { Budget::unlimited() } else { budget.clone() };
    wait_for(move || Source::read_from(name, io::stdin(), MAX_SOURCE_BYTES), &budget)
}

/// A file that is to be written once the work is done.
pub struct Target(PathBuf);

impl Target {
    /// Finds out now whether the file can be written, so that no long run is lost to a mistyped path.
    pub fn new(path: &Path) -> Result<Self> {
        let target = Self(path.to_owned());
        if path.is_dir() {
            return Err(target.problem(io::ErrorKind::IsADirectory.into()));
        }
        target.draft().map_err(|error| target.problem(error))?;
        Ok(target)
    }

    /// Replaces the file at one stroke. `-` is standard output.
    pub fn write(&self, bytes: &[u8]) -> Result<()> {
        if is_standard_stream(&self.0) {
            return output::print(bytes);
        }
        let write = || match self.draft()? {
            Some((mut draft, path)) => {
                draft.write_all(bytes)?;
                draft.as_file().sync_all()?;
                draft.persist(path).map(drop).map_err(|error| error.error)
            }
            None => File::options().append(true).open(&self.0)?.write_all(bytes),
        };
        write()
            .or_else(|error| if error.kind() == io::ErrorKind::BrokenPipe { Ok(()) } else { Err(self.problem(error)) })
    }

    /// A temporary file and the path that it is to replace; `None` for a pipe or a device, which cannot be replaced.
    fn draft(&self) -> io::Result<Option<(NamedTempFile, PathBuf)>> {
        let existing = std::fs::metadata(&self.0).ok();
        if is_standard_stream(&self.0)
            || self.0.starts_with("/dev/stdout")
            || existing.as_ref().is_some_and(|file| !file.is_file())
        {
            return Ok(None);
        }
        let path = self.0.canonicalize().or_else(|_| std::path::absolute(&self.0))?;
        let draft = tempfile::Builder::new().make_in(path.parent().unwrap_or(&path), |path| File::create_new(path))?;
        existing.map_or(Ok(()), |file| draft.as_file().set_permissions(file.permissions()))?;
        Ok(Some((draft, path)))
    }

    fn problem(&self, error: io::Error) -> Error {
        let folders = self.0.ancestors().skip(1).filter(|folder| !folder.as_os_str().is_empty());
        let why = match folders.take_while(|folder| !folder.is_dir()).last() {
            Some(folder) => format!("there is no folder {}", shown(folder)),
            None => error.kind().to_string(),
        };
        Error(format!("cannot write {}: {why}", shown(&self.0)))
    }
}
