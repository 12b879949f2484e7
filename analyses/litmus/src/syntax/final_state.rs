//! `locations`, `filter` and the condition.

use super::{Parser, Tokens};
use crate::condition::{Observed, Proposition, Quantifier};
use crate::hash::Place;
use crate::options::Overrides;
use crate::test::Test;
use crate::value::VariableId;
use fencewright_common::syntax::{Parse, Parsed, too_many};
use fencewright_common::{Diagnostic, Failure, Source};

const MAX_OBSERVED: usize = 1024;
/// Comparing two arrays counts once for each element.
const MAX_COMPARISONS: usize = 250_000;

impl Parser<'_> {
    pub(super) fn final_state(mut self, overrides: &Overrides) -> Result<Test, Failure> {
        self.test.first_unused_variable = self.test.variables.len();
        if self.eat("locations") {
            self.locations()?;
        }
        if self.eat("filter") {
            self.test.filter = Some(self.proposition(false)?);
        }
        let replacement = overrides.conditions.get(&self.test.name).map(|text| (text, self.test.observed.clone()));
        self.condition()?;
        let mut test = self.test;
        if test.hash.is_empty() {
            test.hash = self.digest.finish(test.architecture, test.threads.len());
        }
        if let Some((text, observed)) = replacement {
            let source = Source::new(format!("the condition for {}", test.name), text.as_str());
            let replaced = Self::with_condition(Test { observed, ..test }, text);
            test = replaced.map_err(|error| Failure::Invalid(error.render(&source)))?;
        }
        test.quantifier = overrides.kinds.get(&test.name).copied().unwrap_or(test.quantifier);
        Ok(test)
    }

    fn with_condition(test: Test, text: &str) -> Parsed<Test> {
        let mut parser = Parser { early_labels: None, ..Parser::new(test, text, Tokens::new(text, 0)?) };
        (parser.test.quantifier, parser.test.proposition) = (Quantifier::Forall, Proposition::All(Vec::new()));
        parser.condition().map(|()| parser.test)
    }

    fn condition(&mut self) -> Parsed<()> {
        let is_negated = self.eat("~") || self.eat("not");
        self.test.quantifier = match self.peek().text {
            "exists" if is_negated => Quantifier::NotExists,
            _ if is_negated => return Err(self.expected("`exists`")),
            "exists" | "final" | "(" => Quantifier::Exists,
            "forall" => Quantifier::Forall,
            "" => return Ok(()),
            _ => return Err(self.expected("`exists`, `~exists` or `forall`")),
        };
        if !self.sees("(") {
            self.advance();
        }
        self.test.proposition = self.proposition(true)?;
        self.eat(";");
        // After `with` come the verdicts that the test's author expects of various models.
        if matches!(self.peek().text, "" | "with") { Ok(()) } else { Err(self.expected("the end of the test")) }
    }

    fn locations(&mut self) -> Parsed<()> {
        self.expect("[")?;
        while !self.eat("]") {
            let (places, _) = self.places(true)?;
            if self.sees_word() {
                let declared = self.type_name()?;
                match self.test.observed.keys()[places[0]] {
                    Observed::Register(thread, register) => {
                        let initial = self.test.register(thread, register).1;
                        self.test.registers.insert((Some(thread), register), (declared, initial));
                    }
                    Observed::Element(variable, _) => {
                        let variable = &mut self.test.variables[variable.0 as usize];
                        variable.element = if variable.is_array { variable.element } else { declared };
                    }
                }
            }
            self.eat("*");
            if !self.sees("]") {
                self.expect(";")?;
            }
        }
        Ok(())
    }

    /// A register, a variable, an element or a whole array, as positions in a final state; and that array.
    fn places(&mut self, is_shown: bool) -> Parsed<(Vec<usize>, Option<VariableId>)> {
        let (start, mut array, mut index) = (self.here(), None, None);
        let too_large = || Diagnostic::new(start, too_many(MAX_OBSERVED, "values in a final state"));
        let (places, written) = if self.ahead(1).text == ":" {
            let (thread, register) = (self.before(":", Self::known_thread)?, self.register()?);
            (vec![Observed::Register(thread, register)], Place::register(Some(thread), self.cursor.previous.text))
        } else {
            let is_bracketed = self.eat("[");
            let (written, id) = (Place::Variable(self.peek().text), self.variable()?);
            let (is_array, length) = (self.test.variable(id).1.is_array, self.test.variable(id).1.length);
            if is_bracketed {
                self.expect("]")?;
            } else if self.eat("[") {
                index = Some(self.before("]", |parser| parser.number_below(length))?);
            }
            array = (is_array && index.is_none()).then_some(id);
            let indices = index.map_or(0..length, |index| index..index + 1);
            if indices.len() > MAX_OBSERVED {
                return Err(too_large());
            }
            (indices.map(|index| Observed::Element(id, index)).collect(), written)
        };
        if is_shown {
            self.digest.observe(written, index);
        }
        let observe = |place| {
            let entry = self.test.observed.entry(place);
            let position = entry.index();
            let shown = entry.or_default();
            *if array.is_some() { &mut shown.in_its_array } else { &mut shown.alone } |= is_shown;
            position
        };
        let positions = places.into_iter().map(observe).collect();
        if self.test.observed.len() > MAX_OBSERVED {
            return Err(too_large());
        }
        Ok((positions, array))
    }

    fn proposition(&mut self, is_shown: bool) -> Parsed<Proposition> {
        let conjunction = |parser: &mut Self| {
            parser.joined(r"/\", |parser| parser.implication(is_shown), |_, parts| Proposition::All(parts))
        };
        self.joined(r"\/", conjunction, |_, parts| Proposition::Any(parts))
    }

    fn implication(&mut self, is_shown: bool) -> Parsed<Proposition> {
        let premise = self.simple(is_shown)?;
        if !self.eat("=>") {
            return Ok(premise);
        }
        Ok(Proposition::Implies(Box::new([premise, self.nested(|parser| parser.implication(is_shown))?])))
    }

    fn simple(&mut self, is_shown: bool) -> Parsed<Proposition> {
        if self.eat("not") || self.eat("~") {
            Ok(Proposition::Not(Box::new(self.nested(|parser| parser.simple(is_shown))?)))
        } else if self.eat("(") {
            self.before(")", |parser| parser.nested(|parser| parser.proposition(is_shown)))
        } else if self.eat("true") {
            Ok(Proposition::All(Vec::new()))
        } else if self.eat("false") {
            Ok(Proposition::Any(Vec::new()))
        } else {
            self.comparison(is_shown)
        }
    }

    fn comparison(&mut self, is_shown: bool) -> Parsed<Proposition> {
        let (places, mut array) = self.places(is_shown)?;
        self.comparisons += places.len();
        self.within_limit(self.comparisons, MAX_COMPARISONS, "comparisons")?;
        let is_negated = self.eat("!=") || self.eat("<>");
        if !is_negated && !self.eat("==") {
            self.expect("=")?;
        }
        let sees_register =
            self.ahead(1).text == ":" && !self.sees_label() && !self.sees_quoted_label() && !self.sees("instr");
        let mut parts: Vec<Proposition> = if sees_register || self.sees("[") || self.eat("*") {
            let (start, (others, _)) = (self.here(), self.places(is_shown)?);
            array = None;
            if others.len() != places.len() {
                return Err(Diagnostic::new(start, "the two sides differ in length"));
            }
            places.into_iter().zip(others).map(|(a, b)| Proposition::Same(a, b)).collect()
        } else {
            let values = if array.is_some() { self.values(places.len())? } else { vec![self.value()?] };
            let is = |(place, value)| {
                Proposition::Is(place, value, self.test.type_of(self.test.observed.keys()[place]).cast(value))
            };
            places.into_iter().zip(values).map(is).collect()
        };
        let equal = match array {
            Some(array) => Proposition::Array(array, parts),
            None if parts.len() == 1 => parts.remove(0),
            None => Proposition::All(parts),
        };
        Ok(if is_negated { Proposition::Not(Box::new(equal)) } else { equal })
    }
}
