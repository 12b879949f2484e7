//! The parser's place in the tokens.

use super::Site;
use super::lexer::{Lexeme, Token, lex};
use fencewright_common::{Diagnostic, LineIndex, Span};

pub(super) type Parsed<T> = Result<T, Diagnostic>;

/// A statement's text is repeated for each of its steps in a witness, so a long one is cut.
const MAX_SHOWN_BYTES: usize = 120;

pub(super) struct Cursor<'a> {
    source: &'a str,
    tokens: Vec<Token>,
    at: usize,
    lines: LineIndex<'a>,
}

impl<'a> Cursor<'a> {
    pub(super) fn new(source: &'a str) -> Parsed<Self> {
        Ok(Self { source, tokens: lex(source)?, at: 0, lines: LineIndex::new(source) })
    }

    pub(super) fn lexeme(&self) -> Lexeme {
        self.tokens[self.at].lexeme
    }

    pub(super) fn span(&self) -> Span {
        self.tokens[self.at].span
    }

    pub(super) fn text(&self) -> &'a str {
        &self.source[self.span().range()]
    }

    pub(super) fn text_after(&self) -> &'a str {
        self.tokens.get(self.at + 1).map_or("", |token| &self.source[token.span.range()])
    }

    pub(super) fn advance(&mut self) -> &'a str {
        let text = self.text();
        self.at += usize::from(self.lexeme() != Lexeme::End);
        text
    }

    pub(super) fn accept(&mut self, text: &str) -> bool {
        let found = self.text() == text;
        self.at += usize::from(found);
        found
    }

    pub(super) fn expect(&mut self, text: &str) -> Parsed<()> {
        if self.accept(text) { Ok(()) } else { Err(self.unexpected(&format!("`{text}`"))) }
    }

    pub(super) fn name(&mut self, wanted: &str) -> Parsed<&'a str> {
        if self.lexeme() == Lexeme::Name { Ok(self.advance()) } else { Err(self.unexpected(wanted)) }
    }

    pub(super) fn error(&self, message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(self.span(), message)
    }

    pub(super) fn unexpected(&self, wanted: &str) -> Diagnostic {
        if self.lexeme() == Lexeme::End {
            return self.error(format!("expected {wanted}, found the end of the file"));
        }
        let error = self.error(format!("expected {wanted}, found `{}`", self.text()));
        match (self.text(), wanted) {
            ("=" | "+=" | "-=" | "*=" | "/=" | "++" | "--", _) => {
                error.help("an assignment is a statement of the form `x := x + 1;`, and equality is `==`")
            }
            ("unstable", _) => error.help("`unstable` declarations stand before the first thread"),
            ("if", "`{`") => error.help("every body has braces, as in `else { if (x) { ... } }`"),
            ("(", "`;`" | "`)`" | "`:=`") => error.help("there are no functions"),
            _ => error,
        }
    }

    /// The statement that starts here.
    pub(super) fn site(&self) -> Site {
        Site { position: self.lines.position(self.span()), text: self.heading() }
    }

    fn heading(&self) -> String {
        let (mut heading, mut end) = (String::new(), self.span().start);
        for Token { span, .. } in &self.tokens[self.at..] {
            let text = &self.source[span.range()];
            if matches!(text, ";" | "{") {
                break;
            }
            if heading.len() > MAX_SHOWN_BYTES {
                return heading + " ...";
            }
            heading.extend([if span.start > end { " " } else { "" }, text]);
            end = span.end;
        }
        heading
    }
}
