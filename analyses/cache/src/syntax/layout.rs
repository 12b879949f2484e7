//! The address of the block in which each reference lies.
//!
//! A line of a layout file lists references that share a block, and may give the block's number.

use super::lexer::{Kind, Token, Tokens};
use super::{MAX_PARTS, Program, reference_name, word_number};
use fencewright_common::cache::Layout;
use fencewright_common::{Diagnostic, Failure, Span};
use std::collections::HashMap;

/// For each reference, its block and the place that says so.
type Table = HashMap<String, (u64, Span)>;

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
    Token { kind: Kind::Number, text: digits, span }.number()
}

fn table(text: &str) -> Result<Table, Diagnostic> {
    let (mut tokens, mut table, mut highest) = (Tokens::new(text)?, Table::new(), None);
    while tokens.peek().kind != Kind::End {
        let (number, names) = line(text, &mut tokens, MAX_PARTS - table.len())?;
        let block = match (number, names.first()) {
            (Some(number), _) => number,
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

/// Takes a line, and returns its block number and its references, of which there is `room` for so many.
fn line<'a>(text: &str, tokens: &mut Tokens<'a>, room: usize) -> Result<(Option<u64>, Vec<Token<'a>>), Diagnostic> {
    let (mut number, mut names) = (None, Vec::new());
    let (mut end, mut is_closed) = (tokens.peek().span.start, false);
    let follows = |end: u32, token: &Token<'_>| !text[end as usize..token.span.start as usize].contains(['\n', '\r']);
    while let Some(token) = tokens.take_if(|token| follows(end, token)) {
        let unexpected = |wanted| token.unexpected(wanted).help("a line is one block, as in `7: r0 r5`");
        match (token.kind, token.text) {
            (_, ";") => is_closed = true,
            // Whoever writes `r0 r1; r2 r3` may well mean two blocks.
            _ if is_closed => return Err(unexpected("the end of the line after `;`")),
            (Kind::Word, _) if names.len() == room => {
                let problem = format!("the layout has more than the limit of {MAX_PARTS} references");
                return Err(Diagnostic::new(token.span, problem));
            }
            (Kind::Word, _) => names.push(token),
            (Kind::Number, _) if number.is_none() => number = Some(token.number()?),
            (_, ":" | "=" | ",") => {}
            _ => return Err(unexpected("a reference")),
        }
        end = token.span.end;
    }
    Ok((number, names))
}
