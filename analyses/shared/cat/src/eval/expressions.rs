//! Names, functions, bindings and the other forms that steer an evaluation.

use super::heap::{Closure, Env};
use super::primitives::PRIMITIVES;
use super::{Evaluated, Evaluator, Fault, MAX_DEPTH, Terms, Value, with_stack};
use crate::matrix::Op;
use crate::syntax::{Binder, Bindings, Condition, Expr, ExprId, Symbol, Variant};
use crate::{Choice, Fact, Kind, Meaning};

impl<'a> Evaluator<'a> {
    pub(super) fn eval(&mut self, id: ExprId, env: Env) -> Evaluated<Value> {
        let outer = std::mem::replace(&mut self.place, self.model.syntax.place(id));
        self.spend(1)?;
        if self.depth == MAX_DEPTH {
            return self.beyond_limit(format!("the recursion is deeper than {MAX_DEPTH} levels, and may be endless"));
        }
        self.depth += 1;
        let value = with_stack(|| self.eval_here(self.model.syntax.expression(id), env));
        self.depth -= 1;
        self.place = outer;
        value
    }

    fn eval_here(&mut self, expression: &'a Expr, env: Env) -> Evaluated<Value> {
        match *expression {
            Expr::Universe => Ok(Value::Universe),
            Expr::Name(name) => self.lookup(name, env),
            Expr::Tag(tag) => Ok(Value::Tag(tag)),
            Expr::Set(ref elements) => self.eval_additions(elements, Value::Empty, env),
            Expr::Add(ref elements, set) => self.eval(set, env).and_then(|set| self.eval_additions(elements, set, env)),
            Expr::Tuple(ref items) => {
                let items = items.iter().map(|&item| self.eval(item, env).map(|item| self.canonical(item)));
                let items = items.collect::<Evaluated<Vec<_>>>()?;
                Ok(self.heap.tuple(&items))
            }
            Expr::Unary(op, operand) => self.eval(operand, env).and_then(|value| self.operate(op, value, value)),
            Expr::Optional(operand) => {
                let relation = self.eval(operand, env).and_then(|value| self.term(value, Kind::Relation))?;
                let identity = self.operate(Op::Identity, Value::Universe, Value::Universe)?;
                self.operate(Op::Union, Value::Term(relation), identity)
            }
            Expr::Chain(op, ref operands) => {
                let first = self.eval(operands[0], env)?;
                operands[1..].iter().try_fold(first, |left, &right| {
                    self.eval(right, env).and_then(|right| self.operate(op, left, right))
                })
            }
            Expr::Apply(function, argument) => {
                let (function, argument) = (self.eval(function, env)?, self.eval(argument, env)?);
                self.apply(function, argument)
            }
            Expr::Function(ref parameters, body) => {
                self.heap.closures.push(Closure { parameters, body, env });
                Ok(Value::Function(self.heap.closures.len() as u32 - 1))
            }
            Expr::Let(ref bindings, body) => self.define(bindings, env).and_then(|env| self.eval(body, env)),
            Expr::Try(first, second) => match self.eval(first, env) {
                Err(Fault::Wrong(..)) => self.eval(second, env),
                other => other,
            },
            Expr::If(ref condition, then, otherwise) => {
                let holds = self.holds(condition, env)?;
                self.eval(if holds { then } else { otherwise }, env)
            }
            Expr::MatchTag(subject, ref clauses) => {
                self.select(subject, clauses, env).and_then(|&body| self.eval(body, env))
            }
            Expr::MatchSet { set, if_empty, before, element, rest, otherwise } => {
                let set = self.eval(set, env)?;
                let Some((first, others)) = self.take_one(set)? else { return self.eval(if_empty, env) };
                let parts = [(before, Value::Empty), (element, first), (rest, others)];
                let env = parts.into_iter().fold(env, |env, (binder, value)| self.bind(env, binder, value));
                self.eval(otherwise, env)
            }
        }
    }

    fn eval_additions(&mut self, elements: &[ExprId], set: Value, env: Env) -> Evaluated<Value> {
        let elements = elements.iter().map(|&element| self.eval(element, env));
        elements.collect::<Evaluated<_>>().and_then(|elements| self.add_all(elements, set))
    }

    fn lookup(&mut self, name: Symbol, env: Env) -> Evaluated<Value> {
        match self.heap.lookup(env, name) {
            Some(Value::Undecided) => Err(Fault::Undecided),
            Some(Value::Faulty(fault)) => {
                let (place, message) = self.heap.faults[fault as usize].clone();
                Err(Fault::Wrong(place, message))
            }
            Some(value) => Ok(value),
            None if self.is_scope(name) => self.fact(Kind::Relation, Fact::Scope(self.text(name).into())),
            None => {
                let value = self.predefined(self.text(name))?;
                self.label(value, name);
                Ok(value)
            }
        }
    }

    pub(crate) fn predefined(&mut self, name: &str) -> Evaluated<Value> {
        let choices = [("rf", Choice::ReadsFrom), ("FW", Choice::FinalWrites)];
        if let Some((_, choice)) = choices.into_iter().find(|choice| choice.0 == name) {
            return Ok(Value::Term(self.terms.choice(choice)));
        }
        if name == "same-value" {
            return self.fact(Kind::Relation, Fact::SameValue);
        }
        match (self.tag_sets.get(name).copied(), self.setting.vocabulary.meaning(name)) {
            (Some((tag, true)), _) | (Some((tag, false)), None) => {
                self.fact(Kind::Set, Fact::Tagged(self.text(tag).into()))
            }
            (_, Some(Meaning::Fact(kind, number))) => self.fact(kind, Fact::Predefined(number)),
            (_, Some(Meaning::EmptySet)) => Ok(Value::Term(self.terms.empty(Kind::Set))),
            (None, None) => match PRIMITIVES.iter().position(|primitive| primitive.0 == name) {
                Some(id) => Ok(Value::Primitive(id as u32)),
                None => self.wrong(format!("`{name}` is defined neither by the model nor by the test's architecture")),
            },
        }
    }

    pub(super) fn fact(&mut self, kind: Kind, fact: Fact) -> Evaluated<Value> {
        self.terms.fact(kind, fact).map(Value::Term).or_else(|lack| self.wrong(lack))
    }

    /// Remembers what the model calls a relation, for explanations.
    pub(crate) fn label(&mut self, value: Value, name: Symbol) {
        if let (Value::Term(term), Terms::Symbolic(graph)) = (value, &mut self.terms) {
            graph.label(term, name);
        }
    }

    pub(super) fn apply(&mut self, function: Value, argument: Value) -> Evaluated<Value> {
        match function {
            Value::Function(id) => {
                let Closure { parameters, body, env } = self.heap.closures[id as usize];
                let env = self.bind_pattern(env, parameters, argument)?;
                self.eval(body, env)
            }
            Value::Primitive(id) => PRIMITIVES[id as usize].1(self, argument),
            other => self.mismatch("a function", other),
        }
    }

    pub(super) fn bind(&mut self, env: Env, binder: Binder, value: Value) -> Env {
        binder.map_or(env, |name| self.heap.bind(env, name, value))
    }

    pub(super) fn bind_pattern(&mut self, env: Env, pattern: &[Binder], value: Value) -> Evaluated<Env> {
        self.spend(pattern.len().saturating_sub(1))?;
        let items = self.destructure(pattern.len(), value)?;
        Ok(pattern.iter().zip(items).fold(env, |env, (&binder, item)| self.bind(env, binder, item)))
    }

    pub(super) fn destructure(&self, count: usize, value: Value) -> Evaluated<Vec<Value>> {
        match self.heap.items(value) {
            _ if count == 1 || value == Value::Undecided => Ok(vec![value; count]),
            Some(items) if items.len() == count => Ok(items.to_vec()),
            _ => self.mismatch(&format!("a tuple of {count}"), value),
        }
    }

    /// Extends an environment. A name whose value is undecided troubles only those who use it.
    pub(super) fn define(&mut self, bindings: &'a Bindings, env: Env) -> Evaluated<Env> {
        if bindings.recursive {
            return self.define_recursively(&bindings.list, env);
        }
        bindings.list.iter().try_fold(env, |extended, (pattern, definition)| {
            let value = match self.eval(*definition, env) {
                Err(Fault::Undecided) if self.depth == 0 => Value::Undecided,
                Err(Fault::Wrong(place, message)) if self.depth == 0 && pattern.len() == 1 => {
                    self.heap.faults.push((place, message));
                    Value::Faulty(self.heap.faults.len() as u32 - 1)
                }
                value => value?,
            };
            if let ([Some(name)], 0) = (pattern.as_slice(), self.depth) {
                self.label(value, *name);
            }
            self.bind_pattern(extended, pattern, value)
        })
    }

    /// The first clause that fits a tag.
    pub(super) fn select<T>(&mut self, subject: ExprId, clauses: &'a [(Binder, T)], env: Env) -> Evaluated<&'a T> {
        let tag = self.eval(subject, env).and_then(|value| self.tag(value))?;
        match clauses.iter().find(|(pattern, _)| pattern.is_none_or(|pattern| pattern == tag)) {
            Some((_, body)) => Ok(body),
            None => self.wrong(format!("no clause matches '{}", self.text(tag))),
        }
    }

    pub(super) fn tag(&self, value: Value) -> Evaluated<Symbol> {
        if let Value::Tag(tag) = value { Ok(tag) } else { self.mismatch("a tag", value) }
    }

    fn holds(&mut self, condition: &Condition, env: Env) -> Evaluated<bool> {
        let (a, b) = match *condition {
            Condition::Variant(ref variant) => return Ok(self.has_variant(variant)),
            Condition::Equal(a, b) | Condition::Subset(a, b) => (self.eval(a, env)?, self.eval(b, env)?),
            Condition::Member(one, set) => (self.eval_additions(&[one], Value::Empty, env)?, self.eval(set, env)?),
        };
        if matches!(condition, Condition::Equal(..)) { self.are_equal(a, b) } else { self.is_subset(a, b) }
    }

    pub(super) fn has_variant(&self, variant: &Variant) -> bool {
        match variant {
            Variant::Named(name) => self.setting.switches.variants.contains(&self.text(*name).to_ascii_lowercase()),
            Variant::Not(inner) => !self.has_variant(inner),
            Variant::All(parts) => parts.iter().all(|part| self.has_variant(part)),
            Variant::Any(parts) => parts.iter().any(|part| self.has_variant(part)),
        }
    }
}
