//! Expressions. From the loosest to the tightest: `,` `|` `++` `;` `\` `&` `*` `~`, the suffixes, application.

use super::parser::Parser;
use super::{Bindings, Condition, Expr, ExprId, Lexeme, Pattern, Token, Variant};
use crate::matrix::Op;
use fencewright_common::syntax::{Parse, Parsed};

impl Parser<'_> {
    pub(super) fn expression(&mut self) -> Parsed<ExprId> {
        self.nested(|parser| {
            let start = parser.here();
            let expression = if parser.eat("let") {
                let bindings = parser.bindings()?;
                Expr::Let(bindings, parser.after("in")?)
            } else if parser.eat("fun") {
                Expr::Function(parser.pattern()?, parser.after("->")?)
            } else if parser.eat("try") {
                Expr::Try(parser.expression()?, parser.after("with")?)
            } else if parser.eat("if") {
                Expr::If(parser.condition()?, parser.after("then")?, parser.after("else")?)
            } else if parser.eat("match") {
                parser.matching()?
            } else {
                return parser.joined(",", Self::union, |parser, items| parser.finish(start, Expr::Tuple(items)));
            };
            Ok(parser.finish(start, expression))
        })
    }

    pub(super) fn after(&mut self, keyword: &str) -> Parsed<ExprId> {
        self.expect(keyword)?;
        self.expression()
    }

    /// What follows `let`.
    pub(super) fn bindings(&mut self) -> Parsed<Bindings> {
        Ok(Bindings { recursive: self.eat("rec"), list: self.separated("and", Self::binding)? })
    }

    fn binding(&mut self) -> Parsed<(Pattern, ExprId)> {
        let start = self.here();
        let pattern = if self.sees("(") { self.pattern()? } else { self.separated(",", Self::binder)? };
        let mut parameters = Vec::new();
        while pattern.len() == 1 && (self.peek().lexeme == Lexeme::Name || self.sees("(") || self.sees("_")) {
            parameters.push(self.pattern()?);
        }
        let body = self.after("=")?;
        Ok((
            pattern,
            parameters.into_iter().rfold(body, |body, pattern| self.finish(start, Expr::Function(pattern, body))),
        ))
    }

    fn condition(&mut self) -> Parsed<Condition> {
        let first = self.cursor.upcoming().find(|token| token.text != "(");
        if first.is_some_and(|first| first.lexeme == Lexeme::Text || matches!(first.text, "not" | "variant")) {
            return self.variant().map(Condition::Variant);
        }
        let left = self.expression()?;
        if self.eat("subset") {
            Ok(Condition::Subset(left, self.expression()?))
        } else if self.eat("in") {
            Ok(Condition::Member(left, self.expression()?))
        } else {
            Ok(Condition::Equal(left, self.after("=")?))
        }
    }

    pub(super) fn variant(&mut self) -> Parsed<Variant> {
        self.separated("||", |parser| parser.separated("&&", Self::simple_variant).map(Variant::All)).map(Variant::Any)
    }

    fn simple_variant(&mut self) -> Parsed<Variant> {
        if self.eat("not") {
            return Ok(Variant::Not(Box::new(self.nested(Self::simple_variant)?)));
        }
        if self.eat("(") {
            return self.before(")", |parser| parser.nested(Self::variant));
        }
        self.eat("variant");
        let name = self.symbol(Lexeme::Text)?;
        self.syntax.variants.insert(self.syntax.text(name).to_ascii_lowercase());
        Ok(Variant::Named(name))
    }

    fn matching(&mut self) -> Parsed<Expr> {
        let subject = self.before("with", Self::expression)?;
        self.eat("||");
        if self.ahead(1).text == "->" {
            return Ok(Expr::MatchTag(subject, self.tag_clauses(Self::expression)?));
        }
        let leading = self.sees("{").then(|| self.before("||", Self::empty_clause)).transpose()?;
        let first = self.binder()?;
        let (before, element) = if self.eat("|") { (first, self.binder()?) } else { (None, first) };
        self.expect("++")?;
        let (rest, otherwise) = (self.binder()?, self.after("->")?);
        let if_empty = leading.map_or_else(|| self.expect("||").and_then(|()| self.empty_clause()), Ok)?;
        self.expect("end")?;
        Ok(Expr::MatchSet { set: subject, if_empty, before, element, rest, otherwise })
    }

    fn empty_clause(&mut self) -> Parsed<ExprId> {
        self.expect("{")?;
        self.expect("}")?;
        self.after("->")
    }

    pub(super) fn union(&mut self) -> Parsed<ExprId> {
        self.chain("|", Op::Union, Self::addition)
    }

    fn addition(&mut self) -> Parsed<ExprId> {
        let start = self.here();
        let mut elements = self.separated("++", Self::sequence)?;
        let set = elements.remove(elements.len() - 1);
        Ok(if elements.is_empty() { set } else { self.finish(start, Expr::Add(elements, set)) })
    }

    fn sequence(&mut self) -> Parsed<ExprId> {
        self.chain(";", Op::Sequence, |parser| parser.chain("\\", Op::Difference, Self::intersection))
    }

    fn intersection(&mut self) -> Parsed<ExprId> {
        self.chain("&", Op::Intersection, |parser| parser.chain("*", Op::Product, Self::complement))
    }

    fn chain(&mut self, sign: &str, op: Op, operand: impl Fn(&mut Self) -> Parsed<ExprId>) -> Parsed<ExprId> {
        let start = self.here();
        self.joined(sign, operand, |parser, operands| parser.finish(start, Expr::Chain(op, operands)))
    }

    fn complement(&mut self) -> Parsed<ExprId> {
        let start = self.here();
        if !self.eat("~") {
            return self.suffixed();
        }
        let operand = self.nested(Self::complement)?;
        Ok(self.finish(start, Expr::Unary(Op::Complement, operand)))
    }

    fn suffixed(&mut self) -> Parsed<ExprId> {
        let start = self.here();
        let mut operand = self.application()?;
        loop {
            let expression = if self.eat("+") {
                Expr::Unary(Op::Closure, operand)
            } else if self.eat("?") {
                Expr::Optional(operand)
            } else if self.eat("^") {
                self.expect("-1").map(|()| Expr::Unary(Op::Inverse, operand))?
            } else if !self.sees_product() && self.eat("*") {
                Expr::Optional(self.finish(start, Expr::Unary(Op::Closure, operand)))
            } else {
                return Ok(operand);
            };
            operand = self.finish(start, expression);
        }
    }

    /// A star is a product when an operand follows. A `~` may instead begin the next check.
    fn sees_product(&self) -> bool {
        self.sees("*") && self.cursor.upcoming().skip(1).find(|token| token.text != "~").is_some_and(begins_operand)
    }

    fn application(&mut self) -> Parsed<ExprId> {
        let (start, may_be_function) = (self.here(), self.peek().lexeme == Lexeme::Name || self.sees("("));
        let mut function = self.simple()?;
        while may_be_function && begins_operand(self.peek()) {
            let argument = self.simple()?;
            function = self.finish(start, Expr::Apply(function, argument));
        }
        Ok(function)
    }

    pub(super) fn simple(&mut self) -> Parsed<ExprId> {
        let start = self.here();
        let expression = match self.peek().lexeme {
            Lexeme::Name => Expr::Name(self.name()?),
            Lexeme::Tag => Expr::Tag(self.symbol(Lexeme::Tag)?),
            _ if self.eat("0") => Expr::Set(Vec::new()),
            _ if self.eat("_") => Expr::Universe,
            _ if self.eat("{") => Expr::Set(self.nested(|parser| parser.list_until("}", Self::union))?),
            _ if self.eat("[") => Expr::Unary(Op::Identity, self.before("]", Self::expression)?),
            _ if self.eat("begin") => return self.before("end", Self::expression),
            _ if self.eat("(") => match self.eat(")") {
                true => Expr::Tuple(Vec::new()),
                false => return self.before(")", Self::expression),
            },
            _ => return Err(self.expected("an expression")),
        };
        Ok(self.finish(start, expression))
    }
}

fn begins_operand(token: Token<'_>) -> bool {
    matches!(token.lexeme, Lexeme::Name | Lexeme::Tag) || matches!(token.text, "0" | "_" | "{" | "[" | "(" | "begin")
}
