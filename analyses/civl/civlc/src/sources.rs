//! The files of a program, laid end to end so that one [`Span`] names both a file and a place in it.

use crate::refusal::{Cause, Refusal, Result, invalid};
use crate::syntax::{OPAQUE_HEADER, header_with};
use fencewright_common::{Diagnostic, Failure, Source, Span, Stop};
use std::sync::OnceLock;

const MAX_TOTAL_BYTES: usize = 64 << 20;

#[derive(Default)]
pub struct Sources {
    files: Vec<File>,
}

pub struct File {
    pub source: Source,
    /// A header of ours, whose lines mean nothing to the user.
    is_built_in: bool,
    start: u32,
    /// The offsets of its line ends, found when first needed. A `LineIndex` would borrow the text beside it.
    line_ends: OnceLock<Vec<u32>>,
}

impl Sources {
    /// Returns the offset of the file's first byte. `cause` is the place that asks for the file.
    pub(crate) fn add(&mut self, source: Source, is_built_in: bool, cause: Span) -> Result<u32> {
        // One byte lies between two files, for the span of an end of file.
        let start = self.files.last().map_or(0, |last| last.start as usize + last.source.text.len() + 1);
        if start + source.text.len() > MAX_TOTAL_BYTES {
            return invalid(cause, "the program and its included files exceed 64 MiB");
        }
        self.files.push(File { source, is_built_in, start: start as u32, line_ends: OnceLock::new() });
        Ok(start as u32)
    }

    /// The main file is the first.
    pub fn files(&self) -> &[File] {
        &self.files
    }

    /// The number of the file in which the span starts, and the span within that file.
    pub fn locate(&self, span: Span) -> (usize, Span) {
        let number = self.files.partition_point(|file| file.start <= span.start) - 1;
        let File { source, start, .. } = &self.files[number];
        let within = |offset: u32| source.text.floor_char_boundary(offset.saturating_sub(*start) as usize) as u32;
        (number, Span { start: within(span.start), end: within(span.end.max(span.start)) })
    }

    pub fn is_built_in(&self, span: Span) -> bool {
        self.files[self.locate(span).0].is_built_in
    }

    /// Whether a comment seems to hold a contract in ACSL, as in `/*@ requires n > 0; */`.
    pub fn have_contracts(&self) -> bool {
        const CLAUSES: [&str; 8] =
            ["requires", "ensures", "assigns", "assert", "loop", "behavior", "depends", "guards"];
        let is_contract = |text: &str, at: usize| {
            let first_word = text[at + 1..].trim_start().split(|it: char| !it.is_ascii_alphabetic()).next();
            (text[..at].ends_with("/*") || text[..at].ends_with("//"))
                && first_word.is_some_and(|it| CLAUSES.contains(&it))
        };
        let mut texts = self.files.iter().map(|file| &file.source.text);
        texts.any(|text| text.match_indices('@').any(|(at, _)| is_contract(text, at)))
    }

    pub fn text(&self, span: Span) -> &str {
        let (number, span) = self.locate(span);
        &self.files[number].source.text[span.range()]
    }

    /// The name of the file in which the span starts, and the line there.
    pub fn line(&self, span: Span) -> (&str, u32) {
        let (number, span) = self.locate(span);
        let File { source: Source { name, text }, line_ends, .. } = &self.files[number];
        let ends = line_ends.get_or_init(|| {
            let breaks = text.match_indices(['\n', '\r']).map(|(at, _)| at);
            breaks.filter(|&at| !text[at..].starts_with("\r\n")).map(|at| at as u32).collect()
        });
        (name, ends.partition_point(|&end| end < span.start) as u32 + 1)
    }

    /// Says that the construct at the span is beyond this verifier.
    pub fn unsupported(&self, span: Span, construct: &str) -> String {
        let (file, line) = self.line(span);
        format!("{file}:{line}: not supported: {construct}")
    }

    pub(crate) fn explain(&self, Refusal { span, cause }: Refusal) -> Failure {
        let headers = self.files.iter().filter(|file| file.is_built_in).map(|file| &file.source);
        let opaque: Vec<&str> =
            headers.filter(|header| header.text == OPAQUE_HEADER).map(|header| &*header.name).collect();
        let message = match cause {
            Cause::Unsupported(construct) => return Stop::Other(self.unsupported(span, &construct)).into(),
            Cause::Undeclared(name) if !opaque.is_empty() => {
                let construct = format!("`{name}`, which is not declared, or belongs to {}", opaque.join(" or "));
                return Stop::Other(self.unsupported(span, &construct)).into();
            }
            Cause::Undeclared(name) | Cause::Lacks(name, _) => match header_with(&name) {
                Some(header) => format!("`{name}` is not declared; it needs `#include <{header}>`"),
                None => format!("`{name}` is not declared"),
            },
            Cause::Invalid(message) => message,
        };
        let (number, span) = self.locate(span);
        let diagnostic = Diagnostic::new(span, message);
        if number == 0 { diagnostic.into() } else { Failure::Invalid(diagnostic.render(&self.files[number].source)) }
    }
}
