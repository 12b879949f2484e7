//! `locations`, `filter` and the condition.

use super::Parser;
use crate::condition::{Observed, Proposition, Quantifier};
use crate::value::VariableId;
use fencewright_common::Diagnostic;
use fencewright_common::syntax::{Parse, Parsed, too_many};

const MAX_OBSERVED: usize = 1024;
/// Comparing two arrays counts once for each element.
const MAX_COMPARISONS: usize = 250_000;

impl Parser<'_> {
    pub(super) fn final_state(&mut self) -> Parsed<()> {
        if self.eat("locations") {
            self.locations()?;
        }
        if self.eat("filter") {
            self.test.filter = Some(self.proposition(false)?);
        }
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
                    Observed::Cell(cell) if places.len() == 1 => {
                        let variable = &mut self.test.variables[self.test.cells[cell].variable.0 as usize];
                        variable.element = if variable.is_array { variable.element } else { declared };
                    }
                    _ => {}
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
        let (start, mut array) = (self.here(), None);
        let places = if self.ahead(1).text == ":" {
            vec![Observed::Register(self.before(":", Self::known_thread)?, self.register()?)]
        } else {
            let is_bracketed = self.eat("[");
            let id = self.variable()?;
            let variable = self.test.variable(id).1;
            let mut cells = variable.first_cell..variable.first_cell + variable.length;
            array = variable.is_array.then_some(id);
            if is_bracketed {
                self.expect("]")?;
            } else if self.eat("[") {
                let cell = cells.start + self.number_below(cells.len())?;
                (cells, array) = self.expect("]").map(|()| (cell..cell + 1, None))?;
            }
            cells.map(Observed::Cell).collect()
        };
        let observe = |place| {
            let entry = self.test.observed.entry(place);
            let position = entry.index();
            let shown = entry.or_default();
            *if array.is_some() { &mut shown.in_its_array } else { &mut shown.alone } |= is_shown;
            position
        };
        let positions = places.into_iter().map(observe).collect();
        if self.test.observed.len() > MAX_OBSERVED {
            return Err(Diagnostic::new(start, too_many(MAX_OBSERVED, "values in a final state")));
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
        let mut parts: Vec<Proposition> = if self.ahead(1).text == ":" || self.sees("[") || self.eat("*") {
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
