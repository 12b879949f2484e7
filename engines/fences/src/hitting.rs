//! Enumerates minimal hitting sets depth first, each once and in constant space (MMCS, by Murakami and Uno).

use crate::Sites;
use std::collections::BTreeSet;

pub(crate) fn hits(set: &[usize], clause: &[usize]) -> bool {
    clause.iter().any(|site| set.contains(site))
}

struct Enumeration<'a, E> {
    clauses: &'a [Sites],
    size_limit: Option<usize>,
    go_on: &'a dyn Fn() -> Result<(), E>,
    visit: &'a mut dyn FnMut(Sites) -> bool,
    chosen: Vec<usize>,
    /// Sites that an earlier branch has tried in this position.
    barred: BTreeSet<usize>,
}

/// Visits the sets until `visit` returns false, and tells whether all were visited.
pub(crate) fn visit_minimal<E>(
    clauses: &[Sites],
    size_limit: Option<usize>,
    go_on: &dyn Fn() -> Result<(), E>,
    visit: &mut dyn FnMut(Sites) -> bool,
) -> Result<bool, E> {
    Enumeration { clauses, size_limit, go_on, visit, chosen: Vec::new(), barred: BTreeSet::new() }.extend()
}

impl<E> Enumeration<'_, E> {
    fn extend(&mut self) -> Result<bool, E> {
        (self.go_on)()?;
        let open: Vec<&Sites> = self.clauses.iter().filter(|clause| !hits(&self.chosen, clause)).collect();
        if self.size_limit.is_some_and(|limit| self.chosen.len() + disjoint_count(&open) > limit) {
            return Ok(true);
        }
        let choices =
            |clause: &&Sites| Vec::from_iter(clause.iter().copied().filter(|site| !self.barred.contains(site)));
        let Some(choices) = open.iter().map(choices).min_by_key(Vec::len) else {
            let mut set = self.chosen.clone();
            set.sort_unstable();
            return Ok((self.visit)(set));
        };
        for &site in &choices {
            self.chosen.push(site);
            if self.each_chosen_is_needed() && !self.extend()? {
                return Ok(false);
            }
            self.chosen.pop();
            self.barred.insert(site);
        }
        self.barred.retain(|site| !choices.contains(site));
        Ok(true)
    }

    fn each_chosen_is_needed(&self) -> bool {
        let only_hit = |clause: &Sites| {
            let mut hit = clause.iter().copied().filter(|site| self.chosen.contains(site));
            hit.next().filter(|_| hit.next().is_none())
        };
        self.clauses.iter().filter_map(only_hit).collect::<BTreeSet<_>>().len() == self.chosen.len()
    }
}

/// A lower bound on the sites that it takes to hit these clauses.
fn disjoint_count(clauses: &[&Sites]) -> usize {
    let mut used = Vec::new();
    let mut is_disjoint = |clause: &Sites| (!hits(&used, clause)).then(|| used.extend(clause)).is_some();
    clauses.iter().filter(|clause| is_disjoint(clause)).count()
}
