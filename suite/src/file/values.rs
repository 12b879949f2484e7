//! Reads the values of a suite, each with its place. Which keys there are depends on the analyses.

use fencewright_analysis::Catalog;
use fencewright_analysis::options::{Choice, Choices, Declaration};
use fencewright_common::{Diagnostic, LineIndex, Source, Span};
use serde::Deserialize;
use std::path::Path;
use toml::Spanned;
use toml::de::{DeString, DeTable, DeValue, ValueDeserializer};

pub(super) type Table<'a> = DeTable<'a>;
pub(super) type Value<'a> = Spanned<DeValue<'a>>;

pub(super) fn at<T>(place: &Spanned<T>) -> impl Fn(String) -> Diagnostic + use<T> {
    let span = Span::from(place.span());
    move |problem| Diagnostic::new(span, problem)
}

pub(super) fn read<'a, T: Deserialize<'a>>(value: Value<'a>) -> Result<T, Diagnostic> {
    Ok(T::deserialize(ValueDeserializer::from(value))?)
}

pub(super) fn table(value: Value<'_>) -> Result<Spanned<Table<'_>>, Diagnostic> {
    let (span, here) = (value.span(), at(&value));
    match value.into_inner() {
        DeValue::Table(table) => Ok(Spanned::new(span, table)),
        // Some generators cannot tell an empty table from an empty list.
        DeValue::Array(items) if items.is_empty() => Ok(Spanned::new(span, Table::default())),
        other => Err(here(format!("invalid type: {}, expected a table", other.type_str()))),
    }
}

pub(super) fn list(value: Value<'_>) -> Result<Vec<Value<'_>>, Diagnostic> {
    let here = at(&value);
    match value.into_inner() {
        DeValue::Array(items) => Ok(items.into_iter().collect()),
        other => Err(here(format!("invalid type: {}, expected a list", other.type_str()))),
    }
}

pub(super) fn unknown<'k>(key: &Spanned<DeString<'_>>, known: impl IntoIterator<Item = &'k str>) -> Diagnostic {
    let known = Vec::from_iter(known).join("`, `");
    at(key)(format!("unknown field `{}`, expected one of `{known}`", key.get_ref()))
}

/// The keys that the analyses bring.
pub(super) struct Keys<'a> {
    catalog: Catalog,
    /// The suite's.
    folder: &'a Path,
    source: &'a Source,
    pub(super) declarations: Vec<Declaration>,
}

impl<'a> Keys<'a> {
    pub(super) fn new(catalog: Catalog, folder: &'a Path, source: &'a Source) -> Self {
        let declarations = catalog.declarations().into_iter().filter(|option| option.is_in_suite).collect();
        Self { catalog, folder, source, declarations }
    }

    fn read_option(&self, option: &Declaration, value: Value<'_>) -> Result<(String, Choice), toml::de::Error> {
        let span = value.span().into();
        let line = || LineIndex::new(&self.source.text).position(span).line;
        let (name, choice) = option.read_key(value, self.folder)?;
        Ok((name, choice.given_at(|| format!("{}:{}", self.source.name, line()))))
    }

    /// The names of the analyses' own tables.
    pub(super) fn tables(&self) -> impl Iterator<Item = &'static str> {
        let runs = self.declarations.chunk_by(|a, b| a.table == b.table);
        runs.map(|run| run[0].table).filter(|table| !table.is_empty())
    }

    pub(super) fn analysis(&self, value: Value<'_>) -> Result<&'static str, Diagnostic> {
        let here = at(&value);
        self.catalog.named(&read::<String>(value)?).map(|analysis| analysis.name).map_err(here)
    }

    /// What the table with this name chooses. It might also have had the `others` as keys.
    pub(super) fn options(
        &self,
        name: &str,
        given: Spanned<Table<'_>>,
        others: &[&str],
    ) -> Result<Vec<Choice>, Diagnostic> {
        let known = || self.declarations.iter().filter(|option| option.table == name);
        let mut choices = Vec::new();
        for (key, value) in given.get_ref() {
            let option = known().find(|option| option.key == key.get_ref());
            let option = option.ok_or_else(|| unknown(key, others.iter().copied().chain(known().map(|it| it.key))))?;
            if let Some(rival) = option.rival.filter(|&rival| given.get_ref().contains_key(rival)) {
                return Err(at(&given)(format!("give either `{}` or `{rival}`", option.key)));
            }
            choices.push(self.read_option(option, value.clone())?.1);
        }
        self.possible(choices).map(|choices| choices.options).map_err(at(&given))
    }

    /// The name of a value in a matrix, and what it chooses.
    pub(super) fn on_axis(&self, option: &Declaration, value: Value<'_>) -> Result<(String, Choices), Diagnostic> {
        let here = at(&value);
        let (name, choice) = self.read_option(option, value)?;
        Ok((name, self.possible(vec![choice]).map_err(here)?))
    }

    fn possible(&self, choices: Vec<Choice>) -> Result<Choices, String> {
        let choices = Choices::from_iter(choices);
        self.catalog.analyses().try_for_each(|analysis| (analysis.check)(&choices)).map(|()| choices)
    }
}
