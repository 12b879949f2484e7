//! The values of expressions.

use super::{Manner, Reader, Touch};
use crate::fault::{Result, mistyped, no_value, unsupported, violation};
use crate::finding::ViolationKind;
use crate::state::{Origin, RegionId, Value};
use fencewright_civlc::model::{Binary, Expression, Extent, MAX_CELLS, Number, Place, ScopeId, Unary};

impl Reader<'_> {
    pub(crate) fn evaluate(&mut self, expression: &Expression) -> Result<Value> {
        self.footprint.work += 1;
        match expression {
            Expression::Number(number) => Ok(Value::Number(*number)),
            Expression::Load(place) => self.load(place),
            Expression::Binary(operator, operands) => {
                let (left, right) = (self.evaluate(&operands[0])?, self.evaluate(&operands[1])?);
                self.binary(left, *operator, right)
            }
            Expression::Unary(operator, operand) => match self.evaluate(operand)? {
                Value::Number(number) => operator.apply(number).or_else(no_value).map(Value::Number),
                Value::Term(term) => self.symbolic_unary(*operator, term),
                reference if *operator == Unary::Not => Ok((!self.as_truth(reference)?).into()),
                _ => mistyped(),
            },
            Expression::And(operands) => self.connect(operands, false),
            Expression::Or(operands) => self.connect(operands, true),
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
            Expression::Quantified(quantifier) => self.quantify(quantifier),
            Expression::Bound(depth) => self.bound.get(*depth).map_or_else(mistyped, |&value| Ok(value)),
            Expression::Symbolic(variable) => Ok(Value::Symbolic(*variable)),
            Expression::Call(function, arguments) => self.call(*function, arguments),
            Expression::Primitive(primitive, operands) => self.primitive(*primitive, operands),
            Expression::Unsupported(construct) => unsupported(&**construct),
        }
    }

    #[inline]
    pub(super) fn binary(&mut self, left: Value, operator: Binary, right: Value) -> Result<Value> {
        match (left, right) {
            (Value::Number(_) | Value::Term(_), Value::Number(_) | Value::Term(_)) => {
                self.compute(left, operator, right)
            }
            _ => self.compare(operator, left, right).map(Value::from),
        }
    }

    /// `&&` or `||`, which is what the first operand is if that is `decisive`. The last needs no question.
    fn connect(&mut self, [first, last]: &[Expression; 2], decisive: bool) -> Result<Value> {
        if self.truth(first)? == decisive {
            return Ok(decisive.into());
        }
        match self.evaluate(last)? {
            Value::Term(term) => self.reasoner.terms.truth(term).map(|test| self.value(test)),
            value => self.as_truth(value).map(Value::from),
        }
    }

    #[inline]
    pub(super) fn truth(&mut self, expression: &Expression) -> Result<bool> {
        self.evaluate(expression).and_then(|value| self.as_truth(value))
    }

    #[inline]
    pub(super) fn as_truth(&mut self, value: Value) -> Result<bool> {
        match value {
            Value::Number(number) => Ok(number != Number::ZERO),
            Value::Term(term) => self.decide(term),
            pointer => self.use_reference(pointer).map(|()| true),
        }
    }

    #[inline]
    pub(super) fn integer(&mut self, expression: &Expression) -> Result<i64> {
        self.evaluate(expression).and_then(|value| self.as_integer(value))
    }

    /// As an index or a count, one beyond 64 bits is as bad as the nearest within them.
    #[inline]
    pub(super) fn as_integer(&mut self, value: Value) -> Result<i64> {
        let whole = match value {
            Value::Number(number) => number.as_whole().map_or_else(mistyped, Ok)?,
            Value::Term(term) => self.concrete(term)?,
            _ => return mistyped(),
        };
        Ok(whole.clamp(i64::MIN.into(), i64::MAX.into()) as i64)
    }

    /// A number of cells or elements.
    pub(super) fn count(&mut self, expression: &Expression) -> Result<u32> {
        Self::as_count(self.integer(expression)?)
    }

    pub(super) fn as_count(count: i64) -> Result<u32> {
        match u32::try_from(count) {
            Ok(count @ ..=MAX_CELLS) => Ok(count),
            _ if count < 0 => violation(
                ViolationKind::InvalidOperation,
                "a size is negative, or as large as a negative one becomes in a `size_t`",
            ),
            _ => unsupported(format!("an object of more than {MAX_CELLS} scalars")),
        }
    }

    #[inline]
    pub(super) fn extent(&mut self, extent: Extent) -> Result<u32> {
        extent.fixed().map_or_else(|| self.count(&extent.into()), Ok)
    }

    /// It may be symbolic.
    #[inline]
    pub(super) fn any_extent(&mut self, extent: Extent) -> Result<Value> {
        extent.fixed().map_or_else(|| self.evaluate(&extent.into()), |count| Ok(i64::from(count).into()))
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
            (_, Some(region)) if matches!(self.state[region].origin, Origin::Managed(_)) => return Ok(()),
            (_, Some(region)) => {
                self.footprint.add(Touch::of_object(region, 0, Manner::Refer));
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
            (Value::Pointer(left), Value::Pointer(right)) if !left.shares_object_with(right) => None,
            (Value::Pointer(left), Value::Pointer(right)) if left.is_open && right.is_open => {
                return self.holds(left.terms()[0], operator, right.terms()[0]);
            }
            (Value::Pointer(left), Value::Pointer(right)) => {
                if self.program.has_unions && self.rivals(left, 1)?.iter().any(|it| it.contains(&right.offset)) {
                    return unsupported("a comparison of pointers to different members of a union");
                }
                Some(left.offset.cmp(&right.offset))
            }
            (Value::Term(_), _) | (_, Value::Term(_)) => return mistyped(),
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
            Value::Symbolic(_) => return mistyped(),
            _ => false,
        })
    }
}
