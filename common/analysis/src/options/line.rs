//! Options that a source gives itself, in a comment such as `/* fencewright-options: -a pso */`.
//!
//! `web/assets/workbench/line.js` reads the same line for the workbench's form.

use super::{Choices, Declaration};
use fencewright_common::{Diagnostic, Source};
use std::ops::Range;
use std::path::{Path, PathBuf};

const MARKER: &str = "fencewright-options:";
/// It stands where a reader sees it.
const MAX_LINES_BEFORE: usize = 10;

/// The flags of a source, with the folder at which their paths start.
#[derive(PartialEq, Eq, Hash)]
pub struct OptionsLine {
    /// As they are written.
    pub flags: String,
    folder: PathBuf,
}

/// From the marker to the end of its line or its comment.
fn find(text: &str) -> Option<Range<usize>> {
    let head = text.split_inclusive('\n').take(MAX_LINES_BEFORE).map(str::len).sum();
    let start = text[..head].find(MARKER)? + MARKER.len();
    let length = ["\n", "\r", "*/", "*)"].iter().filter_map(|end| text[start..head].find(end)).min();
    Some(start..length.map_or(head, |length| start + length))
}

impl OptionsLine {
    /// Of the source that was read from `path`, if it has one.
    pub fn of(path: &Path, source: &Source) -> Option<Self> {
        let flags = source.text[find(&source.text)?].trim().into();
        Some(Self { flags, folder: path.parent().unwrap_or(path).into() })
    }

    /// A source may come from anywhere, so it has only the options of the workbench's form, which start no program.
    pub(crate) fn choices(&self, mut options: Vec<Declaration>, source: &Source) -> Result<Choices, Diagnostic> {
        options.retain(|option| !option.controls.is_empty());
        let flags = Vec::from_iter(options.iter().map(Declaration::flag));
        let names = Vec::from_iter(flags.iter().filter_map(|flag| Declaration::spellings(flag).into_iter().next()));
        let grammar = clap::Command::new(MARKER).no_binary_name(true).disable_help_flag(true).args(flags);
        let matches = grammar.try_get_matches_from(self.flags.split_whitespace()).map_err(|error| {
            error.to_string().trim_start_matches("error: ").lines().next().unwrap_or_default().to_owned()
        });
        let choices = matches.and_then(|matches| Declaration::read_flags(&options, &matches, &self.folder));
        choices.map(Choices::from_iter).map_err(|problem| {
            let allowed = if names.is_empty() { "no options".into() } else { names.join(", ") };
            Diagnostic::new(find(&source.text).unwrap_or_default().into(), problem)
                .help(format!("such a file may give itself {allowed}"))
        })
    }
}
