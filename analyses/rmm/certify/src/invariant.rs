//! The claim that certain pairs of facts never hold together. It is accepted if it is true at the start and no step
//! breaks it. Writes count when they reach memory, and a read that may overtake one may see any
//! value that its variable ever has.

use crate::allowance::Allowance;
use crate::facts::{Facts, Set};
use crate::format::misfit;
use crate::rules::{Rule, Rules, Timing};
use crate::{Checked, ensure};

/// For each fact, those that can hold with it. With no rows nothing is claimed.
#[derive(Default)]
pub(crate) struct Invariant {
    rows: Vec<Set>,
}

impl Invariant {
    pub(crate) fn add_row(&mut self, digits: &str, line: usize, facts: &Facts) -> Checked {
        if digits.len() != facts.all.len().div_ceil(4) {
            return Err(misfit(line));
        }
        let mut row = Set::with_capacity(facts.all.len());
        for (index, digit) in digits.chars().enumerate() {
            let bits = digit.to_digit(16).ok_or_else(|| misfit(line))?;
            let named = (0..4).filter(|bit| bits >> bit & 1 == 1).map(|bit| 4 * index + bit);
            row.extend(named.filter(|&fact| fact < facts.all.len()));
        }
        self.rows.push(row);
        Ok(())
    }

    pub(crate) fn check(&self, rules: &Rules<'_>, facts: &Facts, allowance: &Allowance<'_>) -> Checked {
        if self.rows.is_empty() {
            return Ok(());
        }
        ensure(self.rows.len() == facts.all.len(), || "the invariant does not fit this program".into())?;
        for (fact, row) in self.rows.iter().enumerate() {
            allowance.check_time()?;
            let is_mirrored = row.ones().all(|other| self.rows[other][fact]);
            ensure(is_mirrored, || "the invariant is false: it is not symmetric".into())?;
        }
        for field in &facts.fields {
            let mut initial = field.clone().filter(|&fact| facts.start[fact]);
            let holds = initial.all(|fact| self.allows(facts.start.clone(), &[(field.clone(), fact)]));
            ensure(holds, || "the invariant is false at the start".into())?;
        }
        for (process, rules) in rules.processes.iter().enumerate() {
            for rule in rules {
                allowance.check_time()?;
                let written =
                    rule.writes.iter().map(|&(variable, value)| (variable as usize, facts.value(variable, value)));
                let made = written.chain([(facts.variables + process, facts.state(process, rule.to))]);
                let made: Vec<_> = made.map(|(field, fact)| (facts.fields[field].clone(), fact)).collect();
                let is_kept = self.before(process, rule, facts).is_none_or(|before| self.allows(before, &made));
                ensure(is_kept, || format!("the invariant is false after a step of process {process}"))?;
            }
        }
        Ok(())
    }

    /// The facts that can hold just before the step, if it can be taken.
    fn before(&self, process: usize, rule: &Rule<'_>, facts: &Facts) -> Option<Set> {
        let mut before = self.rows[facts.state(process, rule.from)].clone();
        for test in &rule.reads {
            let mut accepted = test.values.iter().map(|&value| facts.value(test.variable, value));
            if rule.timing == Timing::Early && !rule.is_fresh {
                accepted.find(|&fact| self.rows[fact][fact])?;
            } else {
                let mut with_one = Set::with_capacity(before.len());
                accepted.filter(|&fact| before[fact]).for_each(|fact| with_one |= &self.rows[fact]);
                before &= with_one;
            }
        }
        facts.is_satisfiable(&before).then_some(before)
    }

    /// Whether the facts `made`, each replacing its field in `context`, may hold with all of the result.
    fn allows(&self, mut context: Set, made: &[(std::ops::Range<usize>, usize)]) -> bool {
        for (field, fact) in made {
            context.remove_range(field.clone());
            context.insert(*fact);
        }
        made.iter().all(|&(_, fact)| context.is_subset(&self.rows[fact]))
    }

    /// Removes from `set` what cannot hold with these facts.
    pub(crate) fn narrow(&self, set: &mut Set, known: impl Iterator<Item = usize>) {
        known.filter_map(|fact| self.rows.get(fact)).for_each(|row| *set &= row);
    }
}
