//! The `matrix` of a group of tasks: a list of values for each of some choices, of which every combination runs.
//!
//! A value's name is part of its task's name, by which baselines and history find the task. So names never change.

use super::values::{Keys, Table, list, read, unknown};
use fencewright_analysis::options::Choices;
use fencewright_common::{Diagnostic, Limits};
use std::collections::BTreeMap;
use std::num::NonZeroUsize;

const ANALYSIS_RANK: u8 = 0;
const THREADS_RANK: u8 = 40;

/// By rank, the name of each value of an axis and what it chooses. No axis is empty.
#[derive(Default)]
pub(super) struct Matrix(BTreeMap<u8, Vec<(String, Choices)>>);

/// The names of some values, and what they choose together.
pub(super) type Combination = (Vec<String>, Choices);

impl Matrix {
    pub(super) fn read(mut given: Table<'_>, keys: &Keys<'_>) -> Result<Self, Diagnostic> {
        let mut matrix = Self::default();
        let mut values = |key: &str| given.remove(key).map_or(Ok(Vec::new()), list);
        let mut add = |rank, value| matrix.0.entry(rank).or_default().push(value);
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
        for (rank, option) in axes.clone() {
            for value in values(option.key)? {
                add(rank, keys.on_axis(option, value)?);
            }
        }
        let known = ["analysis", "threads"].into_iter().chain(axes.map(|(_, option)| option.key));
        given.keys().next().map_or(Ok(matrix), |key| Err(unknown(key, known)))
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
