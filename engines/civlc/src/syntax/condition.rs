//! The condition of an `#if` or `#elif` line.

use super::ast::{Expression, ExpressionKind, Prefix};
use super::lexer::{Kind, Token};
use super::macros::Macros;
use super::parser::parse_expression;
use crate::model::{Binary, Number, Unary};
use crate::refusal::{Result, invalid};

pub(super) fn holds(directive: &Token, mut rest: &[Token], macros: &mut Macros) -> Result<bool> {
    let number = |holds: bool, at: &Token| Token::new(Kind::Number, if holds { "1" } else { "0" }, at.span);
    let mut tokens = Vec::new();
    while let [first, others @ ..] = rest {
        let (name, others) = match others {
            _ if !first.is("defined") => (None, others),
            [open, name, close, others @ ..] if open.is("(") && close.is(")") => (Some(name), others),
            [name, others @ ..] if name.kind == Kind::Word => (Some(name), others),
            _ => return invalid(first.span, "expected a name after `defined`"),
        };
        tokens.push(name.map_or_else(|| first.clone(), |name| number(macros.is_defined(&name.text), name)));
        rest = others;
    }
    let mut tokens = macros.expand(&tokens)?;
    for word in tokens.iter_mut().filter(|token| token.kind == Kind::Word) {
        *word = number(word.is("$true"), word);
    }
    Ok(value(&parse_expression(tokens, directive.span)?)? != 0)
}

fn value(expression: &Expression) -> Result<i64> {
    let truth = |operand: &Expression| Ok(value(operand)? != 0) as Result<bool>;
    let result = match &expression.kind {
        ExpressionKind::Integer { value, .. } => return Ok(*value),
        ExpressionKind::Prefix(Prefix::Plus, operand) => return value(operand),
        ExpressionKind::Prefix(Prefix::Minus, operand) => Binary::Subtract.apply(0.into(), value(operand)?.into()),
        ExpressionKind::Prefix(Prefix::Not, operand) => Unary::Not.apply(value(operand)?.into()),
        ExpressionKind::Prefix(Prefix::Complement, operand) => return Ok(!value(operand)?),
        ExpressionKind::Binary(operator, left, right) => operator.apply(value(left)?.into(), value(right)?.into()),
        ExpressionKind::And(left, right) => return Ok((truth(left)? && truth(right)?).into()),
        ExpressionKind::Or(left, right) => return Ok((truth(left)? || truth(right)?).into()),
        ExpressionKind::Conditional(test, then, otherwise) => {
            return value(if truth(test)? { then } else { otherwise });
        }
        _ => return invalid(expression.span, "a condition of the preprocessor needs integers"),
    };
    result.ok().and_then(Number::integer).map_or_else(|| invalid(expression.span, "this has no value"), Ok)
}
