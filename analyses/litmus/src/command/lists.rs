//! From the command's arguments to test files: folders, and herd7's `@` lists.

use crate::analysis::Litmus;
use fencewright_analysis::Analysis;
use fencewright_analysis::command::{Error, Result, files};
use fencewright_analysis::gather::{descendants, has_extension, is_input};
use fencewright_common::Budget;
use fencewright_common::syntax::is_blank;
use fencewright_common::text::shown;
use std::path::{Path, PathBuf};

const MAX_NESTING: usize = 32;
const MAX_TESTS: usize = 1_000_000;

pub(super) fn tests(arguments: &[PathBuf]) -> Result<Vec<PathBuf>> {
    if arguments.is_empty() {
        return Ok(vec!["-".into()]);
    }
    let mut found = Found::default();
    for argument in arguments {
        let before = found.tests.len();
        found.add(Path::new(""), argument, 0)?;
        if found.tests.len() == before {
            return Err(Error(format!("{} holds no litmus test", shown(argument))));
        }
    }
    Ok(found.tests)
}

#[derive(Default)]
struct Found {
    tests: Vec<PathBuf>,
    /// Lists and folders count too, or lists of empty lists could go on for ever.
    entries: usize,
}

impl Found {
    fn add(&mut self, folder: &Path, name: &Path, depth: usize) -> Result<()> {
        let path = folder.join(name);
        self.entries += 1;
        if depth > MAX_NESTING || self.entries > MAX_TESTS {
            let limits = format!("more than {MAX_TESTS} entries or {MAX_NESTING} levels");
            return Err(Error(format!("{}: {limits}; does a list name itself?", shown(&path))));
        }
        // To herd7 a list is a file whose name begins with `@`. Elsewhere, `@` stands before the name of any file.
        let is_named_list = name.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"@"));
        let is_test = has_extension(&path, Litmus::EXTENSIONS);
        match name.to_str().and_then(|name| name.strip_prefix('@')) {
            Some(list) if !path.exists() => self.add_list(&folder.join(list), depth)?,
            _ if !is_test && path.is_dir() => self.add_folder(&path)?,
            _ if !is_test && is_named_list => self.add_list(&path, depth)?,
            _ => self.tests.push(path),
        }
        Ok(())
    }

    /// Paths in a list start at its folder.
    fn add_list(&mut self, list: &Path, depth: usize) -> Result<()> {
        let (source, _) = files::read_source(list, &Budget::unlimited())??;
        let lines = source.text.split(['\n', '\r']).map(|line| line.trim_matches(is_blank));
        let mut names = lines.filter(|line| !line.is_empty() && !line.starts_with(['#', '%']));
        names.try_for_each(|name| self.add(list.parent().unwrap_or(Path::new("")), Path::new(name), depth + 1))
    }

    fn add_folder(&mut self, folder: &Path) -> Result<()> {
        let below = descendants(folder, false).map_err(Error)?;
        self.entries += below.len();
        self.tests.extend(below.into_iter().filter(|path| has_extension(path, Litmus::EXTENSIONS) && is_input(path)));
        Ok(())
    }
}
