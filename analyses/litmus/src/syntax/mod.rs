//! The layout of a test file: a heading, the initial state, the program in columns, and the condition.

mod final_state;
mod initial_state;
mod lexer;
mod parser;
mod program;

pub(crate) use lexer::Tokens;
pub(crate) use parser::{MAX_THREADS, MAX_VARIABLES, Parser};

use crate::c::Dialect;
use crate::isa::Architecture;
use crate::options::Overrides;
use crate::test::Test;
use fencewright_common::syntax::{Lexicon, Parsed, is_blank};
use fencewright_common::text::clipped;
use fencewright_common::{Diagnostic, Failure};
use lexer::Lexeme;

/// A test that has only its heading, and where the rest of its text begins.
pub(crate) struct Heading {
    pub test: Test,
    body: usize,
}

impl Heading {
    pub(crate) fn parse_rest(self, text: &str, dialect: Dialect, overrides: &Overrides) -> Result<Test, Failure> {
        let is_c = self.test.architecture == Architecture::C;
        let tokens = if is_c { Tokens::of_c(text, self.body) } else { Tokens::new(text, self.body) };
        let mut parser = Parser::new(self.test, text, tokens?);
        parser.initial_state()?;
        if is_c { parser.functions(dialect) } else { parser.program() }?;
        parser.place_labels()?;
        parser.final_state(overrides)
    }
}

pub(crate) fn heading(text: &str) -> Parsed<Heading> {
    let word_at = |start: usize| {
        let length = text[start..].find(|c: char| is_blank(c) || "\"({;".contains(c));
        start..length.map_or(text.len(), |length| start + length)
    };
    let first = word_at(Lexeme::skip_blanks(text, 0)?);
    let architecture = Architecture::named(&text[first.clone()]).ok_or_else(|| {
        let word = clipped(text[first.clone()].into(), 40);
        let message = match word.as_str() {
            "" => "expected a litmus test, which begins with its architecture".into(),
            _ => format!("the architecture `{word}` is not modelled"),
        };
        Diagnostic::new(first.clone().into(), message)
            .help("there are AArch64, ARM, C, LISA, PPC, RISCV, X86 and X86_64")
    })?;
    let after_spaces = text[first.end..].trim_start_matches(is_blank_in_line);
    let name = word_at(text.len() - after_spaces.len());
    if name.is_empty() {
        return Err(Diagnostic::new(first.into(), "expected the test's name after the architecture"));
    }
    let mut test = Test::new(architecture, text[name.clone()].strip_suffix(".litmus").unwrap_or(&text[name.clone()]));
    properties(text, name.end, &mut test).map(|body| Heading { test, body })
}

fn is_blank_in_line(character: char) -> bool {
    is_blank(character) && !matches!(character, '\n' | '\r')
}

/// Passes over descriptions and `Key=value` lines up to the `{`, and returns its offset.
fn properties(text: &str, mut at: usize, test: &mut Test) -> Parsed<usize> {
    let mut has_comments = true;
    loop {
        // Here herd7 takes a comment for a description, and so published tests leave one open.
        let after_comments = has_comments.then(|| Lexeme::skip_blanks(text, at).ok()).flatten();
        has_comments = after_comments.is_some();
        at = after_comments.unwrap_or_else(|| text.len() - text[at..].trim_start_matches(is_blank).len());
        let rest = &text[at..];
        let line_end = || rest.find(['\n', '\r']).unwrap_or(rest.len());
        let after_key = rest.trim_start_matches(|c: char| c.is_ascii_alphanumeric() || "_-./".contains(c));
        let key = &rest[..rest.len() - after_key.len()];
        at += match rest.chars().next() {
            None => return Err(Diagnostic::new((at..at).into(), "expected the initial state, between `{` and `}`")),
            Some('{') => return Ok(at),
            Some('"') => rest[1..].find('"').map_or_else(line_end, |length| length + 2),
            Some(_) if after_key.trim_start_matches(is_blank_in_line).starts_with('=') => {
                let value = rest[..line_end()].split_once('=').map_or("", |(_, value)| value);
                if key.eq_ignore_ascii_case("variant") {
                    let names = value.split(|c: char| c == ',' || is_blank(c)).filter(|name| !name.is_empty());
                    test.variants.extend(names.map(str::to_ascii_lowercase));
                } else if key == "Hash" {
                    test.hash = value.trim_matches(is_blank).into();
                } else if key == "MT" {
                    return Err(Diagnostic::new((at..at + 2).into(), "memory types (`MT`) are not modelled"));
                }
                line_end()
            }
            Some(first) => key.len().max(first.len_utf8()),
        };
    }
}
