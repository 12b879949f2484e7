//! The formats of `printf`, `scanf` and `$assert`. Widths and precisions change no verdict, so they are not applied.

use super::{Entity, Form, Lowering, Operand};
use crate::model::{self, Callee, Piece, Producer, Type, TypeId, Values};
use crate::refusal::{Result, invalid, undeclared, unsupported};
use crate::syntax::ast::{Expression, ExpressionKind};
use fencewright_common::Span;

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

    /// One call of the library's `$scan` for each number or character. It is told how many have been read so far.
    pub(super) fn scan(
        &mut self,
        has_file: bool,
        arguments: &[Expression],
        span: Span,
        is_used: bool,
    ) -> Result<Operand> {
        let Some(Entity::Function(scan)) = self.names.get("$scan") else { return Err(undeclared(span, "$scan")) };
        let Some((file, [Expression { kind: ExpressionKind::String(format), .. }, places @ ..])) =
            arguments.split_at_checked(has_file.into())
        else {
            return unsupported(span, "a format that is not a string literal");
        };
        let format = String::from_utf8_lossy(format).replace("%%", "");
        let is_plain =
            |after: &str| after.trim_start_matches(['h', 'l', 'L', 'z']).starts_with(|it| "diouxfegc".contains(it));
        if !format.split('%').skip(1).all(is_plain) {
            return unsupported(span, "reading anything but single numbers and characters");
        } else if format.matches('%').count() != places.len() {
            return invalid(span, "the format does not have one conversion for each pointer");
        }
        let address = self.program.types.pointer(TypeId::VOID);
        let file = file.first().map_or(Ok(0.into()), |file| self.value_as(file, address))?;
        let mut count = Operand::value(model::Expression::from(0), TypeId::INTEGER, span);
        for (place, conversion) in places.iter().zip(format.split('%').skip(1)) {
            let target = self
                .operand_type(place)
                .map(|ty| self.program.types.target(ty).unwrap_or(self.program.types.core(ty)))?;
            if !suits(conversion, &self.program.types[target]) {
                return unsupported(place.span, "reading into another type than the format names");
            }
            let [is_checked, is_number] = [is_used, !conversion.starts_with('c')].map(|flag| i64::from(flag).into());
            let arguments =
                [file.clone(), self.value_as(place, address)?, self.scalar(count)?.value, is_checked, is_number]
                    .map(Values::One);
            let form = Form::Pending(Box::new(Producer::Call(Callee::Named(scan), arguments.into())));
            count = Operand { form, ty: TypeId::INTEGER, span };
        }
        Ok(count)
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

/// `conversion` is what follows a `%` in a format of `scanf`.
fn suits(conversion: &str, target: &Type) -> bool {
    let (size, rest) = conversion.split_at(conversion.find(|it| !"hlLz".contains(it)).unwrap_or(0));
    match (target, rest.chars().next()) {
        (&Type::Real { bytes }, Some('e' | 'f' | 'g')) => [("", 4), ("l", 8), ("L", 16)].contains(&(size, bytes)),
        (&Type::Integer { bytes, .. }, Some('c')) => bytes == 1,
        (&Type::Integer { bytes, .. }, Some('d' | 'i' | 'o' | 'u' | 'x')) => {
            [("hh", 1), ("h", 2), ("", 4), ("l", 8), ("ll", 8), ("z", 8)].contains(&(size, bytes))
        }
        _ => false,
    }
}
