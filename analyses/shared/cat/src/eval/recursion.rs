//! `let rec`: functions that see each other, and least fixpoints of sets and relations.

use super::heap::Env;
use super::{Evaluated, Evaluator, Fault, Terms, Value};
use crate::Kind;
use crate::plan::Graph;
use crate::syntax::{Expr, ExprId, Pattern};

pub(crate) const MAX_ROUNDS: usize = 10_000;

pub(crate) fn no_fixpoint() -> String {
    format!("this definition has no fixpoint after {MAX_ROUNDS} rounds")
}

type Binding = (Pattern, ExprId);

impl<'a> Evaluator<'a> {
    pub(super) fn define_recursively(&mut self, bindings: &'a [Binding], env: Env) -> Evaluated<Env> {
        let is_function = |(_, body): &&Binding| matches!(self.model.syntax.expression(*body), Expr::Function(..));
        let (functions, equations): (Vec<&Binding>, Vec<&Binding>) = bindings.iter().partition(is_function);
        let unknowns = equations.iter().map(|(pattern, _)| pattern.len()).sum();
        let system = System { functions, equations, unknowns, env };
        let solution = match self.terms {
            _ if unknowns == 0 => Vec::new(),
            Terms::Concrete(_) => self.iterate(&system)?,
            Terms::Symbolic(_) => match self.solve(&system) {
                Err(Fault::Undecided) if self.depth == 0 => vec![Value::Undecided; unknowns],
                solution => solution?,
            },
        };
        for (binder, &value) in system.equations.iter().flat_map(|(pattern, _)| pattern).zip(&solution) {
            binder.iter().for_each(|&name| self.label(value, name));
        }
        self.assume(&system, &solution)
    }

    /// The environment in which the unknowns have these values.
    fn assume(&mut self, system: &System<'a>, values: &[Value]) -> Evaluated<Env> {
        self.spend(values.len())?;
        let binders = system.equations.iter().flat_map(|(pattern, _)| pattern);
        let mut env = binders.zip(values).fold(system.env, |env, (&binder, &value)| self.bind(env, binder, value));
        let first = self.heap.closures.len();
        for (pattern, function) in &system.functions {
            let function = self.eval(*function, env)?;
            env = self.bind_pattern(env, pattern, function)?;
        }
        self.heap.closures[first..].iter_mut().for_each(|closure| closure.env = env);
        Ok(env)
    }

    fn right_side(&mut self, (pattern, body): &Binding, env: Env) -> Evaluated<Vec<Value>> {
        self.eval(*body, env).and_then(|value| self.destructure(pattern.len(), value))
    }

    /// Starts from empty sets, and updates one equation after the other until nothing grows.
    fn iterate(&mut self, system: &System<'a>) -> Evaluated<Vec<Value>> {
        let mut values = vec![Value::Empty; system.unknowns];
        for _ in 0..MAX_ROUNDS {
            let (mut at, mut stable) = (0, true);
            for equation in &system.equations {
                let env = self.assume(system, &values)?;
                for value in self.right_side(equation, env)? {
                    stable &= self.is_subset(value, values[at])?;
                    values[at] = value;
                    at += 1;
                }
            }
            if stable {
                return Ok(values);
            }
        }
        self.beyond_limit(no_fixpoint())
    }

    /// Plans the fixpoint if it is one of sets and relations. Anything else, faults included, is left to
    /// [`iterate`](Self::iterate).
    fn solve(&mut self, system: &System<'a>) -> Evaluated<Vec<Value>> {
        for kind in [Kind::Relation, Kind::Set] {
            if let Some(solution) = self.solve_as(system, &vec![kind; system.unknowns])? {
                return Ok(solution);
            }
        }
        match self.kinds_after_one_round(system) {
            Err(Fault::Wrong(..)) => Err(Fault::Undecided),
            kinds => self.solve_as(system, &kinds?)?.ok_or(Fault::Undecided),
        }
    }

    fn kinds_after_one_round(&mut self, system: &System<'a>) -> Evaluated<Vec<Kind>> {
        let (mut values, mut at) = (vec![Value::Empty; system.unknowns], 0);
        for equation in &system.equations {
            let env = self.assume(system, &values)?;
            for value in self.right_side(equation, env)? {
                values[at] = value;
                at += 1;
            }
        }
        let kind = |value| if let Value::Term(term) = value { self.terms.kind(term) } else { Kind::Relation };
        Ok(values.into_iter().map(kind).collect())
    }

    fn solve_as(&mut self, system: &System<'a>, kinds: &[Kind]) -> Evaluated<Option<Vec<Value>>> {
        let (unknowns, place) = (self.graph()?.open_system(kinds).ok_or(Fault::Undecided)?, self.place);
        let env = self.assume(system, &unknowns.iter().copied().map(Value::Term).collect::<Vec<_>>());
        let sides = env.and_then(|env| {
            let sides = system.equations.iter().map(|equation| self.right_side(equation, env));
            let sides = sides.collect::<Evaluated<Vec<_>>>()?.into_iter().flatten();
            sides.zip(kinds).map(|(side, &kind)| self.term(side, kind)).collect::<Evaluated<Vec<_>>>()
        });
        match (self.graph()?.close_system(&unknowns, sides.as_deref().ok(), place), sides) {
            (None, Err(Fault::Fatal(error))) => Err(Fault::Fatal(error)),
            (solution, _) => Ok(solution.map(|terms| terms.into_iter().map(Value::Term).collect())),
        }
    }

    pub(super) fn graph(&mut self) -> Evaluated<&mut Graph> {
        if let Terms::Symbolic(graph) = &mut self.terms { Ok(graph) } else { Err(Fault::Undecided) }
    }
}

struct System<'a> {
    functions: Vec<&'a Binding>,
    equations: Vec<&'a Binding>,
    unknowns: usize,
    env: Env,
}
