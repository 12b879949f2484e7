//! The formats of `printf` and `$assert`. Widths and precisions change no verdict, so they are not applied.

use super::Lowering;
use crate::model::{Piece, TypeId};
use crate::refusal::{Result, invalid, unsupported};
use crate::syntax::ast::{Expression, ExpressionKind};

impl Lowering<'_> {
    /// `arguments` is a format with its values, or nothing.
    pub(super) fn format(&mut self, arguments: &[Expression]) -> Result<Vec<Piece>> {
        let Some((format, values)) = arguments.split_first() else { return Ok(Vec::new()) };
        let ExpressionKind::String(bytes) = &format.kind else {
            return unsupported(format.span, "a format that is not a string literal");
        };
        let (text, mut values, mut pieces) = (String::from_utf8_lossy(bytes), values.iter(), Vec::new());
        let mut next = || values.next().map_or_else(|| invalid(format.span, "this format needs more values"), Ok);
        let mut rest = &*text;
        while let Some((before, after)) = rest.split_once('%') {
            pieces.push(Piece::Text(before.to_owned()));
            let (modifiers, after) =
                after.split_at(after.find(|c| !"-+ #'.*0123456789hlLjzt".contains(c)).unwrap_or(after.len()));
            modifiers.matches('*').try_for_each(|_| self.effects(next()?))?;
            pieces.push(match after.chars().next() {
                Some('%') => Piece::Text("%".into()),
                Some('s') if modifiers.contains('.') => return unsupported(format.span, "`%s` with a precision"),
                Some(conversion) if "diouxXfFeEgGaAcsp".contains(conversion) => self.piece(conversion, next()?)?,
                Some('n') => return unsupported(format.span, "`%n`"),
                _ => return invalid(format.span, "this format has a `%` without a conversion that C knows"),
            });
            rest = &after[1..];
        }
        pieces.push(Piece::Text(rest.to_owned()));
        values.try_for_each(|surplus| self.effects(surplus))?;
        Ok(pieces)
    }

    fn piece(&mut self, conversion: char, value: &Expression) -> Result<Piece> {
        let (operand, types) = (self.operand(value)?, &self.program.types);
        // CIVL prints a value of any type.
        if types.is_aggregate(operand.ty) && !types.is_array(operand.ty) {
            let name = types.name(operand.ty);
            self.discard(operand);
            return Ok(Piece::Text(name));
        }
        let (scalar, types) = (self.scalar(operand)?, &self.program.types);
        let is_text = types.target(scalar.ty).is_some_and(|target| types.are_alike(target, TypeId::CHARACTER));
        Ok(match conversion {
            's' if is_text => Piece::String(scalar.value),
            'c' => Piece::Character(scalar.value),
            _ => Piece::Value(scalar.value),
        })
    }
}
