//! The second half of a declaration: how an option is spelled, and where it may be given.

use super::choices::Refusals;
use super::{Alternative, Choice, Control};
use clap::parser::ValueSource;
use clap::{Arg, ArgMatches};
use serde_json::Value;
use std::path::Path;
use std::rc::Rc;
use toml::Spanned;
use toml::de::{DeValue, Error};

type FlagReader = dyn Fn(&ArgMatches, &str, &Path) -> Result<Option<Choice>, String>;
type SuiteReader = dyn Fn(Spanned<DeValue<'_>>, &Path) -> Result<(Value, Choice), Error>;

/// All that is known about one option.
pub struct Declaration {
    /// The table that holds its key in a suite, if this is not empty.
    pub table: &'static str,
    /// In a suite; with dashes for its underscores, also its flag.
    pub key: &'static str,
    /// Whether a suite may have the key.
    pub is_in_suite: bool,
    /// Whether `batch` has the flag.
    pub is_in_batch: bool,
    /// If a matrix may vary it, its rank; see [`axis`](Self::axis).
    pub rank: Option<u8>,
    /// See [`axes`](Self::axes).
    pub has_axis_per_entry: bool,
    /// The key of an option that cannot be given beside it.
    pub rival: Option<&'static str>,
    /// If it has few values.
    pub alternatives: Vec<Alternative>,
    /// In the workbench.
    pub controls: Vec<Control>,
    /// The table's key in a task, and the field's.
    pub(super) path: [&'static str; 2],
    /// As the help shows it.
    pub(super) default: Option<String>,
    pub(super) flag: Arg,
    pub(super) read_flag: Box<FlagReader>,
    pub(super) read_key: Box<SuiteReader>,
}

/// See [`Declaration::read_borrowed_flag`].
pub struct BorrowedFlag {
    /// With its value.
    pub written: String,
    /// The [id](Declaration::id) of the option that it belongs to.
    pub owner: String,
    /// `None` if the value does not suit the borrower.
    pub choice: Option<Choice>,
}

impl Declaration {
    /// Gives it another key than its field's name.
    pub fn keyed(self, key: &'static str) -> Self {
        Self { key, ..self }
    }

    /// Changes its flag, such as its names.
    pub fn spelled(self, change: fn(Arg) -> Arg) -> Self {
        Self { flag: change(self.flag), ..self }
    }

    /// Says what the default is, where the field's own value does not.
    pub fn by_default(self, default: &str) -> Self {
        Self { default: Some(default.into()), ..self }
    }

    /// Lets a matrix vary it. A task's name has the values by rank, so a released rank never changes.
    /// `analysis` has rank 0 and `threads` 40. Options of one rank are one axis, of which a task takes one value.
    pub fn axis(self, rank: u8) -> Self {
        Self { rank: Some(rank), ..self }
    }

    /// For a table: lets a matrix vary each of its entries, as in `defines = { N = [2, 3] }`.
    pub fn axes(self, rank: u8) -> Self {
        Self { has_axis_per_entry: true, ..self.axis(rank) }
    }

    /// Refuses it beside the option with this key.
    pub fn excludes(self, key: &'static str) -> Self {
        Self { rival: Some(key), ..self }
    }

    /// Keeps it out of suites.
    pub fn not_in_suite(self) -> Self {
        Self { is_in_suite: false, ..self }
    }

    /// For a flag whose name another analysis has in `batch`.
    pub fn not_in_batch(self) -> Self {
        Self { is_in_batch: false, ..self }
    }

    /// Adds a control to the workbench's form.
    pub fn form(mut self, control: Control) -> Self {
        self.controls.push(control.of(&self));
        self
    }

    /// Unique in a catalog.
    pub fn id(&self) -> String {
        format!("{}.{}", self.table, self.key)
    }

    /// With its help.
    pub fn flag(&self) -> Arg {
        let is_named = self.flag.get_long().is_some() || self.flag.get_short().is_some();
        let flag = if is_named { self.flag.clone() } else { self.flag.clone().long(self.key.replace('_', "-")) };
        let default = self.default.as_ref().map(|default| format!(" [default: {default}]")).unwrap_or_default();
        let help = format!("{}{default}", flag.get_help().cloned().unwrap_or_default());
        flag.id(self.id()).help(help).conflicts_with_all(self.rival.map(|key| format!("{}.{key}", self.table)))
    }

    /// The one of `all` whose flag it reads: itself, unless an earlier language has that flag too, as with `-D`.
    pub fn flag_owner<'a>(&'a self, all: &'a [Self]) -> &'a Self {
        let names = |option: &'a Self| match (option.flag.get_short(), option.flag.get_long()) {
            (None, None) => (None, Some(option.key)),
            (Some(short), _) => (Some(short), None),
            named => named,
        };
        all.iter().find(|other| names(other) == names(self)).unwrap_or(self)
    }

    /// One key and one flag for the options of two languages. A value must suit at least one of them. For a task of
    /// the other it is then an error, and never passed over.
    pub(crate) fn joined(self, other: Self) -> Self {
        let (paths, keys) = ([self.path, other.path], Rc::new([self.read_key, other.read_key]));
        let sides = keys.clone();
        let read_key = Rc::new(move |value: Spanned<DeValue<'_>>, folder: &Path| {
            let [first, second] = keys.each_ref().map(|read| read(value.clone(), folder));
            let name = first.as_ref().or_else(|error| second.as_ref().map_err(|_| error.clone()))?.0.clone();
            let outcomes =
                [first, second].map(|outcome| outcome.map(|it| it.1).map_err(|error| error.message().to_owned()));
            Ok((name, Choice::all(paths.into_iter().zip(outcomes).flat_map(Refusals::choices))))
        });
        let (flags, read_word) = ([self.read_flag, other.read_flag], read_key.clone());
        let (flag, read_flag): (_, Box<FlagReader>) = if self.alternatives.is_empty() {
            let read = move |matches: &ArgMatches, id: &str, folder: &Path| {
                let choices = flags.iter().map(|read| read(matches, id, folder)).collect::<Result<Vec<_>, _>>()?;
                let accepted = paths.into_iter().zip(choices).filter_map(|(path, choice)| Some((path, Ok(choice?))));
                Ok(Some(Choice::all(accepted.flat_map(Refusals::choices))))
            };
            (self.flag, Box::new(read))
        } else {
            let names = Vec::from_iter(self.alternatives.iter().map(|it| it.name)).join(", ");
            let read = move |matches: &ArgMatches, id: &str, folder: &Path| {
                let Some(word) = matches.get_one::<String>(id) else { return Ok(None) };
                let read: Result<_, Error> = read_word(as_in_suite(word), folder);
                read.map(|(_, choice)| Some(choice)).map_err(|_| {
                    let errors = sides.iter().filter_map(|read| read(as_in_suite(word), folder).err());
                    Vec::from_iter(errors.map(|error| error.message().to_owned())).join("; ")
                })
            };
            let help = format!("{}: {names}", self.flag.get_help().cloned().unwrap_or_default());
            (self.flag.value_parser(clap::value_parser!(String)).help(help), Box::new(read))
        };
        Self { flag, read_flag, read_key: Box::new(move |value, folder| read_key(value, folder)), ..self }
    }

    /// What those of these flags say that were given. Their paths start at `folder`.
    pub fn read_flags(all: &[Self], matches: &ArgMatches, folder: &Path) -> Result<Vec<Choice>, String> {
        let flags = all.iter().map(|option| (option, option.flag_owner(all).id()));
        let given = flags.filter(|(_, id)| matches.value_source(id) == Some(ValueSource::CommandLine));
        given.filter_map(|(option, id)| (option.read_flag)(matches, &id, folder).transpose()).collect()
    }

    /// All names of a flag, with their dashes.
    pub(super) fn spellings(flag: &Arg) -> Vec<String> {
        let long = flag.get_long().into_iter().chain(flag.get_all_aliases().unwrap_or_default());
        flag.get_short()
            .map(|short| format!("-{short}"))
            .into_iter()
            .chain(long.map(|long| format!("--{long}")))
            .collect()
    }

    /// In `batch` a name such as `--model` belongs to one option, though in their own commands others have it too.
    /// For one of those others, this reads the flag if it was given.
    pub fn read_borrowed_flag(&self, all: &[Self], matches: &ArgMatches) -> Option<BorrowedFlag> {
        all.iter().find_map(|other| {
            let (name, word) = other.given(matches).filter(|_| self.borrows_from(other, all))?;
            let choice = (self.read_key)(as_in_suite(&word), Path::new("")).ok().map(|(_, choice)| choice);
            Some(BorrowedFlag { written: format!("{name} {word}"), owner: other.id(), choice })
        })
    }

    /// For the owner of such a name: advice, if only the borrower's own flag was given, which does not reach the owner.
    pub fn advise_on_borrower(&self, all: &[Self], matches: &ArgMatches) -> Option<String> {
        let (name, word) = all.iter().find_map(|it| it.given(matches).filter(|_| it.borrows_from(self, all)))?;
        let own = Self::spellings(&self.flag()).into_iter().next().filter(|_| self.given(matches).is_none())?;
        Some(format!("run without `{name} {word}`; their flag is `{own}`"))
    }

    fn borrows_from(&self, other: &Self, all: &[Self]) -> bool {
        let name = Self::spellings(&other.flag()).into_iter().next();
        name.is_some_and(|name| Self::spellings(&self.flag()).contains(&name))
            && other.flag_owner(all).id() == other.id()
            && other.id() != self.flag_owner(all).id()
    }

    /// The first name of its flag, and its last value.
    fn given(&self, matches: &ArgMatches) -> Option<(String, String)> {
        let word = matches.try_get_raw(&self.id()).ok()??.next_back()?.to_string_lossy().into();
        Some((Self::spellings(&self.flag()).into_iter().next()?, word))
    }

    /// What a setting says, for an option with alternatives.
    pub fn read_setting(&self, text: &str) -> Result<Choice, String> {
        let value = Spanned::new(0..0, DeValue::String(text.to_lowercase().into()));
        (self.read_key)(value, Path::new("")).map(|(_, choice)| choice).map_err(|_| {
            let names = Vec::from_iter(self.alternatives.iter().map(|it| it.name)).join(", ");
            format!("the setting `{}` is `{text}`, not one of: {names}", self.key)
        })
    }

    /// What a value in a suite in `folder` says, and its name in a matrix.
    ///
    /// The name is part of a task's name, by which baselines and history find the task. So names never change.
    pub fn read_key(&self, value: Spanned<DeValue<'_>>, folder: &Path) -> Result<(String, Choice), Error> {
        let (value, choice) = (self.read_key)(value, folder)?;
        let name = spelled(&value, "+").filter(|_| !value.is_number());
        Ok((name.unwrap_or_else(|| format!("{}={value}", self.key)), choice))
    }
}

/// The value of a flag. The name of a file keeps its case.
fn as_in_suite(word: &str) -> Spanned<DeValue<'static>> {
    Spanned::new(0..0, DeValue::String(if word.contains('.') { word.to_owned() } else { word.to_lowercase() }.into()))
}

/// A word, a number, or a list of them that is not empty.
pub(super) fn spelled(value: &Value, separator: &str) -> Option<String> {
    match value {
        Value::String(word) => Some(word.clone()),
        Value::Number(number) => Some(number.to_string()),
        Value::Array(items) if !items.is_empty() => {
            items.iter().map(|item| spelled(item, separator)).collect::<Option<Vec<_>>>().map(|it| it.join(separator))
        }
        _ => None,
    }
}
