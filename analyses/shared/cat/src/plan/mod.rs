//! A model compiled for one architecture: checks on the terms of a graph, and the choices that it makes.

mod bounds;
mod elements;
mod explain;
mod fixpoint;
mod graph;
mod interpret;
mod machine;
mod optimise;
mod outline;
mod sketch;

pub use explain::{Edge, Violation};
pub(crate) use graph::{Graph, Term};
pub use machine::Machine;
pub(crate) use sketch::Sketch;

use crate::eval::{Evaluator, Setting, Terms};
use crate::syntax::{Check, Property, Role, Symbol};
use crate::{Choice, Declarations, Fact, Matrix, Meaning, ParsedModel, UNDEFINED_FLAG, Vocabulary};
use fencewright_common::{Budget, Failure};
use graph::Node;
use outline::{Outline, Step};
use std::collections::BTreeSet;

/// What the user changes about a model without editing it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Switches {
    /// In lower case.
    pub variants: BTreeSet<String>,
    /// By their names.
    pub skipped_checks: BTreeSet<String>,
    /// No check forbids anything.
    pub skips_axioms: bool,
}

pub struct Plan {
    setting: Setting,
    graph: Graph,
    outline: Outline,
    optimised: optimise::Optimised,
    /// The terms of `FW` and `rf`, then those of the orders, then those of the picks.
    choices: Vec<Term>,
    spare_slots: machine::SpareSlots,
    pub declarations: Declarations,
}

impl Plan {
    pub fn compile(
        model: ParsedModel,
        vocabulary: &'static dyn Vocabulary,
        switches: Switches,
        budget: &Budget,
    ) -> Result<Self, Failure> {
        let (setting, mut graph) = (Setting { model, vocabulary, switches }, Graph::default());
        let mut evaluator = Evaluator::new(&setting, Terms::Symbolic(&mut graph), budget);
        let outline = Outline::trace(&mut evaluator, &setting.model).map_err(|fault| evaluator.error(fault))?;
        let declarations = evaluator.declarations;

        let planned = (0..outline.orders.len()).map(Choice::Order).chain((0..outline.picks.len()).map(Choice::Pick));
        let choices = [Choice::FinalWrites, Choice::ReadsFrom].into_iter().chain(planned);
        let choices = choices.map(|choice| graph.choice(choice)).collect();
        let optimised = optimise::optimise(&mut graph, &outline, budget)?;
        Ok(Self { setting, graph, outline, optimised, choices, spare_slots: Default::default(), declarations })
    }

    /// Whether the model may look at a predefined set or relation.
    pub fn heeds(&self, name: &str) -> bool {
        let is_used = |number| self.graph.facts.contains(&Fact::Predefined(number));
        matches!(self.setting.vocabulary.meaning(name), Some(Meaning::Fact(_, number)) if is_used(number))
            || self.outline.is_partial && self.setting.model.syntax.symbol(name).is_some()
    }

    /// Whether a check does, rather than a definition that nothing uses.
    pub fn depends_on(&self, name: &str) -> bool {
        let mut terms = crate::IndexSet::from_iter(self.outline.checks.iter().map(|step| step.subject));
        for done in 0.. {
            match terms.get_index(done).map(|&term| self.graph.node(term)) {
                None => break,
                Some(Node::Fact(index)) if self.is_called(&self.graph.facts[index as usize], name) => return true,
                Some(Node::Apply(_, a, b)) => terms.extend([a, b]),
                Some(Node::Solution { system, .. }) => {
                    terms.extend(self.graph.systems[system as usize].equations.iter().map(|equation| equation.1));
                }
                Some(_) => {}
            }
        }
        self.outline.is_partial && self.heeds(name)
    }

    /// Whether a fact is the predefined one of this name.
    pub(crate) fn is_called(&self, fact: &Fact, name: &str) -> bool {
        matches!(self.setting.vocabulary.meaning(name), Some(Meaning::Fact(_, number)) if *fact == Fact::Predefined(number))
    }

    /// Whether the model says `catdep`, and so wants events for the accesses to registers.
    pub fn keeps_registers(&self) -> bool {
        self.setting.model.syntax.keeps_registers
    }

    /// The number of [`Choice::Order`]s that a candidate has.
    pub fn orders(&self) -> usize {
        self.outline.orders.len()
    }

    /// The number of [`Choice::Pick`]s that a candidate has.
    pub fn picks(&self) -> usize {
        self.outline.picks.len()
    }

    fn term(&self, choice: Choice) -> Term {
        self.choices[match choice {
            Choice::FinalWrites => 0,
            Choice::ReadsFrom => 1,
            Choice::Order(index) => 2 + index,
            Choice::Pick(index) => 2 + self.orders() + index,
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
