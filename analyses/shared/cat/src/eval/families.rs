//! `map` and `cross`, with which a model builds the set for a `with`.
//!
//! The kernel's `lock.cat` gives each failed lock a source in this way. That shape stays [`Open`] while compiling, and
//! so becomes a choice of the plan.

use super::{Evaluated, Evaluator, Fault, Open, Terms, Value};
use crate::Kind;
use crate::matrix::Op;
use crate::plan::Term;

impl Evaluator<'_> {
    pub(super) fn image(&mut self, function: Value, set: Value) -> Evaluated<Value> {
        if let (Value::Term(set), Terms::Symbolic(_)) = (self.canonical(set), &self.terms) {
            return self.open_image(function, set).map(Value::Open);
        }
        let members = self.members(set)?.into_iter().map(|member| self.apply(function, member));
        members.collect::<Evaluated<_>>().and_then(|images| self.add_all(images, Value::Empty))
    }

    fn open_image(&mut self, function: Value, set: Term) -> Evaluated<Open> {
        let kind = self.terms.kind(set);
        let element = self.graph()?.element(kind);
        match (kind, self.apply(function, Value::Open(Open::Element(element)))) {
            (_, Err(Fault::Fatal(error))) => Err(Fault::Fatal(error)),
            (Kind::Relation, Ok(Value::Term(image))) if image == element => Ok(Open::Singletons(set)),
            (Kind::Set, Ok(Value::Open(Open::Singletons(relation)))) => {
                let options = self.graph()?.for_all_of(set, element, relation).ok_or(Fault::Undecided)?;
                Ok(Open::Alternatives { targets: set, options })
            }
            _ => Err(Fault::Undecided),
        }
    }

    /// The unions of one member of each set.
    pub(super) fn cross(&mut self, sets: Value) -> Evaluated<Value> {
        if let Value::Open(Open::Alternatives { targets, options }) = sets {
            return Ok(Value::Open(Open::Picks { targets, options }));
        }
        let mut unions = vec![Value::Empty];
        for set in self.members(sets)? {
            let (members, earlier) = (self.members(set)?, std::mem::take(&mut unions));
            for (&member, &union) in members.iter().flat_map(|member| earlier.iter().map(move |union| (member, union)))
            {
                self.spend(1)?;
                unions.push(self.operate(Op::Union, member, union)?);
            }
        }
        self.add_all(unions, Value::Empty)
    }
}
