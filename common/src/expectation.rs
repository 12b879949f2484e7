//! What a suite expects of a task, and whether a result contradicts it.

use crate::{Fence, Report, Verdict};
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};
use std::fmt;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Expectation {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub verdict: Option<Verdict>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub fence_sets: Option<LocatedSets>,
    /// Fields of the analysis's finding, with their values. A list may have further items.
    #[serde(skip_serializing_if = "Map::is_empty")]
    pub finding: Map<String, Value>,
}

/// Fence sets by process and line, which is how suites expect them and baselines compare them.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct LocatedSets(pub Vec<Vec<(usize, u32)>>);

impl LocatedSets {
    /// That of a fence in a C program.
    pub const NO_PROCESS: usize = u32::MAX as usize;

    /// In order, so that those of two reports can be compared.
    pub fn of(report: &Report) -> Self {
        let place = |fence: &Fence| (fence.process.unwrap_or(Self::NO_PROCESS), fence.line);
        Self(report.fence_sets.iter().flatten().map(|set| set.iter().map(place).collect()).collect()).in_order()
    }

    fn in_order(mut self) -> Self {
        self.0.iter_mut().for_each(|set| set.sort_unstable());
        self.0.sort_unstable();
        self
    }
}

impl fmt::Display for LocatedSets {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let fence = |&(process, line): &(usize, u32)| match process {
            Self::NO_PROCESS => format!("L{line}"),
            _ => format!("L{line} P{process}"),
        };
        let sets = Vec::from_iter(self.0.iter().map(|set| match &set[..] {
            [] => "no fences".into(),
            fences => format!("{{{}}}", Vec::from_iter(fences.iter().map(fence)).join(", ")),
        }));
        formatter.write_str(&if sets.is_empty() { "no set".into() } else { sets.join(" or ") })
    }
}

impl Report {
    /// `None` if nothing is expected, or if there is no verdict. The error says what was expected instead.
    pub fn against_expectation(&self) -> Option<Result<(), String>> {
        let expected = self.expected.as_ref().filter(|_| self.verdict.is_conclusive())?;
        Some(expected.missed_by(self).map_or(Ok(()), |missed| Err(format!("expected {missed}"))))
    }
}

impl Expectation {
    fn missed_by(&self, report: &Report) -> Option<String> {
        if let Some(verdict) = self.verdict.filter(|&verdict| verdict != report.verdict) {
            return Some(verdict.to_string());
        }
        if let Some((field, value)) = self.finding.iter().find(|(field, value)| !has(report.finding.get(*field), value))
        {
            return Some(format!("{field} {value}"));
        }
        let (wanted, found) = (self.fence_sets.clone()?.in_order(), LocatedSets::of(report));
        let agrees = if report.partial { found.0.iter().all(|set| wanted.0.contains(set)) } else { found == wanted };
        (!agrees).then(|| wanted.to_string())
    }
}

fn has(found: Option<&Value>, wanted: &Value) -> bool {
    match (found, wanted) {
        (Some(Value::Array(found)), Value::Array(wanted)) => wanted.iter().all(|item| found.contains(item)),
        _ => found == Some(wanted),
    }
}
