//! Enumerates minimal hitting sets depth first, each once and in constant space (MMCS, by Murakami and Uno).

use crate::Sites;
use std::collections::BTreeSet;

pub(crate) fn hits(set: &[usize], clause: &[usize]) -> bool {
    clause.iter().any(|site| set.contains(site))
}

pub(crate) struct Limit {
    /// For each site.
    pub(crate) costs: Vec<u32>,
    pub(crate) total: u64,
}

pub(crate) struct Outcome {
    /// All the sets within the limit were visited.
    pub(crate) is_complete: bool,
    /// No set beyond the limit costs less.
    pub(crate) next_total: Option<u64>,
}

struct Enumeration<'a, E> {
    clauses: &'a [Sites],
    limit: Option<&'a Limit>,
    next_total: Option<u64>,
    go_on: &'a dyn Fn() -> Result<(), E>,
    visit: &'a mut dyn FnMut(Sites) -> bool,
    chosen: Vec<usize>,
    /// Sites that an earlier branch has tried in this position.
    barred: BTreeSet<usize>,
}

/// Visits the sets until `visit` returns false.
pub(crate) fn visit_minimal<E>(
    clauses: &[Sites],
    limit: Option<&Limit>,
    go_on: &dyn Fn() -> Result<(), E>,
    visit: &mut dyn FnMut(Sites) -> bool,
) -> Result<Outcome, E> {
    let (chosen, barred) = Default::default();
    let mut enumeration = Enumeration { clauses, limit, next_total: None, go_on, visit, chosen, barred };
    Ok(Outcome { is_complete: enumeration.extend()?, next_total: enumeration.next_total })
}

impl<E> Enumeration<'_, E> {
    fn extend(&mut self) -> Result<bool, E> {
        (self.go_on)()?;
        let open: Vec<&Sites> = self.clauses.iter().filter(|clause| !hits(&self.chosen, clause)).collect();
        if let Some(limit) = self.limit {
            let least = limit.least_total(&self.chosen, &open);
            if least > limit.total {
                self.next_total = Some(self.next_total.map_or(least, |known| known.min(least)));
                return Ok(true);
            }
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

impl Limit {
    /// A lower bound on the cost of a set that has the `chosen` sites and hits the `open` clauses.
    ///
    /// Each clause in turn takes what its cheapest site has left from all its sites, so no cost counts twice.
    fn least_total(&self, chosen: &[usize], open: &[&Sites]) -> u64 {
        let mut left = self.costs.clone();
        let mut charge = |clause: &&Sites| {
            let share = clause.iter().map(|&site| left[site]).min().unwrap_or(0);
            clause.iter().for_each(|&site| left[site] -= share);
            u64::from(share)
        };
        chosen.iter().map(|&site| u64::from(self.costs[site])).sum::<u64>() + open.iter().map(&mut charge).sum::<u64>()
    }
}
