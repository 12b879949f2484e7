//! Suite files. `docs/batch.md` describes them.

mod matrix;

use crate::analyses::{cache::CacheChoices, civl::CivlChoices, litmus::LitmusChoices};
use crate::paths::{self, inputs, tidy};
use crate::{Choices, Entry, Selection, SuiteError};
use fencewright_common::syntax::with_plain_blanks;
use fencewright_common::{
    Analysis, Diagnostic, Engine, Expectation, Limits, MemoryModel, Minimality, Size, Source, Span, Verdict,
};
use matrix::{Matrix, Variant};
use serde::Deserialize;
use std::collections::{BTreeMap, BTreeSet};
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use toml::Spanned;

/// Of one suite. A matrix multiplies, so a short file could ask for more than any memory holds.
const MAX_TASKS: usize = 1_000_000;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Suite {
    version: Option<Spanned<u32>>,
    #[serde(default)]
    defaults: Group,
    #[serde(default)]
    tasks: Vec<Spanned<Group>>,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Group {
    name: Option<String>,
    files: Vec<Spanned<String>>,
    exclude: Vec<Spanned<String>>,
    tags: Vec<String>,
    expect: Option<Spanned<Expected>>,
    fence_sets: Option<Spanned<FenceSets>>,
    matrix: Option<Matrix>,
    analysis: Option<Analysis>,
    model: Option<MemoryModel>,
    engine: Option<Engine>,
    shard: Option<bool>,
    fmin: Option<Minimality>,
    max_solutions: Option<usize>,
    fence_cost: Option<[u32; 5]>,
    dismiss_fence: Option<String>,
    ffbo: Option<bool>,
    max_refinements: Option<usize>,
    litmus: LitmusChoices,
    civl: CivlChoices,
    cache: Option<Spanned<CacheChoices>>,
    timeout: Option<Spanned<f64>>,
    memory: Option<Spanned<String>>,
    threads: Option<NonZeroUsize>,
}

type FenceSets = Vec<Vec<(usize, u32)>>;

#[derive(Deserialize)]
#[serde(untagged, expecting = "expected a verdict such as \"unreachable\", or a table of verdicts by matrix value")]
enum Expected {
    Always(Verdict),
    ByVariant(BTreeMap<String, Verdict>),
}

fn at<T>(place: &Spanned<T>) -> impl Fn(String) -> Diagnostic + use<T> {
    let span = Span::from(place.span());
    move |problem| Diagnostic::new(span, problem)
}

/// With `is_one_of_several`, task names start with the suite's.
pub(crate) fn load(path: &Path, is_one_of_several: bool, selection: &Selection) -> Result<Vec<Entry>, SuiteError> {
    let Source { name, text } = Source::read(path)?;
    let source = Source::new(name, with_plain_blanks(&text));
    let load = || {
        let suite: Suite = toml::from_str(&source.text)
            .map_err(|error| Diagnostic::new(error.span().unwrap_or_default().into(), error.message()))?;
        if let Some(version) = suite.version.filter(|version| *version.get_ref() != 1) {
            return Err(at(&version)("this Fencewright reads suites of version 1".into()));
        } else if suite.tasks.is_empty() {
            return Err(Diagnostic::new(Span::default(), "the suite has no tasks")
                .help("add `[[tasks]]` with `files = [\"*.rmm\"]`"));
        }
        let prefix = if is_one_of_several { format!("{}: ", tidy(path).display()) } else { String::new() };
        let folder = path.parent().unwrap_or(path);
        let excluded = matches(folder, &suite.defaults.exclude)?;
        let (expander, mut entries) =
            (Expander { folder, prefix, defaults: &suite.defaults, excluded, selection }, Vec::new());
        for group in &suite.tasks {
            entries.extend(expander.expand(group, MAX_TASKS - entries.len())?);
        }
        Ok(entries)
    };
    load().map_err(|diagnostic| SuiteError(diagnostic.render(&source)))
}

struct Expander<'a> {
    folder: &'a Path,
    prefix: String,
    defaults: &'a Group,
    /// By the defaults.
    excluded: BTreeSet<PathBuf>,
    selection: &'a Selection,
}

impl Expander<'_> {
    fn expand(&self, spanned: &Spanned<Group>, room: usize) -> Result<Vec<Entry>, Diagnostic> {
        let (group, defaults) = (spanned.get_ref(), self.defaults);
        let of_suite = group.choices(self.folder)?.over(&defaults.choices(self.folder)?);
        let choices = self.selection.flags.clone().over(&of_suite).over(&self.selection.settings);
        let (matrix, files) = (group.matrix.as_ref().or(defaults.matrix.as_ref()), self.files(spanned)?);
        if matrix.map_or(1, Matrix::size).saturating_mul(files.len()) > room {
            return Err(at(spanned)(format!("the suite has more tasks than the limit of {MAX_TASKS}")));
        }
        let variants = matrix.unwrap_or(&Matrix::default()).variants(self.folder)?;
        let (expect, fence_sets) = (
            group.expect.as_ref().or(defaults.expect.as_ref()),
            group.fence_sets.as_ref().or(defaults.fence_sets.as_ref()),
        );
        let verdicts = verdicts(expect, &variants)?;
        let tags: Vec<String> =
            defaults.tags.iter().chain(&group.tags).cloned().collect::<BTreeSet<_>>().into_iter().collect();

        let mut entries = Vec::new();
        for path in files {
            let shown = format!("{}{}", self.prefix, path.strip_prefix(tidy(self.folder)).unwrap_or(&path).display());
            for ((values, chosen), &verdict) in variants.iter().zip(&verdicts) {
                let variant = group.name.iter().chain(&defaults.name).chain(values).cloned().collect();
                let mut entry = Entry::new(&path, &shown, variant, chosen.clone().over(&choices), self.selection)
                    .map_err(at(spanned))?;
                if let Some(expect) = expect {
                    entry.expect(Expectation { verdict, fence_sets: None }).map_err(at(expect))?;
                }
                if let Some(sets) = fence_sets {
                    entry
                        .expect(Expectation { verdict: None, fence_sets: Some(sets.get_ref().clone()) })
                        .map_err(at(sets))?;
                }
                entry.case.tags.clone_from(&tags);
                entries.push(entry);
            }
        }
        Ok(entries)
    }

    fn files(&self, spanned: &Spanned<Group>) -> Result<BTreeSet<PathBuf>, Diagnostic> {
        let group = spanned.get_ref();
        let mut files = matches(self.folder, if group.files.is_empty() { &self.defaults.files } else { &group.files })?;
        let excluded = matches(self.folder, &group.exclude)?;
        files.retain(|file| !excluded.contains(file) && !self.excluded.contains(file));
        if files.is_empty() {
            Err(at(spanned)("these tasks have no `files`, or all are excluded".into()))
        } else {
            Ok(files)
        }
    }
}

fn matches(folder: &Path, patterns: &[Spanned<String>]) -> Result<BTreeSet<PathBuf>, Diagnostic> {
    let mut files = BTreeSet::new();
    for pattern in patterns {
        let matched = paths::matches(folder, pattern.get_ref()).map_err(at(pattern))?;
        for path in &matched {
            // A pattern such as `*` also meets folders that hold no programs.
            let found = inputs(path).or_else(|problem| if matched.len() > 1 { Ok(Vec::new()) } else { Err(problem) });
            files.extend(found.map_err(at(pattern))?.iter().map(|file| tidy(file)));
        }
    }
    Ok(files)
}

/// The expected verdict of each variant.
fn verdicts(expect: Option<&Spanned<Expected>>, variants: &[Variant]) -> Result<Vec<Option<Verdict>>, Diagnostic> {
    match expect.map(|expect| (expect, expect.get_ref())) {
        None => Ok(vec![None; variants.len()]),
        Some((_, Expected::Always(verdict))) => Ok(vec![Some(*verdict); variants.len()]),
        Some((place, Expected::ByVariant(table))) => {
            match table.keys().find(|key| variants.iter().all(|(values, _)| !values.contains(key))) {
                Some(key) => Err(at(place)(format!("`{key}` is not a value of the matrix"))),
                None => Ok(variants
                    .iter()
                    .map(|(values, _)| values.iter().find_map(|value| table.get(value).copied()))
                    .collect()),
            }
        }
    }
}

impl Group {
    fn choices(&self, folder: &Path) -> Result<Choices, Diagnostic> {
        let seconds = |timeout: &Spanned<f64>| Limits::check_seconds(*timeout.get_ref()).map_err(at(timeout));
        let memory = |size: &Spanned<String>| size.get_ref().parse::<Size>().map_err(at(size));
        let cache = |table: &Spanned<CacheChoices>| possible(table.get_ref().clone(), folder).map_err(at(table));
        let limits = Limits {
            seconds: self.timeout.as_ref().map(seconds).transpose()?,
            memory: self.memory.as_ref().map(memory).transpose()?,
            threads: self.threads.map(NonZeroUsize::get),
        };
        Ok(Choices {
            analysis: self.analysis,
            model: self.model,
            engine: self.engine,
            shard: self.shard,
            fmin: self.fmin,
            max_solutions: self.max_solutions,
            fence_cost: self.fence_cost,
            dismiss_fence: self.dismiss_fence.clone(),
            ffbo: self.ffbo,
            max_refinements: self.max_refinements,
            litmus: self.litmus.clone().relative_to(folder),
            civl: self.civl.clone().relative_to(folder),
            cache: self.cache.as_ref().map(cache).transpose()?.unwrap_or_default(),
            limits,
        })
    }
}

/// An impossible machine is refused with its place in the suite, before anything runs.
fn possible(cache: CacheChoices, folder: &Path) -> Result<CacheChoices, String> {
    let cache = cache.relative_to(folder);
    cache.options().map(|_| cache)
}
