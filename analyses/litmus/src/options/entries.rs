//! herd7's small files, in which each line is a key and its value.

use fencewright_common::syntax::is_blank;
use fencewright_common::{Diagnostic, Source, Span};

pub(super) struct Entry<'a> {
    pub key: &'a str,
    /// Without its quotes, if it has some.
    pub value: &'a str,
    source: &'a Source,
    span: Span,
}

impl Entry<'_> {
    pub(super) fn error(&self, message: impl Into<String>) -> String {
        Diagnostic::new(self.span, message).render(self.source)
    }
}

/// A line that begins with `#` or `%` is a comment.
pub(super) fn entries(source: &Source) -> impl Iterator<Item = Entry<'_>> {
    let mut next = 0;
    source.text.split_inclusive(['\n', '\r']).filter_map(move |whole| {
        next += whole.len();
        let (start, line) = (next - whole.trim_start_matches(is_blank).len(), whole.trim_matches(is_blank));
        let (key, value) = line.split_once(is_blank).unwrap_or((line, ""));
        let value = value.trim_matches(is_blank);
        let value = value.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')).unwrap_or(value);
        let span = (start..start + line.len()).into();
        (!line.is_empty() && !line.starts_with(['#', '%'])).then_some(Entry { key, value, source, span })
    })
}
