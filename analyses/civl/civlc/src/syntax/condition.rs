//! The condition of an `#if` or `#elif` line.

use super::ast::{Expression, ExpressionKind, Prefix};
use super::lexer::{Kind, Token};
use super::macros::Macros;
use super::parser::parse_expression;
use crate::model::{Binary, Number, Type};
use crate::refusal::{Result, invalid, unsupported};
use crate::sources::Sources;

pub(super) fn holds(directive: &Token, mut rest: &[Token], macros: &mut Macros, sources: &Sources) -> Result<bool> {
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
    let mut tokens = macros.expand(&tokens, sources)?;
    for word in tokens.iter_mut().filter(|token| token.kind == Kind::Word) {
        *word = number(word.is("$true"), word);
    }
    Ok(value(&parse_expression(tokens, directive.span)?)? != 0)
}

fn value(expression: &Expression) -> Result<i64> {
    let truth = |operand: &Expression| Ok(value(operand)? != 0) as Result<bool>;
    let apply = |operator: Binary, left: i64, right: i64| {
        let result = operator.apply(left.into(), right.into()).ok().and_then(Number::integer);
        result.map_or_else(|| invalid(expression.span, "this has no value"), Ok)
    };
    // C turns a negative number into a large one where it meets an unsigned one.
    let beside = |operand: &Expression, value: i64| {
        if value < 0 && is_unsigned(operand) {
            return unsupported(expression.span, "a value that wraps around in an unsigned type");
        }
        Ok(value)
    };
    let result = match &expression.kind {
        ExpressionKind::Literal(integer, Type::Integer { .. }) => {
            integer.integer().map_or_else(|| unsupported(expression.span, "a constant beyond 63 bits in `#if`"), Ok)?
        }
        ExpressionKind::Prefix(Prefix::Arithmetic(left, operator), right) => apply(*operator, *left, value(right)?)?,
        ExpressionKind::Prefix(Prefix::Not, operand) => (!truth(operand)?).into(),
        ExpressionKind::Binary(operator, [left, right]) => {
            apply(*operator, beside(right, value(left)?)?, beside(left, value(right)?)?)?
        }
        ExpressionKind::And([left, right]) => (truth(left)? && truth(right)?).into(),
        ExpressionKind::Or([left, right]) => (truth(left)? || truth(right)?).into(),
        ExpressionKind::Conditional([test, then, otherwise]) => value(if truth(test)? { then } else { otherwise })?,
        _ => return invalid(expression.span, "a condition of the preprocessor needs integers"),
    };
    beside(expression, result)
}

fn is_unsigned(expression: &Expression) -> bool {
    match &expression.kind {
        ExpressionKind::Literal(_, Type::Integer { is_unsigned, .. }) => *is_unsigned,
        ExpressionKind::Prefix(Prefix::Arithmetic(..), operand)
        | ExpressionKind::Binary(Binary::ShiftLeft | Binary::ShiftRight, [operand, _]) => is_unsigned(operand),
        ExpressionKind::Binary(operator, ..) if operator.compares() => false,
        ExpressionKind::Binary(_, [one, other]) | ExpressionKind::Conditional([_, one, other]) => {
            is_unsigned(one) || is_unsigned(other)
        }
        _ => false,
    }
}
