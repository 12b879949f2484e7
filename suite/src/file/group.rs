//! Reads one `[[tasks]]` of a suite, or its `[defaults]`.

use super::fence_sets::of_places;
use super::matrix::Matrix;
use super::values::{Keys, Table, at, read, table};
use crate::Awaited;
use fencewright_analysis::options::Choices;
use fencewright_common::{Diagnostic, Limits, LocatedSets, Size};
use serde::Deserialize;
use std::collections::BTreeMap;
use std::num::NonZeroUsize;
use toml::Spanned;

const OWN_KEYS: [&str; 12] = [
    "name",
    "files",
    "exclude",
    "tags",
    "expect",
    "fence_sets",
    "matrix",
    "analysis",
    "shard",
    "timeout",
    "memory",
    "threads",
];

#[derive(Default)]
pub(super) struct Group {
    pub(super) name: Option<String>,
    pub(super) files: Vec<Spanned<String>>,
    pub(super) exclude: Vec<Spanned<String>>,
    pub(super) tags: Vec<String>,
    pub(super) expect: Option<Spanned<Expected>>,
    pub(super) fence_sets: Option<Spanned<LocatedSets>>,
    pub(super) matrix: Option<Matrix>,
    pub(super) choices: Choices,
}

#[derive(Deserialize)]
#[serde(untagged, expecting = "expected a verdict such as \"unreachable\", or a table of verdicts by matrix value")]
pub(super) enum Expected {
    Always(Awaited),
    ByVariant(BTreeMap<String, Awaited>),
}

impl Group {
    pub(super) fn read(given: Spanned<Table<'_>>, keys: &Keys<'_>) -> Result<Self, Diagnostic> {
        let (mut group, mut options) = (Self::default(), Table::default());
        let (choices, span) = (&mut group.choices, given.span());
        for (key, value) in given.into_inner() {
            let here = at(&value);
            match &**key.get_ref() {
                "name" => group.name = read(value)?,
                "files" => group.files = read(value)?,
                "exclude" => group.exclude = read(value)?,
                "tags" => group.tags = read(value)?,
                "expect" => group.expect = read(value)?,
                "fence_sets" => group.fence_sets = Some(Spanned::new(value.span(), of_places(read(value)?))),
                "matrix" => group.matrix = Some(Matrix::read(table(value)?.into_inner(), keys)?),
                "analysis" => choices.analysis = Some(keys.analysis(value)?),
                "shard" => choices.shard = read(value)?,
                "timeout" => choices.limits.seconds = Some(Limits::check_seconds(read(value)?).map_err(here)?),
                "memory" => choices.limits.memory = Some(read::<String>(value)?.parse::<Size>().map_err(here)?),
                "threads" => choices.limits.threads = Some(read::<NonZeroUsize>(value)?.get()),
                name if keys.tables().any(|known| known == name) => {
                    choices.options.extend(keys.options(name, table(value)?, &[])?);
                }
                _ => _ = options.insert(key, value),
            }
        }
        let others = Vec::from_iter(OWN_KEYS.into_iter().chain(keys.tables()));
        choices.options.extend(keys.options("", Spanned::new(span, options), &others)?);
        Ok(group)
    }
}
