//! Statements and expressions.

use super::tree::{Call, Expression, Form, Operator, Statement};
use super::types::begins_type;
use crate::syntax::Parser;
use fencewright_common::syntax::{Parse, Parsed};
use fencewright_common::{Diagnostic, Span};

/// From the loosest to the tightest.
#[rustfmt::skip]
const OPERATORS: &[&[(&str, Operator)]] = &[
    &[("||", Operator::Either)],
    &[("&&", Operator::Both)],
    &[("|", Operator::Or)],
    &[("^", Operator::Xor)],
    &[("&", Operator::And)],
    &[("==", Operator::Equal), ("!=", Operator::NotEqual)],
    &[("<", Operator::Less), ("<=", Operator::AtMost), (">", Operator::Greater), (">=", Operator::AtLeast)],
    &[("<<", Operator::ShiftLeft), (">>", Operator::ShiftRight)],
    &[("+", Operator::Add), ("-", Operator::Sub)],
    &[("*", Operator::Mul), ("/", Operator::Div), ("%", Operator::Remainder)],
];

const UNMODELLED_WORDS: [&str; 8] = ["for", "do", "switch", "goto", "break", "continue", "return", "sizeof"];

impl Parser<'_> {
    pub(super) fn block(&mut self) -> Parsed<Statement> {
        self.expect("{")?;
        let mut statements = Vec::new();
        self.declared.push(Default::default());
        while !self.eat("}") {
            if begins_type(self.peek().text) && self.ahead(1).text != "=" {
                self.local_variables(&mut statements)?;
            } else {
                statements.push(self.statement()?);
            }
        }
        self.declared.pop();
        Ok(Statement::Block(statements))
    }

    /// Adds an assignment for each that has a value.
    fn local_variables(&mut self, statements: &mut Vec<Statement>) -> Parsed<()> {
        self.value_type()?;
        loop {
            while self.eat("*") {}
            let (span, name) = (self.here(), self.word("the name of a variable")?);
            if let [outer @ .., own] = &mut self.declared[..]
                && own.insert(name)
                && outer.iter().any(|names| names.contains(name))
            {
                self.test.caveats.insert(format!("`{name}` is declared again in a block, and is still one variable"));
            }
            if self.eat("=") {
                statements
                    .push(Statement::Assign(Expression { form: Form::Name(name.into()), span }, self.expression()?));
            }
            if !self.eat(",") {
                return self.expect(";");
            }
        }
    }

    fn statement(&mut self) -> Parsed<Statement> {
        self.nested(|parser| {
            let condition = |parser: &mut Self| parser.expect("(").and_then(|()| parser.before(")", Self::expression));
            let body = |parser: &mut Self| parser.statement().map(Box::new);
            if parser.sees("{") {
                parser.block()
            } else if parser.eat(";") {
                Ok(Statement::Block(Vec::new()))
            } else if parser.eat("if") {
                Ok(Statement::If(
                    condition(parser)?,
                    body(parser)?,
                    parser.eat("else").then(|| body(parser)).transpose()?,
                ))
            } else if parser.eat("while") {
                Ok(Statement::While(condition(parser)?, body(parser)?))
            } else {
                parser.before(";", |parser| match (parser.expression()?, parser.eat("=")) {
                    (place, true) => Ok(Statement::Assign(place, parser.expression()?)),
                    (expression, false) => Ok(Statement::Evaluate(expression)),
                })
            }
        })
    }

    pub(super) fn expression(&mut self) -> Parsed<Expression> {
        self.nested(|parser| parser.operation(0))
    }

    fn operator(&self) -> Option<(usize, Operator)> {
        let (text, mut levels) = (self.peek().text, OPERATORS.iter().enumerate());
        levels.find_map(|(level, signs)| Some((level, signs.iter().find(|sign| sign.0 == text)?.1)))
    }

    /// With the operators from this level on.
    fn operation(&mut self, loosest: usize) -> Parsed<Expression> {
        let (start, first, mut rest) = (self.here(), self.prefixed()?, Vec::new());
        while let Some((level, operator)) = self.operator().filter(|&(level, _)| level >= loosest) {
            self.advance();
            rest.push((operator, self.nested(|parser| parser.operation(level + 1))?));
        }
        Ok(if rest.is_empty() { first } else { self.made(start, Form::Chain(first.into(), rest)) })
    }

    fn made(&self, start: Span, form: Form) -> Expression {
        Expression { form, span: self.since(start) }
    }

    fn prefixed(&mut self) -> Parsed<Expression> {
        let start = self.here();
        let operand = |parser: &mut Self| parser.nested(Self::prefixed);
        let unary = [("-", 0, Operator::Sub), ("!", 0, Operator::Equal), ("~", -1, Operator::Xor)];
        let form = if self.sees_number() {
            self.integer()?
        } else if let Some((_, constant, operator)) = unary.into_iter().find(|unary| self.eat(unary.0)) {
            Form::Chain(self.made(start, Form::Number(constant)).into(), vec![(operator, operand(self)?)])
        } else if self.eat("*") {
            Form::Target(operand(self)?.into())
        } else if self.eat("&") {
            Form::Address(operand(self)?.into())
        } else if self.sees("(") && begins_type(self.ahead(1).text) {
            self.advance();
            return self.before(")", Self::value_type).and_then(|()| operand(self));
        } else {
            return self.indexed();
        };
        Ok(self.made(start, form))
    }

    fn integer(&mut self) -> Parsed<Form> {
        let (start, digits) = (self.here(), self.ahead(self.sees("-").into()).text);
        let is_octal = digits.len() > 1 && digits.starts_with('0') && digits.as_bytes()[1].is_ascii_digit();
        if is_octal {
            return Err(Diagnostic::new(start, "C reads this number as octal, and herd7 as decimal"));
        }
        self.c_number().map(Form::Number)
    }

    /// One above `INT_MAX` wraps round.
    pub(crate) fn c_number(&mut self) -> Parsed<i32> {
        let start = self.here();
        match self.number()? {
            number if (i32::MIN.into()..=u32::MAX.into()).contains(&number) => Ok(number as i32),
            _ => Err(Diagnostic::new(self.since(start), "numbers of more than 32 bits are not modelled in C")),
        }
    }

    fn indexed(&mut self) -> Parsed<Expression> {
        let start = self.here();
        let mut expression = if self.eat("(") { self.before(")", Self::expression)? } else { self.named()? };
        if self.eat("[") {
            let sum = Form::Chain(expression.into(), vec![(Operator::Add, self.before("]", Self::expression)?)]);
            expression = self.made(start, Form::Target(self.made(start, sum).into()));
        }
        match self.peek().text {
            "->" | "." => Err(self.error("structures are not modelled")),
            sign @ ("++" | "--" | "?") => Err(self.error(format!("`{sign}` is not modelled"))),
            _ => Ok(expression),
        }
    }

    fn named(&mut self) -> Parsed<Expression> {
        let (start, name) = (self.here(), self.word("an expression")?);
        // To herd7 they are names, and published tests have a variable `continue`.
        let is_variable = matches!(name, "break" | "continue") && !self.sees(";");
        if UNMODELLED_WORDS.contains(&name) && !is_variable {
            return Err(Diagnostic::new(start, format!("`{name}` is not modelled")).help("there are `if` and `while`"));
        }
        let is_annotated = name.starts_with("__") && self.eat("{");
        let annotations = if is_annotated { self.list_until("}", Self::annotation)? } else { Vec::new() };
        let form = match self.eat("(") {
            false if !is_annotated => Form::Name(name.into()),
            has_arguments => {
                let arguments = if has_arguments { self.list_until(")", Self::argument)? } else { Vec::new() };
                Form::Call(Call { name: name.into(), annotations, arguments })
            }
        };
        Ok(self.made(start, form))
    }

    fn argument(&mut self) -> Parsed<Expression> {
        let start = self.here();
        let (operator, length) = match self.operator() {
            Some((_, operator)) if self.ahead(1).text == "," => (operator, 1),
            Some((_, Operator::And)) if [self.ahead(1).text, self.ahead(2).text] == ["~", ","] => (Operator::AndNot, 2),
            _ => return self.expression(),
        };
        (0..length).for_each(|_| _ = self.advance());
        Ok(self.made(start, Form::Operator(operator)))
    }
}
