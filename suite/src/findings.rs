//! What each analysis finds besides its verdict: in a line for tables, and as a difference from a baseline.
//!
//! Witnesses are not compared, since a search on several threads may find another one each time.

use crate::Change;
use crate::results::{describe_sets, located_sets};
use fencewright_common::Report;
use fencewright_common::cache::{CacheFinding, Simulation};
use fencewright_common::litmus::LitmusFinding;
use std::collections::BTreeSet;

/// The most states that a change names of each kind.
const MAX_NAMED: usize = 3;

/// Empty if the verdict says all.
pub(crate) fn describe(report: &Report) -> String {
    let descriptions = [
        report.fence_sets.as_ref().map(|_| describe_sets(&located_sets(report))),
        report.litmus.as_deref().map(litmus),
        report.cache.as_deref().and_then(cache),
    ];
    descriptions.into_iter().flatten().next().unwrap_or_default()
}

/// Between two reports with the same verdict: the change, and what was before.
pub(crate) fn compare(old: &Report, new: &Report) -> Option<(Change, String)> {
    let was = |change| Some((change, format!("was {}", describe(old))));
    let cost = |report| simulation(report).map(|simulation| (simulation.penalty, simulation.fetches));
    if !(old.partial || new.partial) && located_sets(old) != located_sets(new) {
        Some((Change::FenceSets, format!("was {}", describe_sets(&located_sets(old)))))
    } else if let (Some(old), Some(new)) = (&old.litmus, &new.litmus) {
        changed_states(old, new).map(|difference| (Change::States, difference))
    } else if cost(old).zip(cost(new)).is_some_and(|(old, new)| old != new) {
        was(Change::Penalty)
    } else {
        None
    }
}

pub(crate) fn simulation(report: &Report) -> Option<&Simulation> {
    report.cache.as_ref()?.simulation.as_ref()
}

fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

fn litmus(finding: &LitmusFinding) -> String {
    counted(finding.states.len(), "state")
}

fn changed_states(old: &LitmusFinding, new: &LitmusFinding) -> Option<String> {
    let [old, new] = [old, new].map(|finding| BTreeSet::from_iter(&finding.states));
    let only_in = |verb, ours: &BTreeSet<_>, theirs| {
        let states = Vec::from_iter(ours.difference(theirs).map(|state| format!("`{state}`")));
        let rest = (states.len() > MAX_NAMED).then(|| format!("and {} more", states.len() - MAX_NAMED));
        let named = Vec::from_iter(states.into_iter().take(MAX_NAMED).chain(rest));
        (!named.is_empty()).then(|| format!("{verb} {}", named.join(" ")))
    };
    let differences = [only_in("gained", &new, &old), only_in("lost", &old, &new)];
    (old != new).then(|| Vec::from_iter(differences.into_iter().flatten()).join(", "))
}

fn cache(finding: &CacheFinding) -> Option<String> {
    let Some(Simulation { penalty, fetches, bouncing, .. }) = &finding.simulation else {
        return finding.property.map(|property| format!("breaks \"{property}\""));
    };
    let falsely_shared = bouncing.iter().filter(|block| block.false_sharing).count();
    let sharing = (falsely_shared > 0).then(|| format!(", false sharing in {}", counted(falsely_shared, "block")));
    Some(format!("penalty {penalty}, fetches {fetches}{}", sharing.unwrap_or_default()))
}
