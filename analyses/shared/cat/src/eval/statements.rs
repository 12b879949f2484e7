//! Statements. A run stops at each one that concerns the candidate, and its driver compiles or performs it.
//!
//! What remains to be done is a value rather than the call stack, so that `with` can resume it once for each choice.

use super::heap::Env;
use super::{Evaluated, Evaluator, Fault, Value};
use crate::plan::Term;
use crate::syntax::{Check, ExprId, Place, Property, Role, Statement, Symbol};
use crate::{Kind, ParsedModel};

/// A call takes two entries of the work list, and each member that a `forall` has yet to visit three.
const MAX_WORK: usize = 900_000;

#[derive(Clone)]
pub(crate) struct Control<'a> {
    env: Env,
    /// The next to be done is the last.
    work: Vec<Work<'a>>,
    in_bell: bool,
}

#[derive(Clone)]
enum Work<'a> {
    Run(&'a [(Statement, Place)]),
    Restore(Env),
    InBell(bool),
}

pub(crate) enum Effect {
    Check(Check, Term, Place),
    With(Symbol, Value, Place),
    Show(Symbol, Option<Term>),
    /// While compiling: a statement was left out, because it depends on the candidate.
    Skipped,
    End,
}

impl<'a> Control<'a> {
    pub(crate) fn new(model: &'a ParsedModel) -> Self {
        let [prelude, bell, main] = &model.roots;
        let work = vec![Work::Run(main), Work::InBell(false), Work::Run(bell), Work::InBell(true), Work::Run(prelude)];
        Self { env: Env::default(), work, in_bell: false }
    }

    pub(crate) fn bytes(&self) -> usize {
        size_of_val(self.work.as_slice())
    }

    /// Runs a block whose definitions end with it.
    fn enter(&mut self, block: &'a [(Statement, Place)], env: Env) {
        self.work.extend([Work::Restore(self.env), Work::Run(block), Work::Restore(env)]);
    }
}

impl<'a> Evaluator<'a> {
    pub(crate) fn advance(&mut self, control: &mut Control<'a>) -> Evaluated<Effect> {
        while let Some(work) = control.work.pop() {
            match work {
                Work::Restore(env) => control.env = env,
                Work::InBell(in_bell) => control.in_bell = in_bell,
                Work::Run([]) => {}
                Work::Run([(statement, place), rest @ ..]) => {
                    control.work.push(Work::Run(rest));
                    self.place = *place;
                    self.spend(1)?;
                    match self.execute(statement, control) {
                        Ok(None) => {}
                        Ok(Some(effect)) => return Ok(effect),
                        Err(Fault::Undecided) => return Ok(self.skip(statement, control)),
                        Err(fault) => return Err(fault),
                    }
                }
            }
        }
        Ok(Effect::End)
    }

    /// Resumes after a `with`.
    pub(crate) fn choose(&mut self, control: &mut Control<'a>, name: Symbol, value: Value) {
        control.env = self.heap.bind(control.env, name, value);
    }

    fn skip(&mut self, statement: &Statement, control: &mut Control<'a>) -> Effect {
        match statement {
            Statement::With(name, _) => self.choose(control, *name, Value::Undecided),
            Statement::Check(..) | Statement::Call { .. } | Statement::Forall(..) => {}
            // There is no telling what the others would have defined.
            _ => control.work.clear(),
        }
        Effect::Skipped
    }

    fn execute(&mut self, statement: &'a Statement, control: &mut Control<'a>) -> Evaluated<Option<Effect>> {
        let env = control.env;
        match *statement {
            Statement::Check(Check { role: Role::Axiom, .. }, _) if self.setting.switches.skips_axioms => {}
            Statement::Check(Check { name: Some(name), .. }, _) | Statement::Call { name: Some(name), .. }
                if self.setting.switches.skipped_checks.contains(self.text(name)) => {}
            Statement::Check(check, subject) => {
                return Ok(Some(Effect::Check(check, self.subject(check, subject, env)?, self.place)));
            }
            Statement::With(name, set) => return Ok(Some(Effect::With(name, self.eval(set, env)?, self.place))),
            Statement::Unshow(name) => return Ok(Some(Effect::Show(name, None))),
            Statement::Show(name, subject) => return self.show(name, subject, env),
            Statement::Let(ref bindings) => {
                control.env = self.define(bindings, env)?;
                self.declare_hierarchy(bindings, control.env)?;
            }
            Statement::Include(name) => match self.model.included.get(&name) {
                Some(Ok(block)) => self.check_depth(control).map(|()| control.work.push(Work::Run(block)))?,
                Some(Err(error)) => return Err(Fault::Fatal(error.clone())),
                None => return self.wrong(format!("cannot find `{}`; name its folder with -I", self.text(name))),
            },
            Statement::Procedure(ref procedure) => {
                let value = Value::Procedure(self.heap.procedures.len() as u32);
                control.env = self.heap.bind(env, procedure.name, value);
                self.heap.procedures.push((procedure, if procedure.recursive { control.env } else { env }));
            }
            Statement::Call { procedure, argument, .. } => {
                let (procedure, home) = match self.eval(procedure, env)? {
                    Value::Procedure(id) => self.heap.procedures[id as usize],
                    other => return self.mismatch("a procedure", other),
                };
                let argument = self.eval(argument, env)?;
                self.check_depth(control)?;
                control.enter(&procedure.body, self.bind_pattern(home, &procedure.parameters, argument)?);
            }
            Statement::Forall(name, set, ref body) => {
                for member in self.eval(set, env).and_then(|set| self.members(set))? {
                    self.spend(1)?;
                    control.enter(body, self.heap.bind(env, name, member));
                }
            }
            Statement::If(ref variant, ref then, ref otherwise) => {
                control.work.push(Work::Run(if self.has_variant(variant) { then } else { otherwise }));
            }
            Statement::Match(subject, ref clauses) => control.work.push(Work::Run(self.select(subject, clauses, env)?)),
            Statement::Enum(name, ref tags) => {
                let all = self.declare_tags(name, tags, control.in_bell)?;
                control.env = self.heap.bind(env, name, all);
            }
            Statement::Instructions { kind, ref annotations, is_default } => {
                self.declare_instructions(kind, annotations, is_default, env)?;
            }
        }
        Ok(None)
    }

    fn check_depth(&self, control: &Control<'a>) -> Evaluated<()> {
        if control.work.len() < MAX_WORK {
            return Ok(());
        }
        self.beyond_limit(format!("more than {MAX_WORK} blocks are pending; the calls or includes may be endless"))
    }

    /// What a check looks at.
    fn subject(&mut self, check: Check, subject: ExprId, env: Env) -> Evaluated<Term> {
        match (check.property, self.eval(subject, env)?) {
            (Property::Empty, Value::Term(term)) => Ok(term),
            (Property::Empty, set) => {
                let stand_in =
                    if set != Value::Universe && self.is_empty(set)? { Value::Empty } else { Value::Universe };
                self.term(stand_in, Kind::Set)
            }
            (_, relation) => self.term(relation, Kind::Relation),
        }
    }

    /// Models show names that only some architectures define, so a fault here shows nothing.
    fn show(&mut self, name: Symbol, subject: ExprId, env: Env) -> Evaluated<Option<Effect>> {
        if self.concrete().is_ok() {
            return Ok(None);
        }
        match self.eval(subject, env).and_then(|value| self.term(value, Kind::Relation)) {
            Err(Fault::Fatal(error)) => Err(Fault::Fatal(error)),
            relation => Ok(Some(Effect::Show(name, relation.ok()))),
        }
    }
}
