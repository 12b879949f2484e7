//! The `matrix` of a group of tasks: a list of values for each of some choices, of which every combination runs.
//!
//! A value's name is part of its task's name, by which baselines and history find the task. So names never change.

use super::values::{Keys, Table, Value, list, read, table, unknown};
use fencewright_analysis::options::{Choices, Declaration};
use fencewright_common::{Diagnostic, Limits};
use std::collections::BTreeMap;
use std::num::NonZeroUsize;
use toml::Spanned;
use toml::de::DeValue;

const ANALYSIS_RANK: u8 = 0;
const THREADS_RANK: u8 = 40;

/// The name of each value of an axis, and what it chooses. Axes go by rank, and then by the entry of a table that they
/// vary. None is empty.
#[derive(Default)]
pub(super) struct Matrix(BTreeMap<(u8, String), Vec<(String, Choices)>>);

/// The names of some values, and what they choose together.
pub(super) type Combination = (Vec<String>, Choices);

impl Matrix {
    pub(super) fn read(mut given: Table<'_>, keys: &Keys<'_>) -> Result<Self, Diagnostic> {
        let mut matrix = Self::default();
        let mut values = |key: &str| given.remove(key).map_or(Ok(Vec::new()), list);
        let mut add = |rank, value| matrix.0.entry((rank, String::new())).or_default().push(value);
        for value in values("analysis")? {
            let name = keys.analysis(value)?;
            add(ANALYSIS_RANK, (name.into(), Choices { analysis: Some(name), ..Choices::default() }));
        }
        for value in values("threads")? {
            let threads = read::<NonZeroUsize>(value)?.get();
            let limits = Limits { threads: Some(threads), ..Limits::default() };
            add(THREADS_RANK, (format!("threads={threads}"), Choices { limits, ..Choices::default() }));
        }
        let axes = keys.declarations.iter().filter_map(|option| Some((option.rank?, option)));
        for (rank, option) in axes.clone().filter(|(_, option)| !option.has_axis_per_entry) {
            for value in values(option.key)? {
                add(rank, keys.on_axis(option, value)?);
            }
        }
        for (rank, option) in axes.clone().filter(|(_, option)| option.has_axis_per_entry) {
            given.remove(option.key).map_or(Ok(()), |entries| matrix.add_entries(rank, option, entries, keys))?;
        }
        let known = ["analysis", "threads"].into_iter().chain(axes.map(|(_, option)| option.key));
        given.keys().next().map_or(Ok(matrix), |key| Err(unknown(key, known)))
    }

    /// Each entry is an axis, whose values are named as in `N=2`.
    fn add_entries(
        &mut self,
        rank: u8,
        option: &Declaration,
        entries: Value<'_>,
        keys: &Keys<'_>,
    ) -> Result<(), Diagnostic> {
        for (entry, values) in table(entries)?.into_inner() {
            for value in list(values)? {
                let name = format!("{}={}", entry.get_ref(), read::<serde_json::Value>(value.clone())?);
                let (span, mut alone) = (value.span(), Table::default());
                alone.insert(entry.clone(), value);
                let (_, choices) = keys.on_axis(option, Spanned::new(span, DeValue::Table(alone)))?;
                self.0.entry((rank, entry.get_ref().to_string())).or_default().push((name, choices));
            }
        }
        Ok(())
    }

    /// How many combinations it has.
    pub(super) fn size(&self) -> usize {
        self.0.values().fold(1, |size, axis| size.saturating_mul(axis.len()))
    }

    pub(super) fn combinations(&self) -> Vec<Combination> {
        self.0.values().fold(vec![Combination::default()], |combinations, axis| {
            let with_each = |(names, choices): Combination| {
                axis.iter().map(move |(name, chosen)| {
                    ([names.clone(), vec![name.clone()]].concat(), chosen.clone().over(&choices))
                })
            };
            combinations.into_iter().flat_map(with_each).collect()
        })
    }
}
