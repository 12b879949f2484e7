//! The parser's state, and the names and patterns that its rules share.

use super::{Binder, Block, Expr, ExprId, Lexeme, Pattern, Place, Symbol, Syntax, Token, tokens};
use fencewright_common::Span;
use fencewright_common::syntax::{Cursor, Listed, Parse, Parsed};

pub(super) struct Parser<'a> {
    pub syntax: &'a mut Syntax,
    pub cursor: Cursor<Listed<'a, Token<'a>>>,
    file: u32,
}

pub(crate) fn parse(syntax: &mut Syntax, file: u32, text: &str) -> Parsed<Block> {
    let tokens = tokens(text, syntax.tokens)?;
    syntax.tokens += tokens.len();
    let mut parser = Parser { syntax, cursor: Cursor::new(tokens.iter().copied()), file };
    // The heading names an architecture and the model; both are only for the reader.
    if parser.peek().lexeme == Lexeme::Name {
        parser.advance();
    }
    if matches!(parser.peek().lexeme, Lexeme::Name | Lexeme::Text) {
        parser.advance();
    }
    let catdep = parser.eat("catdep");
    parser.syntax.keeps_registers |= catdep;
    let block = parser.block()?;
    if parser.sees_end() { Ok(block) } else { Err(parser.expected("a statement")) }
}

impl<'a> Parse<'a> for Parser<'a> {
    fencewright_common::cursor_over!(Listed<'a, Token<'a>>);

    fn descend<T>(&mut self, rule: impl FnOnce(&mut Self) -> T) -> T {
        crate::eval::with_stack(|| rule(self))
    }
}

impl Parser<'_> {
    /// Reads a name, a tag or a string, without its quotes.
    pub(super) fn symbol(&mut self, lexeme: Lexeme) -> Parsed<Symbol> {
        let wanted = match lexeme {
            Lexeme::Tag => "a tag",
            Lexeme::Text => "a string",
            _ => "a name",
        };
        let text = self.require(self.peek().lexeme == lexeme, wanted)?.text;
        Ok(self.syntax.intern(text.strip_prefix('\'').unwrap_or(text.trim_matches('"'))))
    }

    pub(super) fn name(&mut self) -> Parsed<Symbol> {
        self.symbol(Lexeme::Name)
    }

    pub(super) fn binder(&mut self) -> Parsed<Binder> {
        if self.eat("_") { Ok(None) } else { self.name().map(Some) }
    }

    pub(super) fn pattern(&mut self) -> Parsed<Pattern> {
        if self.eat("(") { self.list_until(")", Self::binder) } else { Ok(vec![self.binder()?]) }
    }

    /// `|| 'tag -> body`, up to `end`.
    pub(super) fn tag_clauses<T>(&mut self, body: impl Fn(&mut Self) -> Parsed<T>) -> Parsed<Vec<(Binder, T)>> {
        let tag = |parser: &mut Self| if parser.eat("_") { Ok(None) } else { parser.symbol(Lexeme::Tag).map(Some) };
        let clause = |parser: &mut Self| Ok((parser.before("->", tag)?, body(parser)?));
        self.before("end", |parser| parser.separated("||", clause))
    }

    /// From `start` to the last token that was read.
    pub(super) fn place_since(&self, start: Span) -> Place {
        Place { file: self.file, span: self.since(start) }
    }

    pub(super) fn finish(&mut self, start: Span, expression: Expr) -> ExprId {
        self.syntax.add(expression, self.place_since(start))
    }
}
