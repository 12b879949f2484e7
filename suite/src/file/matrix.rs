//! The `matrix` of a group of tasks: a list of values for each of some choices, of which every combination runs.
//!
//! A value's name is part of its task's name, by which baselines and history find the task. So names never change.

use super::{at, possible};
use crate::Choices;
use crate::analyses::cache::CacheChoices;
use fencewright_common::cache::{CacheLevel, Eviction};
use fencewright_common::{Analysis, Diagnostic, Engine, MemoryModel, Minimality};
use serde::{Deserialize, Serialize};
use std::num::NonZeroUsize;
use std::path::Path;
use toml::Spanned;

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Matrix {
    analysis: Vec<Analysis>,
    model: Vec<MemoryModel>,
    engine: Vec<Engine>,
    fmin: Vec<Minimality>,
    threads: Vec<NonZeroUsize>,
    words_per_block: Vec<Spanned<u64>>,
    layout: Vec<Spanned<String>>,
    levels: Vec<Spanned<Vec<CacheLevel>>>,
    cores: Vec<Spanned<usize>>,
    eviction: Vec<Eviction>,
}

/// One combination: the names of its values, and what they choose.
pub(super) type Variant = (Vec<String>, Choices);

/// The name of each value, and what it chooses.
type Axis = Vec<(String, Choices)>;

impl Matrix {
    /// How many variants it has.
    pub(super) fn size(&self) -> usize {
        let Self { analysis, model, engine, fmin, threads, words_per_block, layout, levels, cores, eviction } = self;
        let layouts = words_per_block.len() + layout.len();
        let lengths = [
            analysis.len(),
            model.len(),
            engine.len(),
            fmin.len(),
            threads.len(),
            layouts,
            levels.len(),
            cores.len(),
            eviction.len(),
        ];
        lengths.into_iter().fold(1, |size, length| size.saturating_mul(length.max(1)))
    }

    pub(super) fn variants(&self, folder: &Path) -> Result<Vec<Variant>, Diagnostic> {
        let words = machine_axis(&self.words_per_block, folder, |cache, &words| {
            cache.words_per_block = Some(words);
            format!("words_per_block={words}")
        })?;
        let files = machine_axis(&self.layout, folder, |cache, path| {
            cache.layout = Some(path.into());
            path.clone()
        })?;
        let axes = [
            axis("analysis", &self.analysis, |choices, value| choices.analysis = Some(value)),
            axis("model", &self.model, |choices, value| choices.model = Some(value)),
            axis("engine", &self.engine, |choices, value| choices.engine = Some(value)),
            axis("fmin", &self.fmin, |choices, value| choices.fmin = Some(value)),
            axis("threads", &self.threads, |choices, value| choices.limits.threads = Some(value.get())),
            // A task has one layout, so the two ways to give it are one axis.
            [words, files].concat(),
            machine_axis(&self.levels, folder, |cache, levels| {
                cache.levels = Some(levels.clone());
                Vec::from_iter(levels.iter().map(CacheLevel::to_string)).join("+")
            })?,
            machine_axis(&self.cores, folder, |cache, &cores| {
                cache.cores = Some(cores);
                format!("cores={cores}")
            })?,
            axis("eviction", &self.eviction, |choices, value| choices.cache.eviction = Some(value)),
        ];
        Ok(axes.iter().filter(|axis| !axis.is_empty()).fold(vec![Variant::default()], |variants, axis| {
            let with_each = |(names, choices): Variant| {
                axis.iter().map(move |(name, chosen)| {
                    ([names.clone(), vec![name.clone()]].concat(), chosen.clone().over(&choices))
                })
            };
            variants.into_iter().flat_map(with_each).collect()
        }))
    }
}

/// A word is its own name, and a number goes with the key.
fn axis<T: Copy + Serialize>(key: &str, values: &[T], choose: impl Fn(&mut Choices, T)) -> Axis {
    let value = |&value: &T| {
        let mut choices = Choices::default();
        choose(&mut choices, value);
        let name = serde_json::to_value(value).unwrap_or_default();
        (name.as_str().map_or_else(|| format!("{key}={name}"), str::to_owned), choices)
    };
    values.iter().map(value).collect()
}

/// For values that can be impossible. `choose` also names them.
fn machine_axis<T>(
    values: &[Spanned<T>],
    folder: &Path,
    choose: impl Fn(&mut CacheChoices, &T) -> String,
) -> Result<Axis, Diagnostic> {
    let value = |value: &Spanned<T>| {
        let mut cache = CacheChoices::default();
        let name = choose(&mut cache, value.get_ref());
        Ok((name, Choices { cache: possible(cache, folder).map_err(at(value))?, ..Choices::default() }))
    };
    values.iter().map(value).collect()
}
