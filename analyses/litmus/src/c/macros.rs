//! The file of `-macros`, in which `READ_ONCE(X) __load{once}(X)` is a definition.

use super::tree::{Expression, Form, Statement};
use crate::isa::Architecture;
use crate::syntax::{Parser, Tokens};
use crate::test::Test;
use fencewright_common::syntax::{Parse, Parsed};
use fencewright_common::{Diagnostic, Span};
use rustc_hash::FxHashMap;

#[derive(Default)]
pub(crate) struct Macros(FxHashMap<Box<str>, Macro>);

pub(super) struct Macro {
    parameters: Vec<Box<str>>,
    pub body: Body,
}

pub(super) enum Body {
    Value(Expression),
    Statement(Statement),
}

impl Macros {
    pub(crate) fn parse(text: &str) -> Parsed<Self> {
        let mut parser = Parser::new(Test::new(Architecture::C, ""), text, Tokens::of_macros(text)?);
        let mut macros = Self::default();
        while !parser.sees_end() {
            let name = parser.before("(", |parser| parser.word("the name of a macro"))?;
            let parameters = parser.list_until(")", |parser| parser.word("a parameter").map(Box::from))?;
            let body =
                if parser.sees("{") { Body::Statement(parser.block()?) } else { Body::Value(parser.expression()?) };
            macros.0.insert(name.into(), Macro { parameters, body });
        }
        Ok(macros)
    }

    pub(super) fn get(&self, name: &str) -> Option<&Macro> {
        self.0.get(name)
    }

    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}

/// An expression, and the call of a macro whose body it is part of.
#[derive(Clone, Copy)]
pub(super) struct Scoped<'a> {
    pub expression: &'a Expression,
    pub scope: Scope<'a>,
}

/// `None` in the test's own text.
pub(super) type Scope<'a> = Option<&'a Expansion<'a>>;

pub(super) struct Expansion<'a> {
    name: &'a str,
    parameters: &'a [Box<str>],
    arguments: &'a [Expression],
    call: Scoped<'a>,
}

impl<'a> Scoped<'a> {
    pub(super) fn new(expression: &'a Expression, scope: Scope<'a>) -> Self {
        let Form::Name(name) = &expression.form else { return Self { expression, scope } };
        let argument = scope.and_then(|it| Some((it.parameters.iter().position(|parameter| parameter == name)?, it)));
        argument.map_or(Self { expression, scope }, |(at, it)| Self::new(&it.arguments[at], it.call.scope))
    }

    pub(super) fn part(self, expression: &'a Expression) -> Self {
        Self::new(expression, self.scope)
    }

    /// What in the test has led to it.
    pub(super) fn span(self) -> Span {
        self.scope.map_or(self.expression.span, |expansion| expansion.call.span())
    }

    pub(super) fn error(self, message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(self.span(), message)
    }

    /// The macro that it calls, if any, and the scope for its body.
    pub(super) fn expand(self, macros: &'a Macros) -> Parsed<Option<(&'a Body, Expansion<'a>)>> {
        let Form::Call(call) = &self.expression.form else { return Ok(None) };
        let Some(Macro { parameters, body }) = macros.get(&call.name) else { return Ok(None) };
        let (name, mut around) = (&*call.name, std::iter::successors(self.scope, |expansion| expansion.call.scope));
        if parameters.len() != call.arguments.len() {
            return Err(self.error(wrong_arity(name, parameters.len())));
        } else if around.any(|expansion| expansion.name == name) {
            return Err(self.error(format!("the macro `{name}` calls itself")));
        }
        Ok(Some((body, Expansion { name, parameters, arguments: &call.arguments, call: self })))
    }
}

pub(super) fn wrong_arity(name: &str, count: usize) -> String {
    format!("`{name}` takes {}", fencewright_common::text::counted(count, "argument"))
}
