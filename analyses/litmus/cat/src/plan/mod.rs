//! A model compiled for one architecture: checks on the terms of a graph, and the orders that it chooses.

mod explain;
mod fixpoint;
mod graph;
mod interpret;
mod machine;
mod optimise;

pub use explain::{Edge, Violation};
pub(crate) use graph::{Graph, Term};
pub use machine::Machine;

use crate::UNDEFINED_FLAG;
use crate::eval::{Control, Effect, Evaluated, Evaluator, Fault, Setting, Terms, Value};
use crate::matrix::Op;
use crate::syntax::{Check, Place, Property, Role, Symbol};
use crate::{Choice, Declarations, Kind, Matrix, ParsedModel, Vocabulary};
use fencewright_common::{Budget, Failure};
use std::collections::BTreeMap;

/// Further orders are interpreted.
const MAX_ORDERS: usize = 4;
/// Procedures and `forall` can make many of a few.
const MAX_CHECKS: usize = 1_000_000;

pub struct Plan {
    setting: Setting,
    graph: Graph,
    outline: Outline,
    optimised: optimise::Optimised,
    /// The terms of `FW`, `rf` and `same-value`, then those of the orders.
    choices: Vec<Term>,
    pub declarations: Declarations,
    /// Whether the model may look at [`Choice::SameValue`].
    pub compares_values: bool,
}

/// What a run on symbols has met, as the model writes it.
#[derive(Default)]
struct Outline {
    checks: Vec<Step>,
    orders: Vec<Order>,
    shown: BTreeMap<Symbol, Term>,
    /// Statements were left out, so a candidate that passes must still be interpreted.
    is_partial: bool,
}

#[derive(Clone, Copy)]
struct Step {
    check: Check,
    subject: Term,
    place: Place,
}

/// A `with` over total orders per location. It is planned as a free choice, and a check that the choice extends `base`.
struct Order {
    /// An equivalence, each of whose classes is ordered.
    classes: Term,
    base: Term,
    /// The position of that check.
    check: usize,
}

impl Plan {
    /// The `variants` are in lower case.
    pub fn compile(
        model: ParsedModel,
        vocabulary: &'static dyn Vocabulary,
        variants: &[String],
        budget: &Budget,
    ) -> Result<Self, Failure> {
        let setting = Setting { model, vocabulary, variants: variants.iter().cloned().collect() };
        let mut graph = Graph::default();
        let mut evaluator = Evaluator::new(&setting, Terms::Symbolic(&mut graph), budget);
        let outline = Outline::trace(&mut evaluator, &setting.model).map_err(|fault| evaluator.error(fault))?;
        let declarations = evaluator.declarations;

        let compares_values = outline.is_partial || graph.has_choice(Choice::SameValue);
        let orders = (0..outline.orders.len()).map(Choice::Order);
        let choices = [Choice::FinalWrites, Choice::ReadsFrom, Choice::SameValue].into_iter().chain(orders);
        let choices = choices.map(|choice| graph.choice(choice)).collect();
        let optimised = optimise::optimise(&mut graph, &outline, budget)?;
        Ok(Self { setting, graph, outline, optimised, choices, declarations, compares_values })
    }

    /// Whether the model says `catdep`, and so wants events for the accesses to registers.
    pub fn keeps_registers(&self) -> bool {
        self.setting.model.syntax.keeps_registers
    }

    /// The number of [`Choice::Order`]s that a candidate has.
    pub fn orders(&self) -> usize {
        self.outline.orders.len()
    }

    fn term(&self, choice: Choice) -> Term {
        self.choices[match choice {
            Choice::FinalWrites => 0,
            Choice::ReadsFrom => 1,
            Choice::SameValue => 2,
            Choice::Order(index) => 3 + index,
        }]
    }

    fn text(&self, symbol: Symbol) -> &str {
        self.setting.model.syntax.text(symbol)
    }

    /// Acts on the outcome of a check, and says whether the execution is still allowed.
    fn heed<'a>(&'a self, step: &Step, holds: bool, flags: &mut Vec<&'a str>) -> Result<bool, Failure> {
        match (step.check.role, holds) {
            (Role::Axiom, _) => return Ok(holds),
            (Role::Flag, true) => flags.extend(step.check.name.map(|name| self.text(name))),
            (Role::UndefinedUnless, false) => flags.push(UNDEFINED_FLAG),
            (Role::Assert, false) => {
                return Err(self.setting.model.error(step.place, "this assertion fails on the test"));
            }
            _ => {}
        }
        Ok(true)
    }
}

impl Check {
    fn holds_of(self, subject: &Matrix) -> bool {
        let has_property = match self.property {
            Property::Acyclic => subject.is_acyclic(),
            Property::Irreflexive => subject.is_irreflexive(),
            Property::Empty => subject.is_empty(),
        };
        has_property != self.negated
    }
}

impl Outline {
    fn trace<'a>(evaluator: &mut Evaluator<'a>, model: &'a ParsedModel) -> Evaluated<Self> {
        let (mut outline, mut control) = (Self::default(), Control::new(model));
        // An assertion is to see just the candidates that the statements before it let through. So once one of those
        // is left to the interpreter, the assertion is too, with all later checks.
        let mut is_closed = false;
        loop {
            match evaluator.advance(&mut control)? {
                Effect::Check(..) if outline.checks.len() >= MAX_CHECKS => {
                    return evaluator.beyond_limit(format!("the model makes more than {MAX_CHECKS} checks"));
                }
                Effect::Check(check, subject, place) => {
                    is_closed |= outline.is_partial && check.role == Role::Assert;
                    outline.checks.extend((!is_closed).then_some(Step { check, subject, place }));
                }
                Effect::Show(name, Some(relation)) => _ = outline.shown.insert(name, relation),
                Effect::Show(name, None) => _ = outline.shown.remove(&name),
                Effect::With(name, set, place) => {
                    let chosen = match outline.choose(evaluator, name, set, place) {
                        Err(Fault::Undecided) => None,
                        chosen => chosen?,
                    };
                    outline.is_partial |= chosen.is_none();
                    evaluator.choose(&mut control, name, chosen.unwrap_or(Value::Undecided));
                }
                Effect::Skipped => outline.is_partial = true,
                Effect::End => return Ok(outline),
            }
        }
    }

    /// What stands for the choice of a `with`, if it can be planned. The interpreter finds the planned orders by
    /// counting, so they are the first that it meets.
    fn choose(
        &mut self,
        evaluator: &mut Evaluator<'_>,
        name: Symbol,
        set: Value,
        place: Place,
    ) -> Evaluated<Option<Value>> {
        let Value::Orders(events, base) = set else {
            return Ok(Some(evaluator.members(set)?).filter(|members| members.len() == 1).map(|members| members[0]));
        };
        let classes = evaluator.same_location(events)?;
        let Terms::Symbolic(graph) = &mut evaluator.terms else { return Ok(None) };
        if self.is_partial || self.orders.len() == MAX_ORDERS || graph.varies(classes) != 0 {
            return Ok(None);
        }
        let order = graph.choice(Choice::Order(self.orders.len()));
        graph.label(order, name);
        let base = graph.apply(Op::Intersection, base, classes);
        let identity = graph.everything(Kind::Set);
        let identity = graph.apply(Op::Identity, identity, identity);
        let reflexive = graph.apply(Op::Union, order, identity);
        let check = Check { role: Role::Axiom, negated: false, property: Property::Irreflexive, name: Some(name) };
        self.orders.push(Order { classes, base, check: self.checks.len() });
        self.checks.push(Step { check, subject: graph.apply(Op::Sequence, base, reflexive), place });
        Ok(Some(Value::Term(order)))
    }
}
