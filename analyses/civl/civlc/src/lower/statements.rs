//! Statements. One that moves the cursor begins with a step, or with guards that lead to one.

use super::flow::{Cases, Point, Target};
use super::{Lowering, Scalar};
use crate::model::{Action, Atomicity, Node, Number, TypeId};
use crate::refusal::{Result, invalid};
use crate::syntax::ast::{Arm, Expression, Label, Loop, Statement, StatementKind as Kind};
use fencewright_common::Span;

const MAX_LOCATIONS: usize = 1_000_000;

impl Lowering<'_> {
    pub(super) fn statement(&mut self, statement: &Statement) -> Result<()> {
        let span = statement.span;
        self.body.span = span;
        if self.program.locations.len() > MAX_LOCATIONS {
            return too_long(span);
        }
        match &statement.kind {
            Kind::Empty => self.skip(),
            Kind::Declaration(declaration) => self.declaration(declaration, span),
            Kind::Definition(definition) => self.definition(definition),
            Kind::Expression(expression) => self.in_step(span, |this| this.effects(expression)),
            Kind::Block(block) => {
                self.in_block(|this| block.statements.iter().try_for_each(|item| this.statement(item)))
            }
            Kind::Labelled(labels, body) => self.labelled(labels, body),
            Kind::If(arms, otherwise) => self.conditional(arms, otherwise.as_deref()),
            Kind::Switch(value, body) => self.switch(value, body, span),
            Kind::Loop(parts) => self.in_block(|this| this.repeat(parts, span)),
            Kind::Iterate(iteration) => self.in_block(|this| this.iterate(iteration, span)),
            Kind::Goto(name) => {
                let from = self.leave();
                self.body.gotos.push((name.clone(), from));
                Ok(())
            }
            Kind::Break => self.jump(self.body.on_break, "`break` is outside any loop or `switch`"),
            Kind::Continue => self.jump(self.body.on_continue, "`continue` is outside any loop"),
            Kind::Return(value) => self.in_step(span, |this| this.give_back(value.as_ref())),
            Kind::When(guard, body) => self.when(guard, body),
            Kind::Choose(options, default) => self.choose(options, default.as_deref()),
            Kind::Atomic(atomicity, body) => self.atomic(*atomicity, body),
        }
    }

    fn skip(&mut self) -> Result<()> {
        self.implicitly(|this| this.act(Action::Nothing));
        Ok(())
    }

    /// Translates a statement whose first step takes a guard, so it must have one.
    fn guarded(&mut self, statement: &Statement) -> Result<()> {
        let start = self.body.cursor;
        self.statement(statement)?;
        if self.body.cursor == start { self.skip() } else { Ok(()) }
    }

    fn when(&mut self, guard: &Expression, body: &Statement) -> Result<()> {
        let guard = self.pure("a guard", guard.span, |this| this.condition(guard))?;
        self.emit_before(|next| Node::When { guard, next });
        self.guarded(body)
    }

    fn choose(&mut self, options: &[Statement], default: Option<&Statement>) -> Result<()> {
        let starts: Vec<Point> = options.iter().chain(default).map(|_| self.graph.point()).collect();
        let (end, (listed, last)) = (self.graph.point(), starts.split_at(options.len()));
        self.emit(Node::Choose { options: listed.to_vec(), default: last.first().copied() }, end);
        for (option, start) in options.iter().chain(default).zip(starts) {
            self.body.cursor = start;
            self.guarded(option)?;
            self.arrive(end);
        }
        Ok(())
    }

    fn atomic(&mut self, atomicity: Atomicity, body: &Statement) -> Result<()> {
        let outer = self.body.section;
        self.enter_section(atomicity);
        if atomicity == Atomicity::Atom {
            // The block is entered whether or not its first statement is enabled, which it must be.
            self.skip()?;
        }
        self.guarded(body)?;
        self.body.section = outer;
        Ok(())
    }

    fn labelled(&mut self, labels: &[Label], body: &Statement) -> Result<()> {
        let here = self.target(self.body.cursor);
        for label in labels {
            let (value, span) = match label {
                Label::Named(name) if self.body.labels.insert(name.text.clone(), here).is_none() => continue,
                Label::Named(name) => return invalid(name.span, "the function has this label already"),
                Label::Case(value) => (Some(self.case_value(value)?), value.span),
                Label::Default(span) => (None, *span),
            };
            let Some(cases) = &mut self.body.cases else { return invalid(span, "this is outside any `switch`") };
            self.graph.check_jump(cases.section, here.section, span)?;
            if cases.points.insert(value, here.point).is_some() {
                return invalid(span, "the `switch` has this case already");
            }
        }
        // A jump to here leaves the scopes of the statement, even from inside it.
        self.emit_before(Node::Enter);
        self.guarded(body)
    }

    /// In the type of what the `switch` tests.
    fn case_value(&mut self, label: &Expression) -> Result<i128> {
        let ty = self.body.cases.as_ref().map_or(TypeId::LONG, |cases| cases.ty);
        let detached = self.detached(|this| {
            let written = this.typed_integer(label)?;
            Ok([written.value.number(), this.coerce(written, ty)?.number()].map(|it| it.and_then(Number::as_whole)))
        })?;
        let ([written, Some(converted)], true) = (detached.result, detached.is_empty()) else {
            return invalid(label.span, "this is not a constant integer");
        };
        self.program.is_unlike_first_release |= written != Some(converted);
        Ok(converted)
    }

    /// The step of a jump, and the point after it.
    fn leave(&mut self) -> Target {
        let (after, unreached) = (self.graph.point(), self.graph.point());
        self.emit(Node::Do { action: Action::Nothing, next: after }, unreached);
        self.target(after)
    }

    fn jump(&mut self, to: Option<Target>, complaint: &str) -> Result<()> {
        let Some(to) = to else { return invalid(self.body.span, complaint) };
        let from = self.leave();
        self.graph.link(from.point, to.point);
        self.graph.check_jump(from.section, to.section, self.body.span)
    }

    fn give_back(&mut self, value: Option<&Expression>) -> Result<()> {
        self.graph.check_jump(self.body.section, None, self.body.span)?;
        let values = match value {
            Some(value) if self.body.result == TypeId::VOID => self.effects(value).map(|()| None)?,
            Some(value) => Some(self.operand(value).and_then(|value| self.values(value, self.body.result))?),
            None => None,
        };
        self.emit_before(|_| Node::Return(values));
        Ok(())
    }

    fn test(&mut self, condition: &Expression, span: Span, otherwise: Point) -> Result<()> {
        self.in_step(span, |this| this.condition(condition).map(|condition| this.branch(condition, otherwise)))
    }

    fn conditional(&mut self, arms: &[Arm], otherwise: Option<&Statement>) -> Result<()> {
        let end = self.graph.point();
        for arm in arms {
            let next = self.graph.point();
            self.test(&arm.condition, arm.span, next)?;
            self.statement(&arm.body)?;
            self.continue_at(end, next);
        }
        otherwise.map_or(Ok(()), |otherwise| self.statement(otherwise))?;
        self.arrive(end);
        Ok(())
    }

    fn switch(&mut self, value: &Expression, body: &Statement, span: Span) -> Result<()> {
        let end = self.graph.point();
        let (location, ty) = self.in_step(span, |this| {
            let Scalar { value, ty, .. } = this.typed_integer(value)?;
            let location = this.emit_before(|_| Node::Switch { value, cases: Vec::new(), default: end });
            Ok((location, this.common_number(ty, TypeId::INTEGER)))
        })?;
        let outer_cases = self.body.cases.replace(Cases { section: self.body.section, ty, points: Default::default() });
        self.loop_body(body, end, self.body.on_continue)?;
        self.arrive(end);
        let own = std::mem::replace(&mut self.body.cases, outer_cases);
        if let (Some(own), Node::Switch { cases, default, .. }) = (own, &mut self.program[location].node) {
            *default = own.points.get(&None).copied().unwrap_or(end);
            cases.extend(own.points.into_iter().filter_map(|(value, point)| Some((value?, point))));
        }
        Ok(())
    }

    pub(super) fn loop_body(&mut self, body: &Statement, end: Point, on_continue: Option<Target>) -> Result<()> {
        let outer = (self.body.on_break, self.body.on_continue);
        (self.body.on_break, self.body.on_continue) = (Some(self.target(end)), on_continue);
        self.statement(body)?;
        (self.body.on_break, self.body.on_continue) = outer;
        Ok(())
    }

    fn repeat(&mut self, parts: &Loop, span: Span) -> Result<()> {
        parts.start.iter().try_for_each(|start| self.statement(start))?;
        let (top, again, end) = (self.body.cursor, self.graph.point(), self.graph.point());
        let test = |this: &mut Self| match &parts.condition {
            Some(condition) => this.test(condition, span, end),
            None => this.skip(),
        };
        if parts.tests_first {
            test(self)?;
        }
        self.loop_body(&parts.body, end, Some(self.target(again)))?;
        self.arrive(again);
        parts.step.iter().try_for_each(|step| self.in_step(step.span, |this| this.effects(step)))?;
        if !parts.tests_first {
            test(self)?;
        }
        self.continue_at(top, end);
        Ok(())
    }
}

fn too_long(span: Span) -> Result<()> {
    invalid(span, format!("the program has more than {MAX_LOCATIONS} steps"))
}
