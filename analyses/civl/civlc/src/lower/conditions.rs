//! Expressions that evaluate only some of their operands. They become branches if such an operand has side effects.

use super::flow::Detached;
use super::{Entity, Form, Lowering, Operand};
use crate::model::{Binary, Expression, Quantifier, Type, TypeId};
use crate::refusal::{Result, unsupported};
use crate::syntax::ast::{self, Child, ExpressionKind as Kind, Prefix, Quantified};
use fencewright_common::Span;

impl Lowering<'_> {
    /// Translates what must be evaluated within a step.
    pub(super) fn pure<T>(&mut self, what: &str, span: Span, build: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let was_pure = std::mem::replace(&mut self.is_pure, true);
        let detached = self.detached(build)?;
        self.is_pure = was_pure;
        if detached.is_empty() {
            Ok(detached.result)
        } else {
            unsupported(span, format!("a side effect, or a call that is not by name, in {what}"))
        }
    }

    /// `&&` or `||`.
    pub(super) fn connective(&mut self, is_and: bool, [left, right]: &[Child; 2], span: Span) -> Result<Operand> {
        let left = self.condition(left)?;
        let right = self.detached(|this| this.condition(right))?;
        self.connect(is_and, left, right, span)
    }

    #[inline(never)] // Its frame stays off the stack while operands are translated.
    fn connect(&mut self, is_and: bool, left: Expression, right: Detached<Expression>, span: Span) -> Result<Operand> {
        let truth = |value: Expression| Operand::value(value, TypeId::INTEGER, span);
        if right.is_empty() {
            return Ok(truth(if is_and { left.and(right.result) } else { left.or(right.result) }));
        }
        let long = Detached { start: right.start, end: right.end, result: truth(right.result.truth()) };
        let short = self.detached(|_| Ok(truth(i64::from(!is_and).into())))?;
        self.fork(left, if is_and { [long, short] } else { [short, long] }, TypeId::INTEGER, span)
    }

    /// `?:`.
    pub(super) fn selection(&mut self, [test, then, otherwise]: &[Child; 3], span: Span) -> Result<Operand> {
        let test = self.condition(test)?;
        let arms = [self.arm(then)?, self.arm(otherwise)?];
        self.select(test, arms, span)
    }

    fn arm(&mut self, expression: &ast::Expression) -> Result<Detached<Operand>> {
        self.detached(|this| {
            let operand = this.operand(expression).and_then(|operand| this.settle(operand))?;
            let types = &this.program.types;
            let is_whole =
                operand.ty == TypeId::VOID || (types.is_aggregate(operand.ty) && !types.is_array(operand.ty));
            if is_whole { Ok(operand) } else { this.scalar(operand).map(Operand::from) }
        })
    }

    #[inline(never)] // As `connect`.
    fn select(&mut self, test: Expression, arms: [Detached<Operand>; 2], span: Span) -> Result<Operand> {
        let ty = self.common_type(&arms[0].result, &arms[1].result);
        if !arms.iter().all(|arm| arm.is_empty() && matches!(arm.result.form, Form::Value(_))) {
            return self.fork(test, arms, ty, span);
        }
        let [then, otherwise] = arms.map(|arm| self.scalar(arm.result).and_then(|value| self.coerce(value, ty)));
        Ok(Operand::value(test.select(then?, otherwise?), ty, span))
    }

    fn common_type(&mut self, one: &Operand, other: &Operand) -> TypeId {
        let types = &self.program.types;
        let is_null = |operand: &Operand| matches!(&operand.form, Form::Value(value) if value.integer() == Some(0));
        if types.is_number(one.ty) && types.is_number(other.ty) {
            self.common_number(one.ty, other.ty)
        } else if other.ty == TypeId::VOID || is_null(one) && types.target(other.ty).is_some() {
            other.ty
        } else {
            one.ty
        }
    }

    fn fork(&mut self, test: Expression, arms: [Detached<Operand>; 2], ty: TypeId, span: Span) -> Result<Operand> {
        let (result, end) = ((ty != TypeId::VOID).then(|| self.temporary(ty, span)).transpose()?, self.graph.point());
        self.implicitly(|this| this.branch(test, arms[1].start));
        self.arrive(arms[0].start);
        for arm in arms {
            self.body.cursor = arm.end;
            match &result {
                Some(result) => self.store(result.clone(), ty, arm.result, false)?,
                None => self.discard(arm.result),
            }
            self.arrive(end);
        }
        Ok(result.map_or(Operand::nothing(span), |result| Operand::place(result, ty, span)))
    }

    /// `?:` for its side effects alone.
    pub(super) fn either(&mut self, [test, then, otherwise]: &[Child; 3]) -> Result<()> {
        let (test, second, end) = (self.condition(test)?, self.graph.point(), self.graph.point());
        self.branch(test, second);
        self.effects(then)?;
        self.continue_at(end, second);
        self.effects(otherwise)?;
        self.arrive(end);
        Ok(())
    }

    pub(super) fn quantified(&mut self, quantified: &Quantified, span: Span) -> Result<Operand> {
        let quantifier =
            self.pure("a quantifier", span, |this| this.with_own_names(|this| this.quantifier(quantified)))?;
        Ok(Operand::value(Expression::Quantified(quantifier), TypeId::BOOLEAN, span))
    }

    fn quantifier(&mut self, quantified: &Quantified) -> Result<Box<Quantifier>> {
        let Quantified { is_universal, variable, specifiers, restriction, body } = quantified;
        let ty = specifiers.as_ref().map_or(Ok(TypeId::INTEGER), |specifiers| self.base_type(specifiers))?;
        let range = match &restriction.kind {
            _ if !self.program.types.is_number(ty) => return self.mismatch(variable.span, "a number", ty),
            Kind::Range([low, high], None) => Some([self.integer(low)?, self.integer(high)?]),
            _ if ty == TypeId::BOOLEAN => Some([0.into(), 1.into()]),
            _ if !self.program.types.is_integer(ty) => None,
            _ => self.bound(quantified, false)?.zip(self.bound(quantified, true)?).map(<[_; 2]>::from),
        };
        self.program.has_symbols |= range.is_none();
        self.names.declare(&variable.text, Entity::Bound(self.quantifiers, ty));
        self.quantifiers += 1;
        let is_range = matches!(restriction.kind, Kind::Range(..));
        let applies = if is_range { 1.into() } else { self.condition(restriction)? };
        let body = self.condition(body)?;
        self.quantifiers -= 1;
        let body = if *is_universal { applies.select(body, 1.into()) } else { applies.and(body) };
        Ok(Box::new(Quantifier { is_universal: *is_universal, ty, range, body }))
    }

    /// A bound that one of the restriction's conjuncts puts on the variable. It may be one too wide.
    fn bound(&mut self, quantified: &Quantified, is_upper: bool) -> Result<Option<Expression>> {
        let Quantified { variable, restriction, .. } = quantified;
        let is_variable = |side: &ast::Expression| matches!(&side.kind, Kind::Name(name) if *name == variable.text);
        // A bound is evaluated first, so it must not rely on a conjunct before it.
        let (mut conjuncts, mut is_guarded) = (vec![restriction], false);
        while let Some(conjunct) = conjuncts.pop() {
            let (lesser, greater) = match &conjunct.kind {
                Kind::Binary(Binary::Less | Binary::AtMost, [lesser, greater])
                | Kind::Binary(Binary::Greater | Binary::AtLeast, [greater, lesser]) => (lesser, greater),
                Kind::And([left, right]) => {
                    conjuncts.extend([&**right, left]);
                    continue;
                }
                _ => {
                    is_guarded = true;
                    continue;
                }
            };
            let (own, other) = if is_upper { (lesser, greater) } else { (greater, lesser) };
            if is_variable(own) && is_simple(other, &variable.text, is_guarded) {
                return self.value(other).map(|it| self.program.types.is_integer(it.ty).then_some(it.value));
            }
            is_guarded |= !is_variable(own) && !is_variable(other);
        }
        Ok(None)
    }
}

/// Whether it is plain arithmetic without this variable. If `is_guarded`, it may not index, follow a pointer or divide.
fn is_simple(expression: &ast::Expression, variable: &str, is_guarded: bool) -> bool {
    let is_simple = |operand| is_simple(operand, variable, is_guarded);
    match &expression.kind {
        Kind::Index(..) | Kind::Prefix(Prefix::Target, _) | Kind::Binary(Binary::Quotient | Binary::Remainder, ..)
            if is_guarded =>
        {
            false
        }
        Kind::Literal(_, Type::Integer { .. }) => true,
        Kind::Name(name) => **name != *variable,
        Kind::Prefix(_, operand) | Kind::Member(operand, _) => is_simple(operand),
        Kind::Binary(_, [left, right]) | Kind::Index([left, right]) => is_simple(left) && is_simple(right),
        _ => false,
    }
}
