//! Expressions, conditions and addresses.

use super::ast::Address;
use super::lexer::Lexeme;
use super::parser::Parser;
use super::tokens::Token;
use crate::{Condition, Expression};
use fencewright_common::syntax::{Parse, Parsed};
use std::cmp::Ordering;

impl<'a> Parser<'_, 'a> {
    pub(super) fn expression(&mut self) -> Parsed<Expression<Token<'a>>> {
        let mut sum = Expression::default();
        self.add_sum(1, &mut sum)?;
        Ok(sum)
    }

    pub(super) fn constant(&mut self) -> Parsed<i64> {
        let first = self.peek();
        let value = self.expression()?.as_constant().ok_or_else(|| self.tokens.error(first, "expected a number"))?;
        i64::try_from(value).map_err(|_| self.tokens.error(first, "this number does not fit in 64 bits"))
    }

    fn add_sum(&mut self, sign: i8, sum: &mut Expression<Token<'a>>) -> Parsed<()> {
        self.add_unit(sign, sum)?;
        while matches!(self.peek().text, "+" | "-") {
            let sign = if self.advance().text == "+" { sign } else { -sign };
            self.add_unit(sign, sum)?;
        }
        Ok(())
    }

    fn add_unit(&mut self, mut sign: i8, sum: &mut Expression<Token<'a>>) -> Parsed<()> {
        while self.eat("-") {
            sign = -sign;
        }
        let token = self.peek();
        match token.lexeme {
            Lexeme::Register => sum.terms.push((sign, self.advance())),
            Lexeme::Number => {
                let number = self.advance().text.parse::<u64>();
                let number = number.map_err(|_| self.tokens.error(token, "this number does not fit in 64 bits"))?;
                sum.constant += i128::from(sign) * i128::from(number);
            }
            _ if self.eat("(") => {
                self.nested(|parser| parser.add_sum(sign, sum))?;
                self.expect(")").map_err(|error| error.help("`( )` groups arithmetic; `[ ]` groups conditions"))?;
            }
            _ if self.sees_name() && self.ahead(1).text != "(" => {
                let help = format!("memory cannot stand in an expression: first `read: $r := {}`", token.text);
                return Err(self.expected("a number or a register").help(help));
            }
            _ if token.text == "=" => return Err(self.expected("a number or a register").help("equality is `=`")),
            _ => return Err(self.expected("a number or a register")),
        }
        Ok(())
    }

    pub(super) fn condition(&mut self) -> Parsed<Condition<Token<'a>>> {
        Ok(Condition::Any(self.separated("||", |parser| Ok(Condition::All(parser.separated("&&", Self::atom)?)))?))
    }

    fn atom(&mut self) -> Parsed<Condition<Token<'a>>> {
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

    fn comparison(&mut self) -> Parsed<Condition<Token<'a>>> {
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
        self.add_sum(-1, &mut difference)?;
        let comparison = Condition::Sign(difference, sign);
        Ok(if holds { comparison } else { comparison.negated() })
    }

    pub(super) fn address(&mut self) -> Parsed<Address<'a>> {
        let first = self.peek();
        let address = if self.eat("[") {
            Address::Pointer(first, self.expression()?)
        } else {
            let name = self.name("a memory location")?;
            if !self.eat("[") {
                return Ok(Address::Global(name));
            }
            Address::Local(name, if self.eat("my") { None } else { Some(self.other_process()?) })
        };
        self.expect("]")?;
        Ok(address)
    }

    fn other_process(&mut self) -> Parsed<usize> {
        let first = self.peek();
        let index = self.expression()?.as_constant().and_then(|index| usize::try_from(index).ok());
        index.ok_or_else(|| self.tokens.error(first, "expected `my` or the number of another process"))
    }
}
