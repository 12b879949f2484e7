//! Expressions, conditions and addresses.

use super::ast::{Address, Condition, Expression, Subscript, Term};
use super::lexer::Lexeme;
use super::parser::Parser;
use crate::expression::Operator;
use fencewright_common::Diagnostic;
use fencewright_common::syntax::{Parse, Parsed};
use std::cmp::Ordering;

type Terms<'a> = Vec<(i8, Term<'a>)>;

impl<'a> Parser<'_, 'a> {
    pub(super) fn expression(&mut self) -> Parsed<Expression<'a>> {
        let mut sum = Expression { first: self.peek(), terms: Vec::with_capacity(1) };
        self.add_sum(1, &mut sum.terms)?;
        Ok(sum)
    }

    fn add_sum(&mut self, sign: i8, sum: &mut Terms<'a>) -> Parsed<()> {
        self.add_product(sign, sum)?;
        while matches!(self.peek().text, "+" | "-") {
            let sign = if self.advance().text == "+" { sign } else { -sign };
            self.add_product(sign, sum)?;
        }
        Ok(())
    }

    fn add_product(&mut self, sign: i8, sum: &mut Terms<'a>) -> Parsed<()> {
        let (first, start, mut rest) = (self.peek(), sum.len(), Vec::new());
        self.add_unit(sign, sum)?;
        while let Some(operator) = self.operator() {
            let mut operand = Expression { first: self.peek(), terms: Vec::with_capacity(1) };
            self.add_unit(1, &mut operand.terms)?;
            rest.push((operator, operand));
        }
        if !rest.is_empty() {
            // The sign belongs to the whole product: `-(7 / 2)` is not `-7 / 2`.
            let terms = sum.drain(start..).map(|(own, term)| (own * sign, term)).collect();
            sum.push((sign, Term::Product(Expression { first, terms }.into(), rest)));
        }
        Ok(())
    }

    fn operator(&mut self) -> Option<Operator> {
        let all = [("*", Operator::Times), ("/", Operator::Quotient), ("%", Operator::Remainder)];
        all.into_iter().find_map(|(text, operator)| self.eat(text).then_some(operator))
    }

    fn add_unit(&mut self, mut sign: i8, sum: &mut Terms<'a>) -> Parsed<()> {
        while self.eat("-") {
            sign = -sign;
        }
        let token = self.peek();
        let term = match token.lexeme {
            Lexeme::Register => Term::Register(self.advance()),
            Lexeme::Number => {
                let number = self.advance().text.parse::<u64>();
                Term::Number(number.map_err(|_| self.tokens.error(token, "this number does not fit in 64 bits"))?)
            }
            _ if self.eat("(") => {
                self.nested(|parser| parser.add_sum(sign, sum))?;
                return self
                    .expect(")")
                    .map_err(|error| error.help("`( )` groups arithmetic; `[ ]` groups conditions"));
            }
            _ if self.sees_name() && !matches!(self.ahead(1).text, "(" | "[") => Term::Name(self.advance()),
            _ => return Err(self.no_operand()),
        };
        sum.push((sign, term));
        Ok(())
    }

    fn no_operand(&self) -> Diagnostic {
        let error = self.expected("a number, a constant or a register");
        match self.peek().text {
            "=" => error.help("equality is `=`"),
            "my" => error.help("a process's own index is `me`"),
            name if self.sees_name() && self.ahead(1).text == "[" => {
                error.help(format!("memory cannot stand in an expression: first `read: $r := {name}[...]`"))
            }
            _ => error,
        }
    }

    pub(super) fn condition(&mut self) -> Parsed<Condition<'a>> {
        Ok(Condition::Any(self.separated("||", |parser| Ok(Condition::All(parser.separated("&&", Self::atom)?)))?))
    }

    fn atom(&mut self) -> Parsed<Condition<'a>> {
        if self.eat("not") {
            Ok(self.nested(Self::atom)?.negated())
        } else if self.eat("true") {
            Ok(Condition::All(Vec::new()))
        } else if self.eat("false") {
            Ok(Condition::Any(Vec::new()))
        } else if self.eat("[") {
            self.before("]", |parser| parser.nested(Self::condition))
        } else {
            self.comparison()
        }
    }

    fn comparison(&mut self) -> Parsed<Condition<'a>> {
        let mut difference = self.expression()?;
        let (sign, holds) = match self.peek().text {
            "=" => (Ordering::Equal, true),
            "!=" => (Ordering::Equal, false),
            "<" => (Ordering::Less, true),
            ">=" => (Ordering::Less, false),
            ">" => (Ordering::Greater, true),
            "<=" => (Ordering::Greater, false),
            _ => return Err(self.expected("a comparison: `=`, `!=`, `<`, `<=`, `>` or `>=`")),
        };
        self.advance();
        self.add_sum(-1, &mut difference.terms)?;
        let comparison = Condition::Sign(difference, sign);
        Ok(if holds { comparison } else { comparison.negated() })
    }

    pub(super) fn address(&mut self) -> Parsed<Address<'a>> {
        let first = self.peek();
        if self.eat("[") {
            return Ok(Address::Pointer(first, self.before("]", Self::expression)?));
        }
        let (name, mut subscripts) = (self.name("a memory location")?, Vec::new());
        while self.eat("[") {
            subscripts.push(self.before("]", Self::subscript)?);
        }
        Ok(Address::Named(name, subscripts))
    }

    fn subscript(&mut self) -> Parsed<Subscript<'a>> {
        if self.sees("my") && self.ahead(1).text == "]" {
            return Ok(Subscript::My(self.advance()));
        }
        self.expression().map(Subscript::Index)
    }
}
