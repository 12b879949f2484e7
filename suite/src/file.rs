//! Suite files. `docs/batch.md` describes them.

mod fence_sets;
mod group;
mod matrix;
mod values;

use crate::Awaited;
use crate::entry::Variant;
use crate::paths::{self, Namer, inputs};
use crate::{Entry, Selection};
use fencewright_analysis::Catalog;
use fencewright_analysis::gather::{is_input, read_essential, tidy};
use fencewright_common::syntax::with_plain_blanks;
use fencewright_common::{Diagnostic, MAX_SOURCE_BYTES, Source, Span};
use group::{Expected, Group};
use matrix::{Combination, Matrix};
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use toml::Spanned;
use values::{Keys, Table, at, list, read, table, unknown};

/// Of one suite. A matrix multiplies, so a short file could ask for more than any memory holds.
const MAX_TASKS: usize = 1_000_000;

#[derive(Default)]
struct Suite {
    defaults: Group,
    tasks: Vec<Spanned<Group>>,
}

impl Suite {
    fn parse(text: &str, keys: &Keys<'_>) -> Result<Self, Diagnostic> {
        let (mut suite, mut given) = (Self::default(), Table::parse(text)?.into_inner());
        if let Some(version) = given.remove("version")
            && read::<u32>(version.clone())? != 1
        {
            return Err(at(&version)("this Fencewright reads suites of version 1".into()));
        }
        for (key, value) in given {
            let group = |value| table(value).and_then(|it| Ok(Spanned::new(it.span(), Group::read(it, keys)?)));
            match &**key.get_ref() {
                "defaults" => suite.defaults = group(value)?.into_inner(),
                "tasks" => suite.tasks = list(value)?.into_iter().map(group).collect::<Result<_, _>>()?,
                _ => return Err(unknown(&key, ["version", "defaults", "tasks"])),
            }
        }
        if suite.tasks.is_empty() {
            let help = "add `[[tasks]]` with `files = [\"*\"]`";
            return Err(Diagnostic::new(Span::default(), "the suite has no tasks").help(help));
        }
        Ok(suite)
    }
}

/// With `is_one_of_several`, task names start with the suite's.
pub(crate) fn load(path: &Path, is_one_of_several: bool, selection: &Selection) -> Result<Vec<Entry>, String> {
    let Source { name, text } = read_essential(path, MAX_SOURCE_BYTES, &selection.reading_budget())?;
    let source = Source::new(name, with_plain_blanks(&text));
    let load = || -> Result<_, Diagnostic> {
        let folder = path.parent().unwrap_or(path);
        let suite = Suite::parse(&source.text, &Keys::new(selection.catalog, folder, &source))?;
        let prefix = if is_one_of_several { format!("{}: ", tidy(path).display()) } else { String::new() };
        let excluded = matches(selection.catalog, folder, &suite.defaults.exclude)?;
        let (expander, mut entries) =
            (Expander { folder, prefix, defaults: &suite.defaults, excluded, selection }, Vec::new());
        for group in &suite.tasks {
            entries.extend(expander.expand(group, MAX_TASKS - entries.len())?);
        }
        Ok(entries)
    };
    load().map_err(|diagnostic| diagnostic.render(&source))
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
        let of_suite = group.choices.clone().over(&defaults.choices);
        let choices = self.selection.flags.clone().over(&of_suite).over(&self.selection.settings);
        let (matrix, files) = (group.matrix.as_ref().or(defaults.matrix.as_ref()), self.files(spanned)?);
        if matrix.map_or(1, Matrix::size).saturating_mul(files.len()) > room {
            return Err(at(spanned)(format!("the suite has more tasks than the limit of {MAX_TASKS}")));
        }
        let combinations = matrix.unwrap_or(&Matrix::default()).combinations();
        let expect = group.expect.as_ref().or(defaults.expect.as_ref());
        let fence_sets = group.fence_sets.as_ref().or(defaults.fence_sets.as_ref());
        let verdicts = verdicts(expect, &combinations)?;
        let names = || group.name.iter().chain(&defaults.name).cloned();
        let variant =
            |(values, chosen): Combination| Variant::new(names().chain(values).collect(), chosen.over(&choices));
        let mut variants = Vec::from_iter(combinations.into_iter().map(variant));
        let tags = Vec::from_iter(BTreeSet::from_iter(defaults.tags.iter().chain(&group.tags).cloned()));

        let (mut entries, mut namer) = (Vec::new(), Namer::default());
        for path in files {
            let shown = format!("{}{}", self.prefix, namer.name(path.strip_prefix(tidy(self.folder)).unwrap_or(&path)));
            for (variant, &verdict) in variants.iter_mut().zip(&verdicts) {
                let mut entry = variant.entry(&path, &shown, self.selection).map_err(at(spanned))?;
                if let Some(expect) = expect {
                    entry.expect(verdict).map_err(at(expect))?;
                }
                if let Some(sets) = fence_sets {
                    entry.expect_fences(sets.get_ref(), self.selection.catalog).map_err(at(sets))?;
                }
                entry.case.tags.clone_from(&tags);
                entries.push(entry);
            }
        }
        Ok(entries)
    }

    fn files(&self, spanned: &Spanned<Group>) -> Result<BTreeSet<PathBuf>, Diagnostic> {
        let group = spanned.get_ref();
        let matching = |patterns| matches(self.selection.catalog, self.folder, patterns);
        let mut files = matching(if group.files.is_empty() { &self.defaults.files } else { &group.files })?;
        let excluded = matching(&group.exclude)?;
        files.retain(|file| !excluded.contains(file) && !self.excluded.contains(file));
        if files.is_empty() {
            Err(at(spanned)("these tasks have no `files`, or all are excluded".into()))
        } else {
            Ok(files)
        }
    }
}

fn matches(catalog: Catalog, folder: &Path, patterns: &[Spanned<String>]) -> Result<BTreeSet<PathBuf>, Diagnostic> {
    let mut files = BTreeSet::new();
    for pattern in patterns {
        let matched = paths::matches(folder, pattern.get_ref()).map_err(at(pattern))?;
        // A pattern such as `*` also meets pipes, and folders that hold no programs.
        for path in matched.iter().filter(|path| matched.len() == 1 || path.is_dir() || is_input(path)) {
            let found =
                inputs(catalog, path).or_else(|problem| if matched.len() > 1 { Ok(Vec::new()) } else { Err(problem) });
            files.extend(found.map_err(at(pattern))?.iter().map(|file| tidy(file)));
        }
    }
    Ok(files)
}

/// The expected verdict of each variant.
fn verdicts(expect: Option<&Spanned<Expected>>, variants: &[Combination]) -> Result<Vec<Option<Awaited>>, Diagnostic> {
    let Some(expect) = expect else { return Ok(vec![None; variants.len()]) };
    let table = match expect.get_ref() {
        Expected::Always(verdict) => return Ok(vec![Some(*verdict); variants.len()]),
        Expected::ByVariant(table) => table,
    };
    match table.keys().find(|key| variants.iter().all(|(values, _)| !values.contains(key))) {
        Some(key) => Err(at(expect)(format!("`{key}` is not a value of the matrix"))),
        None => Ok(variants.iter().map(|(values, _)| values.iter().find_map(|it| table.get(it).copied())).collect()),
    }
}
