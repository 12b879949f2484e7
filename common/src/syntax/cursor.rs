//! A parser's place in its tokens, and the small steps that its rules are made of.

use super::{MAX_NESTING, Token, too_deep, too_many};
use crate::text::clipped;
use crate::{Diagnostic, Span};
use std::fmt::{self, Display};

/// Of a token that an error quotes.
const MAX_QUOTED_CHARACTERS: usize = 60;

/// What a cursor needs of a token. Only the end has an empty text.
pub trait Spelt<'a>: Copy {
    fn text(self) -> &'a str;
    fn span(self) -> Span;
}

impl<'a, L: Copy> Spelt<'a> for Token<'a, L> {
    fn text(self) -> &'a str {
        self.text
    }

    fn span(self) -> Span {
        self.span
    }
}

pub trait SyntaxError {
    fn at(span: Span, message: String) -> Self;
}

impl SyntaxError for Diagnostic {
    fn at(span: Span, message: String) -> Self {
        Self::new(span, message)
    }
}

/// What a rule looked for in vain.
#[derive(Clone, Copy)]
pub enum Wanted<'w> {
    Token(&'w str),
    /// Words for the reader, on which nothing may depend.
    Described(&'w str),
}

impl Display for Wanted<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Token(text) => write!(formatter, "`{text}`"),
            Self::Described(words) => formatter.write_str(words),
        }
    }
}

/// Looking ahead clones the iterator, so it must be one that owns no list.
#[derive(Clone)]
pub struct Cursor<I: Iterator> {
    /// The last that was taken; at first, the first.
    pub previous: I::Item,
    next: I::Item,
    rest: I,
    /// How many tokens lie before the next.
    pub taken: usize,
    /// How many calls of [`Parse::nested`] are under way.
    pub depth: usize,
}

impl<I: Iterator<Item: Copy> + Clone> Cursor<I> {
    /// The last of `tokens` stands for the end, and the cursor never passes it.
    pub fn new(mut tokens: I) -> Self {
        let next = tokens.next().expect("even an empty text has a token for its end");
        Self { previous: next, next, rest: tokens, taken: 0, depth: 0 }
    }

    /// The next token, and all after it.
    pub fn upcoming(&self) -> impl Iterator<Item = I::Item> {
        std::iter::once(self.next).chain(self.rest.clone())
    }
}

/// The tokens of a list, for a [`Cursor`].
pub type Listed<'l, T> = std::iter::Copied<std::slice::Iter<'l, T>>;

type TokenOf<I> = <I as Iterator>::Item;

/// A parser by recursive descent, whose tokens have texts that live for `'a` and whose rules fail with an `E`.
pub trait Parse<'a, E: SyntaxError = Diagnostic>: Sized {
    type Tokens: Iterator<Item: Spelt<'a>> + Clone;

    fn cursor(&self) -> &Cursor<Self::Tokens>;
    fn cursor_mut(&mut self) -> &mut Cursor<Self::Tokens>;

    /// An error at the next token. A language with macros adds where the token came from.
    fn error(&self, message: impl Into<String>) -> E {
        E::at(self.here(), message.into())
    }

    /// The error for a next token that is not the wanted one. A language may add advice to [`Self::mismatch`].
    fn unexpected(&self, wanted: Wanted<'_>) -> E {
        self.mismatch(wanted)
    }

    /// Runs the rule of each [`Self::nested`], for a language that has more to do at each level.
    fn descend<T>(&mut self, rule: impl FnOnce(&mut Self) -> T) -> T {
        rule(self)
    }

    fn peek(&self) -> TokenOf<Self::Tokens> {
        self.cursor().next
    }

    /// The token so far after the next, or else the end.
    fn ahead(&self, distance: usize) -> TokenOf<Self::Tokens> {
        self.cursor().rest.clone().take(distance).last().unwrap_or(self.peek())
    }

    fn sees(&self, text: &str) -> bool {
        self.peek().text() == text
    }

    fn sees_end(&self) -> bool {
        self.sees("")
    }

    fn here(&self) -> Span {
        self.peek().span()
    }

    /// From `start` to the last token that was taken.
    fn since(&self, start: Span) -> Span {
        Span { start: start.start, end: self.cursor().previous.span().end.max(start.end) }
    }

    fn advance(&mut self) -> TokenOf<Self::Tokens> {
        let (token, cursor) = (self.peek(), self.cursor_mut());
        if let Some(next) = cursor.rest.next() {
            (cursor.previous, cursor.next, cursor.taken) = (token, next, cursor.taken + 1);
        }
        token
    }

    fn eat(&mut self, text: &str) -> bool {
        self.sees(text).then(|| self.advance()).is_some()
    }

    fn expect(&mut self, text: &str) -> Result<(), E> {
        if self.eat(text) { Ok(()) } else { Err(self.unexpected(Wanted::Token(text))) }
    }

    /// Takes the next token, which must fit.
    fn require(&mut self, fits: bool, wanted: &str) -> Result<TokenOf<Self::Tokens>, E> {
        if fits { Ok(self.advance()) } else { Err(self.expected(wanted)) }
    }

    fn expected(&self, wanted: &str) -> E {
        self.unexpected(Wanted::Described(wanted))
    }

    fn mismatch(&self, wanted: Wanted<'_>) -> E {
        if self.sees_end() {
            return self.error(format!("expected {wanted}, found the end of the file"));
        }
        let visible = |it: char| if it.is_ascii_graphic() { it.into() } else { it.escape_debug().to_string() };
        let found = String::from_iter(clipped(self.peek().text().into(), MAX_QUOTED_CHARACTERS).chars().map(visible));
        self.error(format!("expected {wanted}, found `{found}`"))
    }

    fn within_limit(&self, count: usize, limit: usize, things: &str) -> Result<(), E> {
        if count <= limit { Ok(()) } else { Err(self.error(too_many(limit, things))) }
    }

    /// Runs `rule` one level deeper. Every rule that can lead back to itself must pass through here.
    fn nested<T>(&mut self, rule: impl FnOnce(&mut Self) -> Result<T, E>) -> Result<T, E> {
        if self.cursor().depth == MAX_NESTING {
            return Err(self.error(too_deep()));
        }
        self.cursor_mut().depth += 1;
        let parsed = self.descend(rule);
        self.cursor_mut().depth -= 1;
        parsed
    }

    /// What `rule` reads, and then the token `close`.
    fn before<T>(&mut self, close: &str, rule: impl FnOnce(&mut Self) -> Result<T, E>) -> Result<T, E> {
        let parsed = rule(self)?;
        self.expect(close).map(|()| parsed)
    }

    /// One item or more, with `separator` between them.
    fn separated<T>(&mut self, separator: &str, item: impl Fn(&mut Self) -> Result<T, E>) -> Result<Vec<T>, E> {
        let mut items = vec![item(self)?];
        while self.eat(separator) {
            items.push(item(self)?);
        }
        Ok(items)
    }

    /// One operand as it is, or what `join` makes of several with `sign` between them.
    fn joined<T>(
        &mut self,
        sign: &str,
        operand: impl Fn(&mut Self) -> Result<T, E>,
        join: impl FnOnce(&mut Self, Vec<T>) -> T,
    ) -> Result<T, E> {
        let first = operand(self)?;
        if !self.eat(sign) {
            return Ok(first);
        }
        let mut operands = self.separated(sign, operand)?;
        operands.insert(0, first);
        Ok(join(self, operands))
    }

    /// Any number of items between commas, and then `close`.
    fn list_until<T>(&mut self, close: &str, item: impl Fn(&mut Self) -> Result<T, E>) -> Result<Vec<T>, E> {
        if self.eat(close) { Ok(Vec::new()) } else { self.before(close, |parser| parser.separated(",", item)) }
    }
}

/// The required items of [`Parse`], for a parser whose field `cursor` is a [`Cursor`] over these tokens.
#[macro_export]
macro_rules! cursor_over {
    ($tokens:ty) => {
        type Tokens = $tokens;

        fn cursor(&self) -> &$crate::syntax::Cursor<$tokens> {
            &self.cursor
        }

        fn cursor_mut(&mut self) -> &mut $crate::syntax::Cursor<$tokens> {
            &mut self.cursor
        }
    };
}
