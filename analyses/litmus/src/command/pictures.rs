//! Where `--witness` puts each test's picture.

use fencewright_analysis::command::files::{self, Target};
use fencewright_analysis::command::{Error, Result, output};
use fencewright_common::Export;
use fencewright_common::text::shown;
use std::collections::{HashSet, VecDeque};
use std::path::{Path, PathBuf};

pub(super) struct Pictures {
    pub(super) format: Export,
    /// One for each test that has yet to report.
    paths: VecDeque<PathBuf>,
}

impl Pictures {
    pub(super) fn new(path: &Path, is_dot: bool, tests: &[PathBuf]) -> Result<Self> {
        let has_extension = |wanted| path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case(wanted));
        let (format, extension) =
            if is_dot || has_extension("dot") { (Export::Dot, "dot") } else { (Export::Svg, "svg") };
        let mut taken = HashSet::new();
        let in_folder = |test: &PathBuf| {
            let stem = test.file_stem().unwrap_or_default().to_string_lossy();
            // Tests in different folders may have one name.
            let copies = (2..).map(|copy| format!("{stem}.{copy}.{extension}"));
            let mut names = std::iter::once(format!("{stem}.{extension}")).chain(copies);
            names.find(|name| taken.insert(name.clone())).map(|name| path.join(name))
        };
        let paths: VecDeque<PathBuf> = match tests {
            _ if path.is_dir() => tests.iter().filter_map(in_folder).collect(),
            [test] if files::is_same_file(path, test) => {
                return Err(Error("the picture would overwrite the test".into()));
            }
            [_] if is_dot || has_extension("dot") || has_extension("svg") => [path.into()].into(),
            [_] => {
                return Err(Error(format!(
                    "--witness: {} is no folder, and ends in neither .svg nor .dot",
                    shown(path)
                )));
            }
            _ => return Err(Error(format!("--witness: several tests need a folder, and {} is none", shown(path)))),
        };
        paths.front().map(|first| Target::new(first)).transpose()?;
        Ok(Self { format, paths })
    }

    /// A test without a picture has said why.
    pub(super) fn write_next(&mut self, picture: &[u8]) -> Result<()> {
        let Some(path) = self.paths.pop_front().filter(|_| !picture.is_empty()) else { return Ok(()) };
        Target::new(&path)?.write(picture)?;
        output::note(&format!("wrote {}", shown(path)));
        Ok(())
    }
}
