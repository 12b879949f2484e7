//! Macro expansion. A token from a macro's body takes the span of the call, so that a run shows what the user wrote.

use super::lexer::{Kind, MAX_TOKENS, Token, tokenize};
use crate::refusal::{Result, invalid, unsupported, wrong_arity};
use crate::sources::Sources;
use fencewright_common::Span;
use fencewright_common::syntax::{MAX_NESTING, too_deep};
use indexmap::IndexSet;
use rustc_hash::{FxHashMap, FxHashSet};
use std::rc::Rc;

/// Of the text of all tokens that are read, copied or made.
const MAX_BYTES: usize = 64 << 20;

#[derive(Default)]
pub(super) struct Macros {
    defined: FxHashMap<Rc<str>, Rc<Macro>>,
    /// Those whose expansion is being read.
    active: FxHashSet<Rc<str>>,
    /// A `#line` has been passed over.
    pub(super) are_lines_renumbered: bool,
    tokens_handled: usize,
    bytes_handled: usize,
}

struct Macro {
    parameters: Option<IndexSet<Rc<str>>>,
    is_variadic: bool,
    body: Vec<Token>,
}

/// What is still to be read, last first.
enum Ahead {
    Token(Token),
    EndOf(Rc<str>),
}

fn names_place(name: &str) -> bool {
    matches!(name, "__LINE__" | "__FILE__")
}

impl Macros {
    /// `rest` is what follows the name in a `#define` line.
    pub(super) fn define(&mut self, name: &Token, rest: &[Token]) -> Result<()> {
        let mut definition = Macro { parameters: None, is_variadic: false, body: rest.to_vec() };
        if rest.first().is_some_and(|token| token.is("(") && !token.follows_space) {
            let Some(close) = rest.iter().position(|token| token.is(")")) else {
                return invalid(rest[0].span, "this list of parameters is never closed");
            };
            let mut parameters = IndexSet::new();
            for parameter in rest[1..close].split(|token| token.is(",")).filter(|_| close > 1) {
                let name = match parameter {
                    [dots] if dots.is("...") => "__VA_ARGS__".into(),
                    [word] if word.kind == Kind::Word => word.text.clone(),
                    [word, dots] if word.kind == Kind::Word && dots.is("...") => word.text.clone(),
                    _ => return invalid(rest[0].span, "expected the names of the macro's parameters"),
                };
                if !parameters.insert(name) {
                    return invalid(parameter[0].span, "the macro has two parameters of this name");
                }
            }
            let is_variadic = rest[close - 1].is("...");
            definition = Macro { parameters: Some(parameters), is_variadic, body: rest[close + 1..].to_vec() };
        }
        self.defined.insert(name.text.clone(), Rc::new(definition));
        Ok(())
    }

    pub(super) fn undefine(&mut self, name: &str) {
        self.defined.remove(name);
    }

    pub(super) fn is_defined(&self, name: &str) -> bool {
        self.defined.contains_key(name) || names_place(name)
    }

    /// Counts work, which bounds the time and memory of all preprocessing.
    pub(super) fn charge(&mut self, tokens: &[Token], span: Span) -> Result<()> {
        self.tokens_handled += tokens.len().max(1);
        self.bytes_handled += tokens.iter().map(|token| token.text.len()).sum::<usize>();
        if self.tokens_handled > MAX_TOKENS || self.bytes_handled > MAX_BYTES {
            return invalid(span, format!("includes and macros expand to more than {MAX_TOKENS} tokens or 64 MiB"));
        }
        Ok(())
    }

    pub(super) fn expand(&mut self, tokens: &[Token], sources: &Sources) -> Result<Vec<Token>> {
        self.expand_within(tokens, sources, 0)
    }

    fn expand_within(&mut self, tokens: &[Token], sources: &Sources, depth: usize) -> Result<Vec<Token>> {
        let mut ahead: Vec<Ahead> = tokens.iter().rev().cloned().map(Ahead::Token).collect();
        let mut expanded = Vec::new();
        while let Some(token) = self.next(&mut ahead) {
            let Some(definition) = self.defined.get(&token.text).filter(|_| !token.is_spent).cloned() else {
                expanded.push(if names_place(&token.text) { self.place(&token, sources)? } else { token });
                continue;
            };
            if depth > MAX_NESTING {
                return invalid(token.span, too_deep());
            }
            let (arguments, span) = if definition.parameters.is_none() {
                (Vec::new(), token.span)
            } else {
                match self.next(&mut ahead) {
                    Some(open) if open.is("(") => self.arguments(&token, &definition, &mut ahead)?,
                    other => {
                        ahead.extend(other.map(Ahead::Token));
                        expanded.push(token);
                        continue;
                    }
                }
            };
            let mut body = self.substitute(&definition, &arguments, span, sources, depth)?;
            body.iter_mut().take(1).for_each(|first| first.follows_space = token.follows_space);
            self.active.insert(token.text.clone());
            ahead.push(Ahead::EndOf(token.text));
            ahead.extend(body.into_iter().rev().map(Ahead::Token));
        }
        Ok(expanded)
    }

    /// The value of `__LINE__` or `__FILE__`.
    fn place(&mut self, name: &Token, sources: &Sources) -> Result<Token> {
        let (file, line) = sources.line(name.span);
        let value = match &*name.text {
            _ if self.are_lines_renumbered => return unsupported(name.span, format!("`{}` after `#line`", name.text)),
            "__LINE__" => Token::new(Kind::Number, &line.to_string(), name.span),
            _ => Token::new(Kind::String, &format!("\"{}\"", file.replace(['\\', '"'], "/")), name.span),
        };
        self.charge(std::slice::from_ref(&value), name.span)?;
        Ok(Token { follows_space: name.follows_space, ..value })
    }

    fn next(&mut self, ahead: &mut Vec<Ahead>) -> Option<Token> {
        loop {
            match ahead.pop()? {
                Ahead::EndOf(name) => self.active.remove(&name),
                Ahead::Token(token) => {
                    return Some(Token { is_spent: token.is_spent || self.active.contains(&token.text), ..token });
                }
            };
        }
    }

    /// Reads from after the opening parenthesis. Also returns the span of the whole call.
    fn arguments(&mut self, name: &Token, called: &Macro, ahead: &mut Vec<Ahead>) -> Result<(Vec<Vec<Token>>, Span)> {
        let wanted = called.parameters.as_ref().map_or(0, IndexSet::len);
        let (mut arguments, mut argument, mut open) = (Vec::new(), Vec::new(), 0usize);
        let end = loop {
            let Some(token) = self.next(ahead) else {
                return invalid(name.span, format!("this call of the macro `{}` is never closed", name.text));
            };
            self.charge(std::slice::from_ref(&token), name.span)?;
            match &*token.text {
                ")" if open == 0 => break token.span.end,
                "," if open == 0 && !(called.is_variadic && arguments.len() + 1 == wanted) => {
                    arguments.push(std::mem::take(&mut argument));
                    continue;
                }
                "(" => open += 1,
                ")" => open -= 1,
                _ => {}
            }
            argument.push(token);
        };
        if wanted > 0 || !argument.is_empty() {
            arguments.push(argument);
        }
        if called.is_variadic && arguments.len() + 1 == wanted {
            arguments.push(Vec::new());
        }
        if arguments.len() != wanted {
            return wrong_arity(name.span, &format!("the macro `{}` takes", name.text), wanted, arguments.len());
        }
        Ok((arguments, Span { start: name.span.start, end: end.max(name.span.end) }))
    }

    fn substitute(
        &mut self,
        called: &Macro,
        arguments: &[Vec<Token>],
        span: Span,
        sources: &Sources,
        depth: usize,
    ) -> Result<Vec<Token>> {
        let argument = |token: &Token| Some(&arguments[called.parameters.as_ref()?.get_index_of(&token.text)?]);
        let (mut result, mut body) = (Vec::<Token>::new(), called.body.iter().peekable());
        // Whether `##` came last, and whether there is a token for it to join.
        let (mut is_pasting, mut has_left) = (false, false);
        while let Some(token) = body.next() {
            if token.is("##") {
                self.charge(&[], span)?;
                is_pasting = true;
                continue;
            }
            let quoted = body.next_if(|next| token.is("#") && argument(next).is_some()).and_then(argument);
            let is_verbatim = is_pasting || body.peek().is_some_and(|next| next.is("##"));
            let mut piece = match (quoted, argument(token)) {
                (Some(tokens), _) => vec![self.quote(tokens, span)],
                (None, Some(tokens)) if is_verbatim => tokens.clone(),
                (None, Some(tokens)) => self.expand_within(tokens, sources, depth + 1)?,
                (None, None) => vec![token.clone()],
            };
            self.charge(&piece, span)?;
            piece.iter_mut().for_each(|token| token.span = span);
            piece.iter_mut().take(1).for_each(|first| first.follows_space = token.follows_space);
            let joins = std::mem::take(&mut is_pasting) && has_left;
            has_left = joins || !piece.is_empty();
            match (result.pop_if(|_| joins), piece.first_mut()) {
                // GNU's `, ## __VA_ARGS__` drops the comma before an empty list.
                (Some(comma), first) if comma.is(",") => result.extend(first.map(|_| comma)),
                (Some(left), Some(right)) => *right = self.paste(&left, right)?,
                (left, _) => result.extend(left),
            }
            result.append(&mut piece);
        }
        Ok(result)
    }

    fn quote(&mut self, tokens: &[Token], span: Span) -> Token {
        let spelled = |token: &Token| format!("{}{}", if token.follows_space { " " } else { "" }, token.text);
        let text: String = tokens.iter().take_while(|token| self.makes(token.text.len())).map(spelled).collect();
        let escaped = text.trim_start().replace('\\', "\\\\").replace('"', "\\\"");
        Token::new(Kind::String, &format!("\"{escaped}\""), span)
    }

    fn paste(&mut self, left: &Token, right: &Token) -> Result<Token> {
        let text = format!("{}{}", left.text, right.text);
        self.makes(text.len());
        match tokenize(&text, 0).as_deref() {
            Ok([token]) => Ok(Token { follows_space: left.follows_space, ..Token::new(token.kind, &text, left.span) }),
            _ => invalid(left.span, format!("`##` gives `{text}`, which is not one token")),
        }
    }

    /// Whether there is room for more text. If not, the next [`charge`](Self::charge) fails.
    fn makes(&mut self, bytes: usize) -> bool {
        self.bytes_handled += bytes;
        self.bytes_handled <= MAX_BYTES
    }
}
