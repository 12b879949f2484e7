//! The values of expressions.

use super::Reader;
use crate::fault::{Result, mistyped, no_value, unsupported, violation};
use crate::finding::ViolationKind;
use crate::state::{RegionId, Value};
use fencewright_civlc::model::{Binary, Expression, Extent, MAX_CELLS, Number, Place, Quantifier, ScopeId, Unary};

/// Of quantifiers' bodies in one step.
const MAX_INSTANCES: u32 = 1 << 20;

impl Reader<'_> {
    pub(super) fn evaluate(&mut self, expression: &Expression) -> Result<Value> {
        self.footprint.work += 1;
        match expression {
            Expression::Number(number) => Ok(Value::Number(*number)),
            Expression::Load(place) => self.load(place),
            Expression::Binary(operator, operands) => {
                match (self.evaluate(&operands[0])?, self.evaluate(&operands[1])?) {
                    (Value::Number(left), Value::Number(right)) => {
                        operator.apply(left, right).or_else(no_value).map(Value::Number)
                    }
                    (left, right) => self.compare(*operator, left, right).map(Value::from),
                }
            }
            Expression::Unary(Unary::Not, operand) => Ok((!self.truth(operand)?).into()),
            Expression::Unary(operator, operand) => {
                operator.apply(self.number(operand)?).or_else(no_value).map(Value::Number)
            }
            Expression::And(operands) => Ok((self.truth(&operands[0])? && self.truth(&operands[1])?).into()),
            Expression::Or(operands) => Ok((self.truth(&operands[0])? || self.truth(&operands[1])?).into()),
            Expression::Conditional(parts) => {
                let holds = self.truth(&parts[0])?;
                self.evaluate(&parts[if holds { 1 } else { 2 }])
            }
            Expression::Address(place) => self.locate(place).map(Value::Pointer),
            Expression::Offset(operands, stride) => self.address(operands, *stride),
            Expression::Distance(operands, stride) => self.distance(operands, *stride),
            Expression::Reinterpret { pointer, from, to } => self.reinterpret(pointer, *from, *to),
            Expression::Function(function) => {
                Ok(Value::Function(*function, self.scope(self.program[*function].outer)?))
            }
            Expression::OwnProcess => Ok(Value::Process(self.process)),
            Expression::NoProcess => Ok(Value::NoProcess),
            Expression::Scope(scope) => self.scope(*scope).map(Value::Scope),
            Expression::ScopeOf(place) => self.scope_of(place).map(Value::Scope),
            Expression::IsDefined(place) => self.is_defined(place).map(Value::from),
            Expression::Quantified(quantifier) => self.quantify(quantifier).map(Value::from),
            Expression::Bound(depth) => self.bound.get(*depth).map_or_else(mistyped, |&value| Ok(value.into())),
            Expression::Symbolic(variable) => Ok(Value::Symbolic(*variable)),
            Expression::Unsupported(construct) => unsupported(*construct),
        }
    }

    #[inline]
    pub(super) fn truth(&mut self, expression: &Expression) -> Result<bool> {
        match self.evaluate(expression)? {
            Value::Number(number) => Ok(number != Number::ZERO),
            pointer => self.use_reference(pointer).map(|()| true),
        }
    }

    fn number(&mut self, expression: &Expression) -> Result<Number> {
        if let Value::Number(number) = self.evaluate(expression)? { Ok(number) } else { mistyped() }
    }

    #[inline]
    pub(super) fn integer(&mut self, expression: &Expression) -> Result<i64> {
        self.number(expression)?.integer().map_or_else(mistyped, Ok)
    }

    /// A number of cells or elements.
    pub(super) fn count(&mut self, expression: &Expression) -> Result<u32> {
        Self::as_count(self.integer(expression)?)
    }

    pub(super) fn as_count(count: i64) -> Result<u32> {
        match u32::try_from(count) {
            Ok(count @ ..=MAX_CELLS) => Ok(count),
            _ if count < 0 => violation(ViolationKind::InvalidOperation, "a size is negative"),
            _ => unsupported(format!("an object of more than {MAX_CELLS} scalars")),
        }
    }

    #[inline]
    pub(super) fn extent(&mut self, extent: Extent) -> Result<u32> {
        extent.fixed().map_or_else(|| self.count(&extent.into()), Ok)
    }

    pub(super) fn scope(&self, scope: ScopeId) -> Result<RegionId> {
        let found = self.state.instance(scope, self.frame.region);
        found.map_or_else(|| unsupported("a guard that refers to a block which it has not entered yet"), Ok)
    }

    /// Fails if a pointer, function or scope has outlived what it refers to, as C forbids even comparing it then.
    pub(super) fn use_reference(&mut self, value: Value) -> Result<()> {
        let was_freed = match (value, value.region()) {
            (Value::Dangling { was_freed }, _) => was_freed,
            (_, None | Some(RegionId::ROOT)) => return Ok(()),
            (_, Some(region)) if !self.state[region].is_live() => self.state[region].is_block(),
            (_, Some(region)) => {
                self.touch(region);
                return Ok(());
            }
        };
        let message =
            if was_freed { "this uses memory that has been freed" } else { "this refers to a scope that has ended" };
        violation(ViolationKind::DanglingPointer, message)
    }

    /// Memory that starts as zeros holds no process and no scope.
    pub(super) fn undefined_handle<T>() -> Result<T> {
        violation(ViolationKind::UndefinedValue, "this uses a `$proc` or `$scope` that has no value")
    }

    fn compare(&mut self, operator: Binary, left: Value, right: Value) -> Result<bool> {
        self.use_reference(left)?;
        self.use_reference(right)?;
        let is_equality = matches!(operator, Binary::Equal | Binary::Unequal);
        let order = match (left, right) {
            (Value::Pointer(left), Value::Pointer(right)) => {
                left.shares_object_with(right).then(|| left.offset.cmp(&right.offset))
            }
            (Value::Scope(left), Value::Scope(right)) if left != right && !is_equality => {
                let is_below = |inner, outer| self.state.ancestors(inner).any(|region| region == outer);
                let is_less = matches!(operator, Binary::Less | Binary::AtMost);
                return Ok(if is_less { is_below(left, right) } else { is_below(right, left) });
            }
            (Value::Process(_) | Value::NoProcess | Value::Scope(_), Value::Number(_))
            | (Value::Number(_), Value::Process(_) | Value::NoProcess | Value::Scope(_)) => {
                return Self::undefined_handle();
            }
            // A prototype in a block has a number of its own.
            (Value::Function(left, left_outer), Value::Function(right, right_outer)) => {
                let (left, right) = (&self.program[left], &self.program[right]);
                let is_same = (left_outer, left.start, &left.name) == (right_outer, right.start, &right.name);
                is_same.then_some(std::cmp::Ordering::Equal)
            }
            _ => (left == right).then_some(std::cmp::Ordering::Equal),
        };
        match order.map(|order| operator.accepts(order)) {
            Some(holds) => holds.map_or_else(mistyped, Ok),
            None if is_equality => Ok(operator == Binary::Unequal),
            None if operator.compares() => {
                violation(ViolationKind::InvalidOperation, "this orders pointers into different objects")
            }
            None => mistyped(),
        }
    }

    fn scope_of(&mut self, place: &Place) -> Result<RegionId> {
        Ok(match self.locate(place)?.region {
            RegionId::LITERALS => RegionId::ROOT,
            block if self.state[block].is_block() => self.state[block].parent,
            scope => scope,
        })
    }

    fn is_defined(&mut self, place: &Place) -> Result<bool> {
        let pointer = self.locate(place)?;
        Ok(match self.read(pointer)? {
            Value::Process(process) => self.state[process].top.is_some(),
            Value::NoProcess => true,
            Value::Scope(region) => self.state[region].is_live(),
            Value::Symbolic(_) => return unsupported("symbolic values"),
            _ => false,
        })
    }

    fn quantify(&mut self, Quantifier { is_universal, low, high, body }: &Quantifier) -> Result<bool> {
        for value in self.integer(low)?..=self.integer(high)? {
            self.instances += 1;
            if self.instances > MAX_INSTANCES {
                return unsupported(format!("quantifiers with more than {MAX_INSTANCES} instances"));
            }
            self.check_work()?;
            self.bound.push(value);
            let holds = self.truth(body)?;
            self.bound.pop();
            if holds != *is_universal {
                return Ok(holds);
            }
        }
        Ok(*is_universal)
    }
}
