//! Tokens after macro expansion. Each remembers the way it came, so an error can show call and definition.

use super::lexer::Lexeme;
use fencewright_common::syntax::Spelt;
use fencewright_common::text::clipped;
use fencewright_common::{Diagnostic, Span};
use std::ops::Range;

/// The most macro calls that one error shows.
const MAX_SHOWN_CALLS: usize = 6;
/// A statement's text is repeated for each of its steps in a witness, so a long one is cut.
const MAX_SPELT_CHARACTERS: usize = 1000;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Token<'a> {
    pub(crate) lexeme: Lexeme,
    pub(crate) text: &'a str,
    pub(crate) span: Span,
    /// The last [`Hop`] that brought the token here.
    pub(super) via: Option<u32>,
}

impl<'a> Spelt<'a> for Token<'a> {
    fn text(self) -> &'a str {
        self.text
    }

    fn span(self) -> Span {
        self.span
    }
}

/// One substitution: a macro's body for its call, or an argument for a parameter.
#[derive(Clone, Copy)]
pub(super) struct Hop<'a> {
    pub(super) replaced: Span,
    pub(super) macro_name: &'a str,
    pub(super) is_call: bool,
    pub(super) via: Option<u32>,
}

#[derive(Default)]
pub(crate) struct Tokens<'a> {
    /// Ends with [`Lexeme::End`].
    pub(super) list: Vec<Token<'a>>,
    pub(super) hops: Vec<Hop<'a>>,
}

impl Tokens<'_> {
    pub(crate) fn error(&self, token: Token<'_>, message: impl Into<String>) -> Diagnostic {
        let hop = |via: Option<u32>| via.map(|index| self.hops[index as usize]);
        let hops = std::iter::successors(hop(token.via), |last| hop(last.via)).take(MAX_SHOWN_CALLS);
        hops.fold(Diagnostic::new(token.span, message), |error, hop| {
            let role = if hop.is_call { "in this call" } else { "used here in the definition" };
            error.related(hop.replaced, format!("{role} of macro `{}`", hop.macro_name))
        })
    }

    /// Where the first and the last of some tokens are written. If one is only an argument, its parameter stands for it.
    pub(crate) fn ends(&self, range: Range<usize>) -> (Span, Span) {
        let parameter = |at: usize| {
            let hop = self.hops[self.list.get(at)?.via? as usize];
            (!hop.is_call).then_some(hop.replaced)
        };
        let end = |at: usize, neighbours: [usize; 2]| {
            let is_all_of_it = |own: &Span| neighbours.iter().all(|&other| parameter(other) != Some(*own));
            parameter(at).filter(is_all_of_it).unwrap_or(self.list[at].span)
        };
        let (first, last) = (range.start, range.end - 1);
        (end(first, [first.wrapping_sub(1), last]), end(last, [last + 1, first]))
    }

    /// The tokens as one line in the manual's spacing, whatever their layout and comments.
    pub(crate) fn spell(&self, range: Range<usize>) -> String {
        let mut line = String::new();
        let (mut glued, mut after_operand) = (true, false);
        let mut previous = "";
        for token in &self.list[range] {
            let subscript = token.text == "[" && after_operand && previous != "not";
            let closes = matches!(token.text, ":" | ";" | "," | ")" | "]" | "{");
            let is_call = token.text == "(" && matches!(previous, "cas" | "xchg" | "faa" | "assert");
            if !(glued || subscript || closes || is_call) {
                line.push(' ');
            }
            line.push_str(token.text);
            glued = matches!(token.text, "(" | "[" | ",") || (token.text == "-" && !after_operand);
            after_operand = token.lexeme != Lexeme::Symbol || matches!(token.text, ")" | "]");
            previous = token.text;
            if line.len() > MAX_SPELT_CHARACTERS {
                break;
            }
        }
        clipped(line, MAX_SPELT_CHARACTERS)
    }
}
