//! Macro expansion over tokens. Arguments are expanded first, so `f(f(1))` is no cycle.

use super::lexer::Lexeme;
use super::tokens::{Hop, Token, Tokens};
use fencewright_common::syntax::{MAX_NESTING, Parsed, lex};
use fencewright_common::text::counted;
use rustc_hash::FxHashMap;
use std::rc::Rc;

/// The most tokens that macros may produce, counting those of intermediate expansions.
const MAX_EXPANDED_TOKENS: usize = 2_000_000;

struct Macro<'a> {
    name: Token<'a>,
    parameters: FxHashMap<&'a str, usize>,
    body: Vec<Token<'a>>,
}

#[derive(Default)]
struct Expander<'a> {
    tokens: Tokens<'a>,
    macros: FxHashMap<&'a str, Rc<Macro<'a>>>,
    /// The macros whose bodies are being expanded.
    active: Vec<&'a str>,
    depth: usize,
    produced: usize,
}

pub(crate) fn tokenize(text: &str) -> Parsed<Tokens<'_>> {
    let mut written = Vec::new();
    lex(text, 0, 0, |token| {
        written.push(Token { lexeme: token.lexeme, text: token.text, span: token.span, via: None })
    })?;
    let mut expander = Expander::default();
    let mut list = Vec::with_capacity(written.len());
    let mut rest = written.as_slice();
    while let Some(keyword) = rest.iter().position(|token| token.text == "macro") {
        expander.expand(&rest[..keyword], &mut list)?;
        rest = expander.define(&rest[keyword..])?;
    }
    expander.expand(rest, &mut list)?;
    Ok(Tokens { list, ..expander.tokens })
}

impl<'a> Expander<'a> {
    /// Takes a definition off the front of `input`, which starts with `macro`.
    fn define<'i>(&mut self, input: &'i [Token<'a>]) -> Parsed<&'i [Token<'a>]> {
        let end = input.iter().skip(1).position(|token| matches!(token.text, "macro" | "endmacro")).map(|at| at + 1);
        let Some(end) = end.filter(|&end| input[end].text == "endmacro") else {
            return Err(self.tokens.error(input[0], "this macro has no `endmacro`"));
        };
        let name = input[1];
        if end < 3 || name.lexeme != Lexeme::Word || input[2].text != "(" {
            return Err(self.tokens.error(name, "expected a macro's name and parameters, as in `macro name(a, b)`"));
        }
        let (written, body) = self.arguments(name, &input[3..end])?;
        let mut parameters = FxHashMap::default();
        for (index, parameter) in written.into_iter().enumerate() {
            let &[word @ Token { lexeme: Lexeme::Word, .. }] = parameter else {
                let place = parameter.last().copied().unwrap_or(name);
                return Err(self.tokens.error(place, "each parameter of a macro is one name"));
            };
            if parameters.insert(word.text, index).is_some() {
                return Err(self.tokens.error(word, format!("parameter `{}` is named twice", word.text)));
            }
        }
        if let Some(first) = self.macros.insert(name.text, Rc::new(Macro { name, parameters, body: body.to_vec() })) {
            let error = self.tokens.error(name, format!("macro `{}` is defined twice", name.text));
            return Err(error.related(first.name.span, "first defined here"));
        }
        Ok(&input[end + 1..])
    }

    /// Splits what follows an opening parenthesis at its commas, and returns the rest after the closing one.
    fn arguments<'i>(
        &self,
        name: Token<'a>,
        input: &'i [Token<'a>],
    ) -> Parsed<(Vec<&'i [Token<'a>]>, &'i [Token<'a>])> {
        let (mut arguments, mut start, mut depth) = (Vec::new(), 0, 0);
        for (at, token) in input.iter().enumerate() {
            match (token.text, depth) {
                (")", 0) => {
                    arguments.extend((at > 0).then(|| &input[start..at]));
                    return Ok((arguments, &input[at + 1..]));
                }
                (",", 0) => {
                    arguments.push(&input[start..at]);
                    start = at + 1;
                }
                ("(", _) => depth += 1,
                (")", _) => depth -= 1,
                _ => {}
            }
        }
        Err(self.tokens.error(name, format!("the parenthesis after `{}` is never closed", name.text)))
    }

    fn expand(&mut self, mut input: &[Token<'a>], output: &mut Vec<Token<'a>>) -> Parsed<()> {
        while let [token, rest @ ..] = input {
            let called = rest.first().filter(|next| next.text == "(").and_then(|_| self.macros.get(token.text));
            if let Some(called) = called.cloned() {
                let (arguments, after) = self.arguments(*token, &rest[1..])?;
                self.call(*token, &called, &arguments, output)?;
                input = after;
            } else {
                output.push(*token);
                input = rest;
            }
        }
        Ok(())
    }

    fn call(
        &mut self,
        call: Token<'a>,
        called: &Macro<'a>,
        arguments: &[&[Token<'a>]],
        output: &mut Vec<Token<'a>>,
    ) -> Parsed<()> {
        if let Some(problem) = self.refusal(called, arguments.len()) {
            return Err(self.tokens.error(call, problem).related(called.name.span, "the macro is defined here"));
        }
        self.depth += 1;
        let mut values = vec![Vec::new(); arguments.len()];
        for (argument, value) in arguments.iter().zip(&mut values) {
            self.expand(argument, value)?;
        }
        let body = self.substitute(call, called, &values)?;
        self.active.push(call.text);
        self.expand(&body, output)?;
        self.active.pop();
        self.depth -= 1;
        Ok(())
    }

    fn refusal(&self, called: &Macro<'a>, given: usize) -> Option<String> {
        let (name, wanted) = (called.name.text, called.parameters.len());
        if given != wanted {
            Some(format!("macro `{name}` takes {}, not {given}", counted(wanted, "argument")))
        } else if self.active.contains(&name) {
            Some(format!("macro `{name}` calls itself"))
        } else {
            (self.depth == MAX_NESTING).then(|| format!("macro calls nest deeper than the limit of {MAX_NESTING}"))
        }
    }

    fn substitute(&mut self, call: Token<'a>, called: &Macro<'a>, values: &[Vec<Token<'a>>]) -> Parsed<Vec<Token<'a>>> {
        let from_call = Hop { replaced: call.span, macro_name: call.text, is_call: true, via: call.via };
        let via = self.record(from_call);
        let mut body = Vec::with_capacity(called.body.len());
        for token in &called.body {
            let value = called.parameters.get(token.text).map(|&index| &values[index]);
            self.produced += 1 + value.map_or(0, Vec::len);
            if self.produced > MAX_EXPANDED_TOKENS {
                let problem = format!("macros expand to more than the limit of {MAX_EXPANDED_TOKENS} tokens");
                return Err(self.tokens.error(call, problem));
            }
            let Some(value) = value else {
                body.push(Token { via, ..*token });
                continue;
            };
            for given in value {
                let via = self.record(Hop { replaced: token.span, is_call: false, via: given.via, ..from_call });
                body.push(Token { via, ..*given });
            }
        }
        Ok(body)
    }

    fn record(&mut self, hop: Hop<'a>) -> Option<u32> {
        self.tokens.hops.push(hop);
        Some(self.tokens.hops.len() as u32 - 1)
    }
}
