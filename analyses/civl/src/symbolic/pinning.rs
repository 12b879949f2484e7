//! Concrete values for a replay. Each unknown gets one when it is first needed, as simple as the facts of the run allow.

use super::reasoner::Reasoner;
use super::terms::{Head, Symbol, TermId};
use crate::fault::{Result, unsupported};
use fencewright_civlc::model::{Binary, FunctionId, Number};
use rustc_hash::FxHashMap;

const SIMPLE_VALUES: [i64; 6] = [0, 1, 2, -1, 3, 4];
/// If none of those will do, one is looked for within each of these of zero.
const DISTANCES: [i128; 3] = [100, 100_000, i64::MAX as i128 * 4];
/// The library says so little of these that a run may give them values which they do not have.
const APPROXIMATIONS: [&str; 6] = ["$exp", "$log", "$pow", "$sin", "$cos", "$tan"];

#[derive(Default)]
pub(super) struct Pins {
    /// Those of the whole run, and one for each value so far.
    pub(super) facts: Vec<TermId>,
    values: FxHashMap<TermId, Number>,
}

impl Reasoner {
    pub(crate) fn is_replaying(&self) -> bool {
        self.pins.is_some()
    }

    /// The results of abstract functions go first: a simple root has a simple square, but not the other way round.
    pub(crate) fn begin_replay(&mut self, facts: Vec<TermId>) -> Result<()> {
        let (facts, terms) = (self.terms.conjuncts(facts), &self.terms);
        let mut results = Vec::from_iter(facts.iter().flat_map(|&fact| &terms[fact].traits.unknowns).copied());
        results.retain(|&atom| matches!(terms.symbol(atom), Some(Symbol::Abstract(..))) && terms.is_closed(atom));
        self.pins = Some(Pins { facts, ..Pins::default() });
        results.into_iter().try_for_each(|atom| self.terms.of_atom(atom).and_then(|it| self.pin(it)).map(drop))
    }

    /// In a replay it is a constant, unless it depends on a quantifier.
    pub(crate) fn unknown(&mut self, head: Head, arguments: &[TermId]) -> Result<TermId> {
        let atom = self.terms.atom(head, arguments)?;
        let term = self.terms.of_atom(atom)?;
        match self.is_replaying() && self.terms.is_closed(atom) {
            true => self.pin(term).and_then(|value| self.terms.constant(value)),
            false => Ok(term),
        }
    }

    /// Each call of an abstract function so far in the replay, with its arguments and its result.
    pub(crate) fn abstract_calls(&self) -> impl Iterator<Item = (FunctionId, Vec<Number>, Number)> {
        self.pins.iter().flat_map(|pins| &pins.values).filter_map(|(&unknown, &result)| {
            let (Head::Unknown(Symbol::Abstract(function, 0), _), arguments) = self.terms.shape(unknown)? else {
                return None;
            };
            let arguments = arguments.iter().map(|&argument| self.terms.as_number(argument));
            Some((function, arguments.collect::<Option<_>>()?, result))
        })
    }

    fn pin(&mut self, unknown: TermId) -> Result<Number> {
        if let Some(&known) = self.pins.as_ref().and_then(|pins| pins.values.get(&unknown)) {
            return Ok(known);
        } else if let Some((Head::Unknown(Symbol::Abstract(function, _), _), _)) = self.terms.shape(unknown)
            && let name = &self.terms.program[function].name
            && APPROXIMATIONS.contains(&&**name)
        {
            return unsupported(format!("it depends on the exact value of `{}`", &name[1..]));
        }
        let value = self
            .choose(unknown)?
            .map_or_else(|| unsupported("the solver has found no whole numbers or fractions that lead to it"), Ok)?;
        let fact = self.terms.compare_to(Binary::Equal, unknown, value)?;
        // Most cells of a large input have a part in no fact, and would only make each later question slower.
        let matters = self.relevant(&[], fact).len() > 1;
        let pins = self.pins.get_or_insert_default();
        pins.facts.extend(matters.then_some(fact));
        Ok(*pins.values.entry(unknown).or_insert(value))
    }

    fn choose(&mut self, unknown: TermId) -> Result<Option<Number>> {
        for value in SIMPLE_VALUES.map(Number::from) {
            let test = self.terms.compare_to(Binary::Equal, unknown, value)?;
            if self.is_possible(&[], test)? == Some(true) {
                return Ok(Some(value));
            }
        }
        for distance in DISTANCES {
            let [low, high] = [-distance, distance].map(Number::whole);
            let low = self.terms.compare_to(Binary::AtLeast, unknown, low)?;
            let high = self.terms.compare_to(Binary::AtMost, unknown, high)?;
            // A bound that its type makes true would not mention it.
            let not_zero = self.terms.truth(unknown)?;
            if let Some(value) = self.example(&[low, high], not_zero, unknown)? {
                return Ok(Some(value));
            }
        }
        Ok(None)
    }
}
