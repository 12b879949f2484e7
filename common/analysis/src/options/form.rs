//! An option in the workbench's form. `web/assets/workbench/options.js` builds the form from these, as JSON.

use super::Declaration;
use serde::Serialize;
use serde_json::Value;

/// What a user enters.
#[derive(Clone, Copy, Default, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Input {
    /// One line.
    #[default]
    Text,
    /// A whole number from 1.
    Count,
    /// A whole number from 0.
    Number,
    /// A list of those.
    Numbers,
    /// A list of words.
    Words,
    /// `NAME=VALUE` for each entry of a table.
    Assignments,
    /// The text of a [`Source`](fencewright_common::Source).
    File,
    /// A checkbox.
    Flag,
    /// One of the option's alternatives, of which the first is the default.
    Menu,
}

impl Input {
    /// A control that is under "More options".
    pub fn labelled(self, label: &'static str) -> Control {
        Control { input: self, label, is_rare: true, ..Control::default() }
    }
}

/// Edits one value in a task's options. Paths have dots between their keys, as in `cache.cores`.
#[derive(Default, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Control {
    input: Input,
    label: &'static str,
    path: String,
    /// The names of its option's flag.
    flags: Vec<String>,
    is_rare: bool,
    placeholder: Option<String>,
    choices: Vec<(Value, &'static str)>,
    file_name: &'static str,
    pattern: Option<[&'static str; 2]>,
    when: Option<(&'static str, Vec<&'static str>)>,
    unless: Option<&'static str>,
}

impl Control {
    /// Shows it without "More options".
    pub fn prominent(self) -> Self {
        Self { is_rare: false, ..self }
    }

    /// Edits this path in the option's table, instead of its field.
    pub fn at(self, path: &str) -> Self {
        Self { path: path.into(), ..self }
    }

    /// Shows this while it is empty, instead of the default.
    pub fn placeholder(self, text: &str) -> Self {
        Self { placeholder: Some(text.into()), ..self }
    }

    /// The values and titles of a menu, for an option without alternatives.
    pub fn choices<V: Into<Value>>(self, choices: impl IntoIterator<Item = (V, &'static str)>) -> Self {
        Self { choices: choices.into_iter().map(|(value, title)| (value.into(), title)).collect(), ..self }
    }

    /// What messages call a file that is entered.
    pub fn file_name(self, file_name: &'static str) -> Self {
        Self { file_name, ..self }
    }

    /// Gives the advice unless the whole text matches the regular expression.
    pub fn matching(self, pattern: &'static str, advice: &'static str) -> Self {
        Self { pattern: Some([pattern, advice]), ..self }
    }

    /// Shows it only while the menu with this path has one of these values.
    pub fn when(self, path: &'static str, values: impl IntoIterator<Item = &'static str>) -> Self {
        Self { when: Some((path, values.into_iter().collect())), ..self }
    }

    /// Hides it while there is a value at this path.
    pub fn unless(self, path: &'static str) -> Self {
        Self { unless: Some(path), ..self }
    }

    /// Fills in what follows from its option.
    pub(super) fn of(mut self, option: &Declaration) -> Self {
        let [table, field] = option.path;
        let within = if self.path.is_empty() { field } else { &self.path };
        self.path = if table.is_empty() { within.into() } else { format!("{table}.{within}") };
        self.flags = Declaration::spellings(&option.flag());
        self.choices.extend(option.alternatives.iter().map(|it| (it.name.into(), it.title)));
        Self { placeholder: self.placeholder.or_else(|| option.default.clone()), ..self }
    }
}
