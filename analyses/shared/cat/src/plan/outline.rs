//! What a run on symbols meets, as the model writes it.

use super::Term;
use crate::eval::{Control, Effect, Evaluated, Evaluator, Fault, Open, Terms, Value};
use crate::matrix::Op;
use crate::syntax::{Check, Place, Property, Role, Symbol};
use crate::{Choice, Kind, ParsedModel};
use std::collections::BTreeMap;

/// Of orders, and of picks. Further ones are interpreted.
const MAX_CHOICES: usize = 4;
/// Procedures and `forall` can make many of a few.
const MAX_CHECKS: usize = 1_000_000;

pub(super) struct Outline {
    pub checks: Vec<Step>,
    pub orders: Vec<Order>,
    pub picks: Vec<Pick>,
    /// For each of the first `with`s that a run meets, its choice; or none, if it has a single value.
    pub planned: Vec<Option<Choice>>,
    pub shown: BTreeMap<Symbol, Term>,
    /// Statements were left out, so a candidate that passes must still be interpreted.
    pub is_partial: bool,
    /// The predefined `R`, `W` and `loc`.
    pub reads: Term,
    pub writes: Term,
    pub same_location: Term,
}

#[derive(Clone, Copy)]
pub(super) struct Step {
    pub check: Check,
    pub subject: Term,
    pub place: Place,
}

/// A `with` over total orders per location. It is planned as a free choice, and a check that the choice extends `base`.
pub(super) struct Order {
    /// An equivalence, each of whose classes is ordered.
    pub classes: Term,
    pub base: Term,
    /// The position of that check.
    pub check: usize,
}

/// A `with` over the relations that have one of the `options` for each of the `targets`. No choice affects either.
pub(super) struct Pick {
    pub targets: Term,
    pub options: Term,
}

impl Outline {
    pub(super) fn trace<'a>(evaluator: &mut Evaluator<'a>, model: &'a ParsedModel) -> Evaluated<Self> {
        let mut predefined = |name, kind| evaluator.predefined(name).and_then(|value| evaluator.term(value, kind));
        let mut outline = Self {
            checks: Vec::new(),
            orders: Vec::new(),
            picks: Vec::new(),
            planned: Vec::new(),
            shown: BTreeMap::new(),
            is_partial: false,
            reads: predefined("R", Kind::Set)?,
            writes: predefined("W", Kind::Set)?,
            same_location: predefined("loc", Kind::Relation)?,
        };
        let mut control = Control::new(model);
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
                        Err(Fault::Undecided) => Value::Undecided,
                        chosen => chosen?,
                    };
                    outline.is_partial |= chosen == Value::Undecided;
                    evaluator.choose(&mut control, name, chosen);
                }
                Effect::Skipped => outline.is_partial = true,
                Effect::End => return Ok(outline),
            }
        }
    }

    /// What stands for the choice of a `with`. The interpreter finds the planned ones by counting, so they are the
    /// first that it meets.
    fn choose(&mut self, evaluator: &mut Evaluator<'_>, name: Symbol, set: Value, place: Place) -> Evaluated<Value> {
        let choice = match set {
            Value::Orders(events, base) if !self.is_partial && self.orders.len() < MAX_CHOICES => {
                self.add_order(evaluator, name, events, base, place)?
            }
            Value::Open(Open::Picks { targets, options }) if !self.is_partial && self.picks.len() < MAX_CHOICES => {
                self.picks.push(Pick { targets, options });
                Choice::Pick(self.picks.len() - 1)
            }
            _ => {
                let [only] = evaluator.members(set)?[..] else { return Err(Fault::Undecided) };
                self.planned.extend((!self.is_partial).then_some(None));
                return Ok(only);
            }
        };
        self.planned.push(Some(choice));
        let chosen = Value::Term(evaluator.terms.choice(choice));
        evaluator.label(chosen, name);
        Ok(chosen)
    }

    fn add_order(
        &mut self,
        evaluator: &mut Evaluator<'_>,
        name: Symbol,
        events: Term,
        base: Term,
        place: Place,
    ) -> Evaluated<Choice> {
        let (classes, choice) = (evaluator.same_location(events)?, Choice::Order(self.orders.len()));
        let graph = match &mut evaluator.terms {
            Terms::Symbolic(graph) if graph.varies(classes) == 0 => graph,
            _ => return Err(Fault::Undecided),
        };
        let (order, identity) = (graph.choice(choice), graph.identity());
        let (base, reflexive) = (graph.apply(Op::Intersection, base, classes), graph.apply(Op::Union, order, identity));
        let check = Check { role: Role::Axiom, negated: false, property: Property::Irreflexive, name: Some(name) };
        self.orders.push(Order { classes, base, check: self.checks.len() });
        self.checks.push(Step { check, subject: graph.apply(Op::Sequence, base, reflexive), place });
        Ok(choice)
    }
}
