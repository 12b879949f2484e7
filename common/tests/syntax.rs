//! The shared lexer and cursor, on a language of nested lists: `[a, [b + c], []]`.

use fencewright_common::syntax::{Cursor, Lexer, Lexicon, MAX_NESTING, Parse, Parsed, lex, stray, word_length};
use fencewright_common::{Diagnostic, Source};

#[derive(Clone, Copy, Debug, PartialEq)]
enum Lexeme {
    Word,
    Sign,
    End,
}

impl Lexicon for Lexeme {
    const END: Self = Self::End;
    const MAX_TOKENS: usize = 1000;
    const HAS_NESTED_COMMENTS: bool = true;

    fn measure(rest: &str, at: usize) -> Parsed<(Self, usize)> {
        match word_length(rest) {
            0 if rest.starts_with(['[', ']', ',', '+', '\u{7}']) => Ok((Self::Sign, 1)),
            0 => Err(stray(rest, at)),
            length => Ok((Self::Word, length)),
        }
    }
}

struct Lists<'a> {
    cursor: Cursor<Lexer<'a, Lexeme>>,
}

impl<'a> Parse<'a> for Lists<'a> {
    fencewright_common::cursor_over!(Lexer<'a, Lexeme>);
}

impl<'a> Lists<'a> {
    fn new(text: &'a str) -> Parsed<Self> {
        Ok(Self { cursor: Cursor::new(Lexer::new(text, 0)?) })
    }

    fn item(&mut self) -> Parsed<String> {
        if self.eat("[") {
            return Ok(format!("<{}>", self.nested(|lists| lists.list_until("]", Self::item))?.join(" ")));
        }
        let word = |lists: &mut Self| Ok(lists.require(lists.peek().lexeme == Lexeme::Word, "a word")?.text.to_owned());
        self.joined("+", word, |_, words| format!("sum({})", words.join(" ")))
    }
}

fn parse(text: &str) -> Result<String, String> {
    let rendered = |error: Diagnostic| error.render(&Source::new("t", text));
    Lists::new(text).and_then(|mut lists| lists.item()).map_err(rendered)
}

#[test]
fn blanks_and_comments_lie_between_tokens() {
    let text = "\u{feff}[a, // one\r[b /* ] */ + c\u{a0}+ d], (* (* ] *) *) []]\u{1a}";
    assert_eq!(parse(text).unwrap(), "<a <sum(b c d)> <>>");
}

#[test]
fn a_fault_has_its_place() {
    let (long, many) = ("a".repeat(201), "a ".repeat(1001));
    for (text, message, place) in [
        ("", "expected a word, found the end of the file", "1:1"),
        ("[a // b\n", "expected `]`, found the end of the file", "1:3"),
        ("[a,]", "expected a word, found `]`", "1:4"),
        ("[\u{7}", "found `\\u{7}`", "1:2"),
        ("a # b", "unexpected character '#'", "1:3"),
        ("a /*/", "end it with `*/`", "1:3"),
        ("a (* (* *)", "end it with `*)`", "1:3"),
        (&long, "limit of 200 characters", "1:1"),
        (&many, "limit of 1000 tokens", "1:2001"),
    ] {
        let error = parse(text).unwrap_err();
        assert!(error.contains(message) && error.contains(&format!("t:{place}\n")), "{error}");
    }
}

#[test]
fn each_limit_can_be_reached_but_not_passed() {
    let nested = |depth: usize| parse(&("[".repeat(depth) + &"]".repeat(depth)));
    assert!(nested(MAX_NESTING).is_ok());
    assert!(nested(MAX_NESTING + 1).unwrap_err().contains("deeper than the limit"));
    assert!(parse(&"a".repeat(200)).is_ok());
    assert!(lex::<Lexeme>("a b", 0, 998, drop).is_ok());
    assert!(lex::<Lexeme>("a b", 0, 999, drop).is_err());
}

#[test]
fn the_cursor_stays_at_the_end() {
    let mut lists = Lists::new(" a b ").unwrap();
    assert_eq!([0, 1, 2, 9].map(|distance| lists.ahead(distance).text), ["a", "b", "", ""]);
    let start = lists.here();
    assert_eq!([(); 4].map(|()| lists.advance().text), ["a", "b", "", ""]);
    assert_eq!((lists.since(start).range(), lists.cursor.taken), (1..4, 2));
}
