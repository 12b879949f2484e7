//! Whether a test can hold, given some facts. Those can always hold together, so only the ones that share an unknown
//! with the test matter. The solver is asked last, and each question once.

use super::bit_vectors::{BitVectors, parse_bits};
use super::pinning::Pins;
use super::smtlib::{parse_number, sort};
use super::terms::{AtomId, TermId, Terms};
use crate::fault::{Detour, Result, detour, unsupported};
use fencewright_civlc::model::{Number, Program};
use fencewright_common::{Budget, Stop};
use fencewright_smt::{Installed, Solver};
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::Arc;
use std::time::Duration;

/// For one question.
const PATIENCE: Duration = Duration::from_secs(10);
const PRELUDE: &str = "(reset)\n(set-option :produce-models true)\n(set-logic ALL)\n";
const MAX_ANSWERS: usize = 1 << 18;
/// Of the facts that compare the same term with constants. A loop up to an input adds one in each round.
const MAX_COMPARISONS: usize = 128;
const MAX_FACTS: usize = 4_096;

pub(crate) struct Reasoner {
    pub(crate) terms: Terms,
    /// How often a solver has been asked.
    pub(crate) questions: u64,
    /// Set while a run is replayed with concrete values.
    pub(super) pins: Option<Pins>,
    budget: Budget,
    solver: Option<Installed>,
    /// The solver has had the prelude, and has no assertions.
    is_clean: bool,
    /// By the sum of the hashes of some tests: whether they can hold together, if the solver knew.
    answers: FxHashMap<u128, Option<bool>>,
}

pub(super) fn undecided<T>() -> Result<T> {
    unsupported("a condition on symbolic values that the SMT solver cannot decide")
}

impl Reasoner {
    pub(crate) fn new(program: Arc<Program>, budget: Budget) -> Self {
        let (terms, answers) = (Terms::new(program), FxHashMap::default());
        Self { terms, questions: 0, pins: None, budget, solver: None, is_clean: false, answers }
    }

    /// `None` if it may hold and may fail.
    pub(crate) fn judge(&mut self, facts: &[TermId], test: TermId) -> Result<Option<bool>> {
        let opposite = self.terms.not(test)?;
        if facts.contains(&test) || facts.contains(&opposite) {
            return Ok(Some(facts.contains(&test)));
        }
        let may_fail = self.is_possible(facts, opposite)?;
        if may_fail == Some(false) {
            return Ok(Some(true));
        }
        match (self.is_possible(facts, test)?, may_fail) {
            (Some(false), _) => Ok(Some(false)),
            (None, _) | (_, None) => undecided(),
            _ => self.check_growth(facts, test).map(|()| None),
        }
    }

    /// False also if it cannot be told.
    pub(crate) fn proves(&mut self, facts: &[TermId], test: TermId) -> Result<bool> {
        let opposite = self.terms.not(test)?;
        Ok(self.is_possible(facts, opposite)? == Some(false))
    }

    fn check_growth(&self, facts: &[TermId], test: TermId) -> Result<()> {
        let compared = |test: TermId| {
            let parts = self.terms.split(self.terms.comparison(test)?.1).1;
            Some(Vec::from_iter(parts.iter().map(|part| &part.powers)))
        };
        let own = compared(test).filter(|_| facts.len() >= MAX_COMPARISONS);
        if own.is_some() && facts.iter().filter(|&&fact| compared(fact) == own).count() >= MAX_COMPARISONS {
            return unsupported(format!(
                "a symbolic value that is compared with more than {MAX_COMPARISONS} numbers, as by a loop up to an \
                 input; bound the input with `$assume`"
            ));
        } else if facts.len() >= MAX_FACTS {
            return unsupported(format!("a run with more than {MAX_FACTS} conditions on symbolic values"));
        }
        Ok(())
    }

    /// `None` if the solver cannot tell.
    pub(super) fn is_possible(&mut self, facts: &[TermId], test: TermId) -> Result<Option<bool>> {
        if let Some(number) = self.terms.as_number(test) {
            return Ok(Some(number != Number::ZERO));
        }
        let tests = self.relevant(facts, test);
        let key = tests.iter().fold(0u128, |sum, &it| sum.wrapping_add(self.terms[it].traits.hash));
        if let Some(&known) = self.answers.get(&key) {
            return Ok(known);
        }
        let answer = match self.terms.solve_for_one(&tests) {
            Some(value) => Some(value.is_some()),
            None => match self.ask(&tests, None)?.trim() {
                "sat" => Some(true),
                "unsat" => Some(false),
                _ => None,
            },
        };
        if self.answers.len() >= MAX_ANSWERS {
            self.answers.clear();
        }
        Ok(*self.answers.entry(key).or_insert(answer))
    }

    /// A value of an unknown with which a test about it holds.
    pub(super) fn example(&mut self, facts: &[TermId], test: TermId, unknown: TermId) -> Result<Option<Number>> {
        let tests = self.relevant(facts, test);
        if let Some(value) = self.terms.solve_for_one(&tests) {
            return Ok(value);
        }
        let reply = self.ask(&tests, Some(unknown))?;
        let value = reply.strip_prefix("sat").and_then(|rest| Some(rest.split_once("wanted")?.1));
        Ok(value.and_then(|value| parse_bits(value).or_else(|| parse_number(value))))
    }

    /// The test, and the facts that are linked to it by their unknowns.
    pub(super) fn relevant(&mut self, facts: &[TermId], test: TermId) -> Vec<TermId> {
        let (terms, pinned) = (&self.terms, self.pins.iter().flat_map(|pins| &pins.facts));
        let (mut others, mut tests) = (Vec::from_iter(facts.iter().chain(pinned).copied()), vec![test]);
        let (mut atoms, mut done, work) = (FxHashSet::<AtomId>::default(), 0, others.len());
        // For each head so far, whether it has had arguments that are not constant.
        let mut heads = FxHashMap::default();
        while done < tests.len() {
            for &atom in tests[done..].iter().flat_map(|&it| &terms[it].traits.unknowns) {
                atoms.insert(atom);
                *heads.entry(terms[atom].head).or_insert(false) |= !terms.is_plain(atom);
            }
            done = tests.len();
            let is_linked = |&atom: &AtomId| {
                atoms.contains(&atom)
                    || heads.get(&terms[atom].head).is_some_and(|&varies| varies || !terms.is_plain(atom))
            };
            tests.extend(others.extract_if(.., |fact| terms[*fact].traits.unknowns.iter().any(is_linked)));
        }
        self.terms.work += work;
        tests
    }

    /// Asserts the tests, and names a term `wanted`. `None` if no theory has all that is in them.
    fn script(&self, tests: &[TermId], wanted: Option<TermId>) -> Option<String> {
        let terms = &self.terms;
        let (script, wanted) = if tests.iter().any(|&test| terms[test].traits.has_bit_operation) {
            let vectors = BitVectors::for_tests(terms, tests)?;
            (vectors.script(tests), wanted.map(|term| (vectors.sort(), vectors.number(term))))
        } else {
            let defined = |term| (sort(terms.is_integer(term)).into(), terms.number(term, terms.is_integer(term)));
            (terms.script(tests), wanted.map(defined))
        };
        let definition =
            wanted.map(|(sort, text)| format!("(declare-fun wanted () {sort})\n(assert (= wanted {text}))\n"));
        Some(script + &definition.unwrap_or_default())
    }

    /// Also for the value of `wanted`. A solver has stronger methods when it starts anew, but that takes time.
    fn ask(&mut self, tests: &[TermId], wanted: Option<TermId>) -> Result<String> {
        let Some(script) = self.script(tests, wanted) else { return Ok(String::new()) };
        let solver = self.solver.take().map_or_else(|| Installed::find("`civl`", PATIENCE, self.budget.clone()), Ok);
        let solver = self.solver.insert(solver.or_else(|advice| detour(Detour::NoSolver, advice))?);
        let is_linear = tests.iter().all(|&test| self.terms.is_linear(test));
        let prelude = if self.is_clean && is_linear { "" } else { PRELUDE };
        let (push, pop) = if is_linear { ("(push 1)\n", "(pop 1)\n") } else { ("", "") };
        let request = if wanted.is_none() { "" } else { "(get-value (wanted))\n" };
        let reply = solver.ask(&format!("{prelude}{push}{script}(check-sat)\n{request}{pop}"));
        (self.is_clean, self.questions) = (is_linear && reply.is_ok(), self.questions + 1);
        match reply {
            Ok(reply) => Ok(reply),
            // It has died, or has overrun its time.
            Err(Stop::Other(_)) => {
                self.solver = None;
                Ok(String::new())
            }
            Err(stop) => detour(Detour::Interrupted(stop), ""),
        }
    }
}
