//! Expressions, by precedence climbing.

use super::ast::{Call, Child, Expression, ExpressionKind as Node, Prefix, Quantified};
use super::lexer::Kind;
use super::literals;
use super::parser::Parser;
use crate::model::{Binary, Type};
use crate::refusal::{Result, invalid, undeclared, unsupported};
use fencewright_common::Span;
use fencewright_common::syntax::Parse;

#[derive(Clone, Copy)]
enum Infix {
    /// One that says no more than which node it makes.
    Plain(fn([Child; 2]) -> Node),
    Assign(Option<Binary>),
    Conditional,
    Range,
    Implies,
    Binary(Binary),
}

const COMMA: u8 = 0;
const ASSIGNMENT: u8 = 1;
const CONDITIONAL: u8 = 2;
const PREFIX: u8 = 15;

fn infix(text: &str) -> Option<(Infix, u8)> {
    let binary = |operator, precedence| (Infix::Binary(operator), precedence);
    Some(match text {
        "," => (Infix::Plain(Node::Comma), COMMA),
        "=" => (Infix::Assign(None), ASSIGNMENT),
        "?" => (Infix::Conditional, CONDITIONAL),
        ".." => (Infix::Range, 3),
        "=>" => (Infix::Implies, 4),
        "||" => (Infix::Plain(Node::Or), 5),
        "&&" => (Infix::Plain(Node::And), 6),
        "|" => binary(Binary::BitOr, 7),
        "^" => binary(Binary::BitXor, 8),
        "&" => binary(Binary::BitAnd, 9),
        "==" => binary(Binary::Equal, 10),
        "!=" => binary(Binary::Unequal, 10),
        "<" => binary(Binary::Less, 11),
        "<=" => binary(Binary::AtMost, 11),
        ">" => binary(Binary::Greater, 11),
        ">=" => binary(Binary::AtLeast, 11),
        "<<" => binary(Binary::ShiftLeft, 12),
        ">>" => binary(Binary::ShiftRight, 12),
        "+" => binary(Binary::Add, 13),
        "-" => binary(Binary::Subtract, 13),
        "*" => binary(Binary::Multiply, 14),
        "/" => binary(Binary::Quotient, 14),
        "%" => binary(Binary::Remainder, 14),
        _ => match infix(text.strip_suffix('=').filter(|operator| operator.len() <= 2)?)? {
            (Infix::Binary(operator), _) => (Infix::Assign(Some(operator)), ASSIGNMENT),
            _ => return None,
        },
    })
}

pub(super) fn integer(value: i64) -> Node {
    Node::Literal(value.into(), Type::Integer { bytes: 4, is_unsigned: false })
}

impl Parser<'_> {
    pub(super) fn expression(&mut self) -> Result<Expression> {
        self.operand(COMMA).map(|expression| *expression)
    }

    /// An expression without a comma.
    pub(super) fn assignment(&mut self) -> Result<Expression> {
        self.operand(ASSIGNMENT).map(|expression| *expression)
    }

    pub(super) fn parenthesized(&mut self) -> Result<Expression> {
        self.expect("(")?;
        self.before(")", Self::expression)
    }

    fn node(&self, kind: Node, start: Span) -> Box<Expression> {
        Box::new(Expression { kind, span: self.since(start) })
    }

    /// An expression whose operators have at least this precedence.
    fn operand(&mut self, least: u8) -> Result<Box<Expression>> {
        self.nested(|this| {
            let start = this.here();
            let mut left = this.prefixed()?;
            while let Some((operator, precedence)) = infix(&this.peek().text).filter(|found| found.1 >= least) {
                this.sink()?;
                this.advance();
                let kind = this.infixed(left, operator, precedence)?;
                left = this.node(kind, start);
            }
            Ok(left)
        })
    }

    fn infixed(&mut self, left: Box<Expression>, operator: Infix, precedence: u8) -> Result<Node> {
        let right = self.operand(match operator {
            Infix::Conditional => COMMA,
            Infix::Assign(_) | Infix::Implies => precedence,
            _ => precedence + 1,
        })?;
        Ok(match operator {
            Infix::Plain(node) => node([left, right]),
            Infix::Assign(operator) => Node::Assign(operator, [left, right]),
            Infix::Binary(operator) => Node::Binary(operator, [left, right]),
            Infix::Implies => {
                self.sink()?;
                Node::Or([Box::new(Expression { span: left.span, kind: Node::Prefix(Prefix::Not, left) }), right])
            }
            Infix::Range => {
                Node::Range([left, right], self.eat("#").then(|| self.operand(precedence + 1)).transpose()?)
            }
            Infix::Conditional => {
                self.expect(":")?;
                Node::Conditional([left, right, self.operand(CONDITIONAL)?])
            }
        })
    }

    fn prefixed(&mut self) -> Result<Box<Expression>> {
        let start = self.here();
        let operator = match &*self.peek().text {
            "+" => Prefix::Arithmetic(0, Binary::Add),
            "-" => Prefix::Arithmetic(0, Binary::Subtract),
            "!" => Prefix::Not,
            "~" => Prefix::Arithmetic(-1, Binary::BitXor),
            "&" => Prefix::Address,
            "*" => Prefix::Target,
            "$scopeof" => Prefix::ScopeOf,
            "sizeof" if !self.opens_type(1) => Prefix::SizeOf,
            _ => {
                let first = self.primary()?;
                return self.suffixed(first, start);
            }
        };
        self.advance();
        let operand = self.operand(PREFIX)?;
        Ok(self.node(Node::Prefix(operator, operand), start))
    }

    fn opens_type(&self, distance: usize) -> bool {
        self.ahead(distance).is("(") && self.starts_type(self.ahead(distance + 1))
    }

    fn primary(&mut self) -> Result<Box<Expression>> {
        let start = self.here();
        let kind = match &*self.peek().text {
            "(" if self.opens_type(0) => self.cast()?,
            "(" if self.ahead(1).is("{") => return unsupported(start, "a statement as an expression"),
            "(" => self.parenthesized()?.kind,
            "++" | "--" | "sizeof" | "$spawn" | "$forall" | "$exists" | "$uniform" | "_Generic" => self.introduced()?,
            "$D" if self.ahead(1).is("[") => self.derivative()?,
            _ => self.leaf()?,
        };
        Ok(self.node(kind, start))
    }

    fn leaf(&mut self) -> Result<Node> {
        match self.peek().kind {
            Kind::Number => literals::number(self.advance()),
            Kind::Character => literals::character(self.advance()).map(integer),
            Kind::String => {
                let mut bytes = Vec::new();
                while self.peek().kind == Kind::String {
                    bytes.extend(literals::string(self.advance())?);
                }
                Ok(Node::String(bytes))
            }
            // What follows a further keyword may not be an expression at all.
            _ if (self.peek().text.starts_with(['$', '_']) || self.sees("offsetof"))
                && self.is_foreign(self.peek()) =>
            {
                Err(undeclared(self.here(), &self.peek().text))
            }
            Kind::Word
                if matches!(&*self.peek().text, "L" | "u" | "U" | "u8")
                    && matches!(self.ahead(1).kind, Kind::Character | Kind::String) =>
            {
                unsupported(self.here(), "a wide character or string")
            }
            _ if Self::is_name(self.peek()) => Ok(Node::Name(self.advance().text.clone())),
            _ => Err(self.expected("an expression")),
        }
    }

    fn cast(&mut self) -> Result<Node> {
        self.advance();
        let target = self.before(")", Self::type_name)?;
        Ok(if self.eat("{") {
            Node::Compound(target, self.braced()?)
        } else {
            Node::Cast(target, self.operand(PREFIX)?)
        })
    }

    /// The forms that their first token announces.
    fn introduced(&mut self) -> Result<Node> {
        let first = self.advance();
        match &*first.text {
            "sizeof" => {
                self.advance();
                self.before(")", Self::type_name).map(Node::SizeOfType)
            }
            "$spawn" => match self.operand(PREFIX)?.kind {
                Node::Call(call) => Ok(Node::Spawn(call)),
                _ => invalid(first.span, "expected a call after `$spawn`"),
            },
            "$forall" | "$exists" | "$uniform" => self.quantified(!first.is("$exists")),
            "_Generic" => self.generic(),
            sign => {
                let operator = if sign == "++" { Binary::Add } else { Binary::Subtract };
                Ok(Node::Assign(Some(operator), [self.operand(PREFIX)?, self.node(integer(1), first.span)]))
            }
        }
    }

    /// `{int i}`, `{int i | condition}`, `{i = range}` or `(int i : range)`, and then the body.
    fn quantified(&mut self, is_universal: bool) -> Result<Node> {
        let open = self.advance();
        let close = if open.is("{") { "}" } else { ")" };
        let specifiers = self.starts_type(self.peek()).then(|| self.plain_specifiers()).transpose()?;
        let variable = self.name()?;
        let restriction = match &*self.peek().text {
            "|" | "=" | ":" => {
                self.advance();
                self.assignment()?
            }
            "," => return unsupported(open.span, "a quantifier over several variables at once"),
            _ => *self.node(integer(1), open.span),
        };
        self.expect(close)?;
        let body = self.assignment()?;
        Ok(Node::Quantified(Box::new(Quantified { is_universal, variable, specifiers, restriction, body })))
    }

    fn generic(&mut self) -> Result<Node> {
        self.expect("(")?;
        let subject = self.before(",", |this| this.operand(ASSIGNMENT))?;
        let association = |this: &mut Self| {
            let ty = this.before(":", |this| (!this.eat("default")).then(|| this.type_name()).transpose())?;
            Ok((ty.map(|ty| *ty), this.assignment()?))
        };
        Ok(Node::Generic(subject, self.list_until(")", association)?))
    }

    fn derivative(&mut self) -> Result<Node> {
        self.advance();
        self.expect("[")?;
        let (function, mut orders) = (self.name()?, Vec::new());
        while self.eat(",") {
            self.expect("{")?;
            orders.push((self.before(",", Self::name)?, self.before("}", Self::assignment)?));
        }
        self.expect("]").and_then(|()| self.expect("("))?;
        Ok(Node::Derivative(function, orders, self.list_until(")", Self::assignment)?))
    }

    fn suffixed(&mut self, mut left: Box<Expression>, start: Span) -> Result<Box<Expression>> {
        while matches!(&*self.peek().text, "[" | "(" | "." | "->" | "++" | "--") {
            self.sink()?;
            let kind = match &*self.advance().text {
                "[" => Node::Index([left, self.before("]", |this| this.operand(COMMA))?]),
                "(" => Node::Call(Call { callee: left, arguments: self.list_until(")", Self::assignment)? }),
                "." => Node::Member(left, self.name()?),
                "->" => {
                    self.sink()?;
                    let target = Expression { span: left.span, kind: Node::Prefix(Prefix::Target, left) };
                    Node::Member(Box::new(target), self.name()?)
                }
                "++" => Node::Postfix(Binary::Add, left),
                _ => Node::Postfix(Binary::Subtract, left),
            };
            left = self.node(kind, start);
        }
        Ok(left)
    }
}
