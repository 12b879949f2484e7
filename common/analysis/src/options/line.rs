//! Options that a source gives itself, in a comment such as `/* fencewright-options: -a pso */`.
//!
//! `web/assets/workbench/line.js` reads the same line for the workbench's form.

use super::{Choices, Declaration};
use fencewright_common::syntax::is_blank;
use fencewright_common::text::whole_lines;
use fencewright_common::{Diagnostic, Source};
use std::ops::Range;
use std::path::{Path, PathBuf};

const MARKER: &str = "fencewright-options:";
/// It stands where a reader sees it.
const MAX_LINES_BEFORE: usize = 10;

/// The flags of a source, with the folder at which their paths start.
#[derive(PartialEq, Eq, Hash)]
pub(crate) struct OptionsLine {
    /// As they are written.
    pub(crate) flags: String,
    folder: PathBuf,
}

impl OptionsLine {
    /// Of the source that was read from `path`, if it has one. One that is misspelled or misplaced is an error.
    pub(crate) fn of(path: &Path, Source { text, .. }: &Source) -> Result<Option<Self>, Diagnostic> {
        let stem = MARKER.trim_end_matches("s:");
        // This is the quickest way to look, and nearly every source has none.
        if !text.contains(stem) {
            return Ok(None);
        }
        let head: usize = whole_lines(text).take(MAX_LINES_BEFORE).map(str::len).sum();
        let mut places = text.match_indices(stem).map(|(at, _)| at).enumerate();
        if let Some((_, at)) =
            places.find(|&(earlier, at)| earlier > 0 || at >= head || !text[at..].starts_with(MARKER))
        {
            let rule = format!("a file may have `{MARKER}` once, within its first {MAX_LINES_BEFORE} lines");
            return Err(Diagnostic::new((at..at + stem.len()).into(), rule));
        }
        Ok(Some(Self { flags: text[find(text)].trim().into(), folder: path.parent().unwrap_or(path).into() }))
    }

    /// A source may come from anywhere, so it has only the options of the workbench's form, which start no program.
    pub(crate) fn choices(&self, mut options: Vec<Declaration>, source: &Source) -> Result<Choices, Diagnostic> {
        options.retain(|option| !option.controls.is_empty());
        let flags = Vec::from_iter(options.iter().map(Declaration::flag));
        let names = Vec::from_iter(flags.iter().filter_map(|flag| Declaration::spellings(flag).into_iter().next()));
        let grammar = clap::Command::new(MARKER).no_binary_name(true).disable_help_flag(true).args(flags);
        let matches =
            grammar.try_get_matches_from(self.flags.split(is_blank).filter(|word| !word.is_empty())).map_err(|error| {
                error.to_string().trim_start_matches("error: ").lines().next().unwrap_or_default().to_owned()
            });
        let choices = matches.and_then(|matches| Declaration::read_flags(&options, &matches, &self.folder));
        choices.map(Choices::from_iter).map_err(|problem| {
            let allowed = if names.is_empty() { "no options".into() } else { names.join(", ") };
            Diagnostic::new(find(&source.text).into(), problem).help(format!("such a file may give itself {allowed}"))
        })
    }
}

/// From the marker to the end of its line or its comment.
fn find(text: &str) -> Range<usize> {
    let start = text.find(MARKER).map_or(0, |at| at + MARKER.len());
    let length = ["\n", "\r", "*/", "*)"].iter().filter_map(|end| text[start..].find(end)).min();
    start..length.map_or(text.len(), |length| start + length)
}
