//! The parser's position in a file, and the small steps that its rules are made of.

use super::{Binder, Block, Expr, ExprId, FileId, Pattern, Place, Symbol, Syntax, Token, tokens};
use fencewright_common::syntax::{MAX_NESTING, too_deep};
use fencewright_common::{Diagnostic, Span};

pub(super) type Parsed<T> = Result<T, Diagnostic>;

pub(super) struct Parser<'a> {
    pub syntax: &'a mut Syntax,
    file: FileId,
    text: &'a str,
    tokens: Vec<(Token, Span)>,
    at: usize,
    depth: usize,
}

pub(crate) fn parse(syntax: &mut Syntax, file: FileId, text: &str) -> Parsed<Block> {
    let tokens = tokens(text, syntax.tokens)?;
    syntax.tokens += tokens.len();
    let mut parser = Parser { syntax, file, text, tokens, at: 0, depth: 0 };
    // The heading names an architecture and the model; both are only for the reader.
    parser.take(Token::Name);
    let _ = parser.take(Token::Name) || parser.take(Token::Text);
    let catdep = parser.eat("catdep");
    parser.syntax.keeps_registers |= catdep;
    let block = parser.block()?;
    if parser.peek(0) == Token::End { Ok(block) } else { Err(parser.expected("a statement")) }
}

impl Parser<'_> {
    pub(super) fn peek(&self, ahead: usize) -> Token {
        self.tokens.get(self.at + ahead).map_or(Token::End, |(token, _)| *token)
    }

    pub(super) fn sees(&self, keyword: &'static str) -> bool {
        self.peek(0) == Token::Keyword(keyword)
    }

    fn take(&mut self, token: Token) -> bool {
        let found = self.peek(0) == token;
        self.at += usize::from(found);
        found
    }

    pub(super) fn eat(&mut self, keyword: &'static str) -> bool {
        self.take(Token::Keyword(keyword))
    }

    pub(super) fn expect(&mut self, keyword: &'static str) -> Parsed<()> {
        if self.eat(keyword) { Ok(()) } else { Err(self.expected(&format!("`{keyword}`"))) }
    }

    pub(super) fn here(&self) -> Span {
        self.tokens[self.at].1
    }

    pub(super) fn expected(&self, what: &str) -> Diagnostic {
        let found = match self.peek(0) {
            Token::End => "the end of the file".into(),
            Token::Text => "a string".into(),
            _ => format!("`{}`", &self.text[self.here().range()]),
        };
        Diagnostic::new(self.here(), format!("expected {what}, found {found}"))
    }

    /// Reads a name, a tag or a string, without its quotes.
    pub(super) fn symbol(&mut self, token: Token) -> Parsed<Symbol> {
        let text = &self.text[self.here().range()];
        match (token, self.take(token)) {
            (Token::Tag, true) => Ok(self.syntax.intern(&text[1..])),
            (_, true) => Ok(self.syntax.intern(text.trim_matches('"'))),
            (Token::Tag, false) => Err(self.expected("a tag")),
            (Token::Text, false) => Err(self.expected("a string")),
            (_, false) => Err(self.expected("a name")),
        }
    }

    pub(super) fn binder(&mut self, token: Token) -> Parsed<Binder> {
        if self.eat("_") { Ok(None) } else { self.symbol(token).map(Some) }
    }

    pub(super) fn pattern(&mut self) -> Parsed<Pattern> {
        if self.eat("(") {
            self.list_until(")", |parser| parser.binder(Token::Name))
        } else {
            Ok(vec![self.binder(Token::Name)?])
        }
    }

    pub(super) fn separated<T>(
        &mut self,
        separator: &'static str,
        item: impl Fn(&mut Self) -> Parsed<T>,
    ) -> Parsed<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.eat(separator) {
            items.push(item(self)?);
        }
        Ok(items)
    }

    /// Any number of items between commas, and the closing bracket.
    pub(super) fn list_until<T>(
        &mut self,
        close: &'static str,
        item: impl Fn(&mut Self) -> Parsed<T>,
    ) -> Parsed<Vec<T>> {
        let items = if self.sees(close) { Vec::new() } else { self.separated(",", item)? };
        self.expect(close).map(|()| items)
    }

    /// `|| 'tag -> body`, up to `end`.
    pub(super) fn tag_clauses<T>(&mut self, body: impl Fn(&mut Self) -> Parsed<T>) -> Parsed<Vec<(Binder, T)>> {
        let clauses = self.separated("||", |parser| {
            let tag = parser.binder(Token::Tag)?;
            parser.expect("->")?;
            Ok((tag, body(parser)?))
        })?;
        self.expect("end").map(|()| clauses)
    }

    /// Every rule that can lead back to itself passes through here.
    pub(super) fn nested<T>(&mut self, rule: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        if self.depth == MAX_NESTING {
            return Err(Diagnostic::new(self.here(), too_deep()));
        }
        self.depth += 1;
        let parsed = crate::eval::with_stack(|| rule(self));
        self.depth -= 1;
        parsed
    }

    /// From `start` to the last token that was read.
    pub(super) fn since(&self, start: Span) -> Place {
        Place { file: self.file, span: Span { start: start.start, end: self.tokens[self.at - 1].1.end } }
    }

    pub(super) fn finish(&mut self, start: Span, expression: Expr) -> ExprId {
        self.syntax.add(expression, self.since(start))
    }
}
