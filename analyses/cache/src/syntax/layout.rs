//! The address of the block in which each reference lies.
//!
//! A line of a layout file lists references that share a block, and may give the block's number.

use super::lexer::{Lexeme, Token, number};
use super::{MAX_PARTS, Program, reference_name, word_number};
use crate::options::Layout;
use fencewright_common::syntax::{Cursor, Lexer, Parse, Parsed};
use fencewright_common::{Diagnostic, Failure, Span};
use std::collections::HashMap;

/// For each reference, its block and the place that says so.
type Table = HashMap<String, (u64, Span)>;

struct LayoutParser<'a> {
    cursor: Cursor<Lexer<'a, Lexeme>>,
}

impl<'a> Parse<'a> for LayoutParser<'a> {
    fencewright_common::cursor_over!(Lexer<'a, Lexeme>);
}

/// One address for each of the program's references.
pub(crate) fn addresses(program: &Program, layout: &Layout) -> Result<Vec<u64>, Failure> {
    let references = program.references.iter();
    let addresses: Result<_, Diagnostic> = match layout {
        Layout::WordsPerBlock(words) => references.map(|(name, span)| Ok(word(name, *span)? / words)).collect(),
        Layout::File(file) => {
            let table = table(&file.text).map_err(|diagnostic| Failure::Invalid(diagnostic.render(file)))?;
            let missing = |name, span| Diagnostic::new(span, format!("the layout {} has no `{name}`", file.name));
            references.map(|(name, span)| Ok(table.get(name).ok_or_else(|| missing(name, *span))?.0)).collect()
        }
    };
    addresses.map_err(Failure::from)
}

fn word(name: &str, span: Span) -> Result<u64, Diagnostic> {
    let digits = word_number(name).ok_or_else(|| {
        Diagnostic::new(span, format!("the reference `{name}` has no place in memory"))
            .help("call the references `r0`, `r1` and so on, or place them with `--layout`")
    })?;
    number(digits, span)
}

fn table(text: &str) -> Result<Table, Diagnostic> {
    let mut parser = LayoutParser { cursor: Cursor::new(Lexer::new(text, 0)?) };
    let (mut table, mut highest) = (Table::new(), None);
    while !parser.sees_end() {
        let (given, names) = line(text, &mut parser, table.len())?;
        let block = match (given, names.first()) {
            (Some(block), _) => block,
            (None, None) => continue,
            (None, Some(first)) => highest
                .map_or(Some(0), |highest: u64| highest.checked_add(1))
                .ok_or_else(|| Diagnostic::new(first.span, "no block comes after the last; give this one a number"))?,
        };
        highest = highest.max(Some(block));
        for name in names {
            if let Some((_, first)) = table.insert(reference_name(name.text), (block, name.span)) {
                let error = Diagnostic::new(name.span, format!("the reference `{}` is placed twice", name.text));
                return Err(error.related(first, "first here"));
            }
        }
    }
    Ok(table)
}

/// Takes a line, and returns its block number and its references. The lines before it have `placed` so many.
fn line<'a>(text: &str, parser: &mut LayoutParser<'a>, placed: usize) -> Parsed<(Option<u64>, Vec<Token<'a>>)> {
    let (mut block, mut names) = (None, Vec::new());
    let (mut end, mut is_closed) = (parser.here().start, false);
    while !parser.sees_end() && !text[end as usize..parser.here().start as usize].contains(['\n', '\r']) {
        let token = parser.peek();
        let expected = |wanted| parser.expected(wanted).help("a line is one block, as in `7: r0 r5`");
        match (token.lexeme, token.text) {
            (_, ";") => is_closed = true,
            // Whoever writes `r0 r1; r2 r3` may well mean two blocks.
            _ if is_closed => return Err(expected("the end of the line after `;`")),
            (Lexeme::Word, _) => names.push(token),
            (Lexeme::Number, digits) if block.is_none() => block = Some(number(digits, token.span)?),
            (_, ":" | "=" | ",") => {}
            _ => return Err(expected("a reference")),
        }
        parser.within_limit(placed + names.len(), MAX_PARTS, "references")?;
        end = parser.advance().span.end;
    }
    Ok((block, names))
}
