//! From statements to instructions. `if` and `while` become jumps.

use super::Dialect;
use super::expressions::{Lowering, Port, Quota};
use super::macros::{Body, Scope, Scoped};
use super::tree::Statement;
use crate::isa::{Aim, Code, Instruction, Label, Step};
use crate::test::Test;
use fencewright_common::Span;
use fencewright_common::syntax::Parsed;

/// Of one statement. Each compare-and-exchange in it doubles them.
const MAX_ALTERNATIVES: usize = 64;

struct Function<'a> {
    test: &'a mut Test,
    dialect: Dialect<'a>,
    code: Vec<Instruction>,
    quota: Quota,
    /// How many statements herd7 counts before the next, if no branch is among them.
    statements: u32,
}

pub(super) fn lower(body: &Statement, test: &mut Test, dialect: Dialect) -> Parsed<Vec<Instruction>> {
    let mut function = Function { test, dialect, code: Vec::new(), quota: Quota::default(), statements: 0 };
    function.statement(body, None).map(|()| function.code)
}

impl Function<'_> {
    fn statement(&mut self, statement: &Statement, scope: Scope) -> Parsed<()> {
        self.statements += 1;
        match statement {
            Statement::Block(statements) => statements.iter().try_for_each(|inner| self.statement(inner, scope))?,
            Statement::Evaluate(expression) => {
                let expression = Scoped::new(expression, scope);
                if let Some((Body::Statement(body), expansion)) = expression.expand(self.dialect.macros)? {
                    self.statements -= 1;
                    return self.nested(expression, |function| function.statement(body, Some(&expansion)));
                }
                self.instruction(expression, |lowering| lowering.value(expression, Port::Data).map(drop))?;
            }
            Statement::Assign(place, value) => {
                let (place, value) = (Scoped::new(place, scope), Scoped::new(value, scope));
                let at = self.instruction(place, |lowering| lowering.assign(place, value))?;
                self.code[at].span.end = value.span().end.max(place.span().end);
            }
            Statement::If(condition, then, otherwise) => {
                let (condition, test) = self.test_of(Scoped::new(condition, scope))?;
                self.statements += 1;
                self.nested(condition, |function| function.statement(then, scope))?;
                let skip = otherwise.as_ref().map(|_| self.jump(condition.span()));
                self.aim(test, self.code.len());
                if let Some((skip, otherwise)) = skip.zip(otherwise.as_ref()) {
                    self.nested(condition, |function| function.statement(otherwise, scope))?;
                    self.aim(skip, self.code.len());
                }
                self.code[test].controls_until = Some(self.code.len());
            }
            Statement::While(condition, body) => {
                let (condition, test) = self.test_of(Scoped::new(condition, scope))?;
                self.nested(condition, |function| function.statement(body, scope))?;
                let back = self.jump(condition.span());
                self.aim(back, test);
                self.aim(test, self.code.len());
                self.code[test].controls_until = Some(self.code.len());
            }
        }
        Ok(())
    }

    fn nested(&mut self, at: Scoped, lower: impl FnOnce(&mut Self) -> Parsed<()>) -> Parsed<()> {
        self.quota.descend(at)?;
        lower(self).map(|()| self.quota.ascend())
    }

    /// Adds a jump that is taken unless the condition holds.
    fn test_of<'s>(&mut self, condition: Scoped<'s>) -> Parsed<(Scoped<'s>, usize)> {
        let test = |lowering: &mut Lowering| {
            let value = lowering.value(condition, Port::Address)?;
            let fails = lowering.code.truth(value, false);
            lowering.code.push(Step::Jump(Some(fails)));
            Ok(())
        };
        self.instruction(condition, test).map(|position| (condition, position))
    }

    fn jump(&mut self, span: Span) -> usize {
        self.code.push(Instruction { span, ..Code(vec![Step::Jump(None)]).into() });
        self.code.len() - 1
    }

    fn aim(&mut self, jump: usize, position: usize) {
        self.code[jump].target = Some(Label { span: self.code[jump].span, position, aim: Aim::Named });
    }

    /// Runs `lower` once for each way through its forks, and returns the position of the instruction.
    fn instruction(&mut self, at: Scoped, lower: impl Fn(&mut Lowering) -> Parsed<()>) -> Parsed<usize> {
        let (mut alternatives, mut ways) = (Vec::new(), Vec::new());
        loop {
            let mut lowering = Lowering::new(self.test, self.dialect, &mut self.quota, &mut ways, self.statements - 1);
            lower(&mut lowering)?;
            alternatives.push(lowering.finish(at)?);
            while ways.pop_if(|way| !*way).is_some() {}
            match ways.last_mut() {
                Some(_) if alternatives.len() == MAX_ALTERNATIVES => {
                    return Err(at.error(format!("this statement can go more than {MAX_ALTERNATIVES} ways")));
                }
                Some(way) => *way = false,
                None => break,
            }
        }
        self.code.push(Instruction { span: at.span(), ..Instruction::any_of(alternatives) });
        Ok(self.code.len() - 1)
    }
}
