//! Ranges and domains, with `$for` and `$parfor` as plain loops over them.

use super::flow::Point;
use super::{Entity, Lowering, Operand};
use crate::model::{
    Action, Binary, Callee, Expression, Extent, Place, Producer, Store, Type, TypeId, Unary, Values, VariableId,
};
use crate::refusal::{Result, invalid};
use crate::syntax::ast::{self, Child, Iteration, Name, Statement};
use fencewright_common::Span;

/// One dimension of a domain that no longer changes.
struct Axis {
    low: Expression,
    high: Expression,
    step: Expression,
}

/// The open loop over one axis.
struct Sweep {
    counter: VariableId,
    step: Expression,
    top: Point,
    end: Point,
}

fn cell(whole: &Place, index: u32) -> Place {
    whole.clone().element(i64::from(index).into(), Extent::Fixed(index + 1), Extent::Fixed(1))
}

impl Axis {
    fn count(&self) -> Expression {
        let width = self.high.clone().binary(Binary::Subtract, self.low.clone());
        let strides = width.clone().binary(Binary::Quotient, self.step.clone());
        let backward = Expression::from(1).binary(Binary::Subtract, strides.clone());
        let count = self.rises().select(strides.binary(Binary::Add, 1), backward);
        width.binary(Binary::Less, 0).select(0.into(), count)
    }

    fn rises(&self) -> Expression {
        self.step.clone().binary(Binary::Greater, 0)
    }
}

impl Lowering<'_> {
    pub(super) fn range(&mut self, ends: &[Child; 2], step: Option<&ast::Expression>, span: Span) -> Result<Operand> {
        let (low, high) = (self.integer(&ends[0])?, self.integer(&ends[1])?);
        let step = step.map_or(Ok(1.into()), |step| self.integer(step))?.unary(Unary::Step);
        let range = self.temporary(TypeId::RANGE, span)?;
        let store = |(value, index)| Store { place: cell(&range, index), values: Values::One(value) };
        self.assign_all([low, high, step].into_iter().zip(0..).map(store).collect(), false);
        Ok(Operand::place(range, TypeId::RANGE, span))
    }

    pub(super) fn dimension(&self, domain: &Operand) -> Result<u32> {
        match self.program.types[domain.ty] {
            Type::Range => Ok(1),
            Type::Domain(Some(dimension)) => Ok(dimension),
            _ => self.mismatch(domain.span, "a range or a domain", domain.ty),
        }
    }

    pub(super) fn iterate(&mut self, iteration: &Iteration, span: Span) -> Result<()> {
        let Iteration { is_parallel, variables: names, domain, body } = iteration;
        let axes = self.in_step(span, |this| this.axes(domain, names.len()))?;
        if *is_parallel {
            return self.in_parallel(names, &axes, body, span);
        }
        let (sweeps, mut stores) = (self.open_sweeps(&axes)?, Vec::new());
        for (name, sweep) in names.iter().zip(&sweeps) {
            let variable = self.new_variable(Some(&name.text), TypeId::INTEGER, self.body.block)?;
            self.declare(name, Entity::Variable(variable))?;
            stores.push(Store { place: Place::Variable(variable), values: Values::One(sweep.counter.into()) });
        }
        self.assign_all(stores, false);
        let again = self.graph.point();
        self.loop_body(body, sweeps[0].end, Some(self.target(again)))?;
        self.arrive(again);
        self.body.span = span;
        self.close_sweeps(sweeps);
        Ok(())
    }

    fn in_parallel(&mut self, names: &[Name], axes: &[Axis], body: &Statement, span: Span) -> Result<()> {
        let function = self.new_function("$parfor", TypeId::VOID);
        self.function_body(function, TypeId::VOID, span, |this| {
            names.iter().try_for_each(|name| this.parameter(Some(name), TypeId::INTEGER).map(drop))?;
            this.statement(body)
        })?;
        let count = axes.iter().fold(Expression::from(1), |count, axis| count.binary(Binary::Multiply, axis.count()));
        let count = self.extent(count, span)?;
        let ty = self.array_type(TypeId::PROCESS, count, span)?;
        let processes = self.new_variable(None, ty, self.body.block)?;
        self.implicitly(|this| this.reserve(processes));
        let spawned = self.counter(0.into())?;

        let sweeps = self.open_sweeps(axes)?;
        let arguments = sweeps.iter().map(|sweep| Values::One(sweep.counter.into())).collect();
        let slot = Place::Variable(processes).element(spawned.into(), count, Extent::Fixed(1));
        self.produce(Producer::Spawn(Callee::Named(function), arguments), slot, false);
        self.set(Place::Variable(spawned), Expression::from(spawned).binary(Binary::Add, 1), false);
        self.close_sweeps(sweeps);
        self.act(Action::Wait(Values::Copy(Place::Variable(processes), count.into())));
        Ok(())
    }

    /// Evaluates the domain once, before the loop.
    fn axes(&mut self, domain: &ast::Expression, wanted: usize) -> Result<Vec<Axis>> {
        let domain = self.operand(domain)?;
        let dimension = self.dimension(&domain)?;
        if dimension as usize != wanted {
            return invalid(
                domain.span,
                format!("this has {dimension} dimensions, but the loop has {wanted} variables"),
            );
        }
        let copy = Place::Variable(self.new_variable(None, domain.ty, self.body.block)?);
        self.store(copy.clone(), domain.ty, domain, false)?;
        let load = |index| Expression::Load(cell(&copy, index));
        let axis = |at| Axis { low: load(3 * at), high: load(3 * at + 1), step: load(3 * at + 2).unary(Unary::Step) };
        Ok((0..dimension).map(axis).collect())
    }

    fn counter(&mut self, first: Expression) -> Result<VariableId> {
        let counter = self.new_variable(None, TypeId::LONG, self.body.block)?;
        self.set(Place::Variable(counter), first, false);
        Ok(counter)
    }

    fn open_sweeps(&mut self, axes: &[Axis]) -> Result<Vec<Sweep>> {
        let open = |axis: &Axis| {
            let counter = self.counter(axis.rises().select(axis.low.clone(), axis.high.clone()))?;
            let compared = |operator, end: &Expression| Expression::from(counter).binary(operator, end.clone());
            let is_within = compared(Binary::AtLeast, &axis.low).and(compared(Binary::AtMost, &axis.high));
            let (top, end) = (self.body.cursor, self.graph.point());
            self.implicitly(|this| this.branch(is_within, end));
            Ok(Sweep { counter, step: axis.step.clone(), top, end })
        };
        axes.iter().map(open).collect()
    }

    fn close_sweeps(&mut self, sweeps: Vec<Sweep>) {
        for Sweep { counter, step, top, end } in sweeps.into_iter().rev() {
            self.set(Place::Variable(counter), Expression::from(counter).binary(Binary::Add, step), false);
            self.continue_at(top, end);
        }
    }
}
