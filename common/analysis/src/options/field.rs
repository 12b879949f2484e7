//! The first half of a declaration: which values an option takes, and what they set.

use super::declaration::spelled;
use super::{Choice, Declaration, Table};
use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser, ValueParser, ValueParserFactory};
use clap::{Arg, ArgAction, ArgMatches, value_parser};
use serde::Serialize;
use serde::de::DeserializeOwned;
use std::fmt::Display;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::str::FromStr;
use toml::de::ValueDeserializer;

/// A field of the table `T`. It holds an `F`, and users give it a `V`.
pub struct Field<T, F, V = F> {
    name: &'static str,
    help: &'static str,
    field: fn(&mut T) -> &mut F,
    set: Rc<Setter<T, V>>,
    /// Makes a value from a suite or a source mean the same outside that file's folder.
    place: fn(V, &Path) -> V,
}

type Setter<T, V> = dyn Fn(&mut T, V);

/// What a user can give to an option.
pub trait Given: Clone + Send + Sync + Serialize + DeserializeOwned + 'static {}

impl<V: Clone + Send + Sync + Serialize + DeserializeOwned + 'static> Given for V {}

/// One value of an option that has few.
#[derive(Clone, Copy)]
pub struct Alternative {
    /// As its type's `Deserialize` takes it.
    pub name: &'static str,
    /// Further names that it takes.
    pub aliases: &'static [&'static str],
    /// In the workbench's menu.
    pub title: &'static str,
    /// In the help; it may be empty.
    pub help: &'static str,
}

impl Alternative {
    /// Without aliases.
    pub const fn new(name: &'static str, title: &'static str, help: &'static str) -> Self {
        Self { name, aliases: &[], title, help }
    }
}

impl<T: Table, F: 'static> Field<T, F> {
    /// [`options!`](crate::options!) calls this.
    pub fn new(name: &'static str, help: &'static str, field: fn(&mut T) -> &mut F) -> Self {
        let set = Rc::new(move |table: &mut T, value| *field(table) = value);
        Self { name, help: help.trim(), field, set, place: |value, _| value }
    }

    /// A value does this, instead of replacing the field.
    pub fn sets<V>(self, set: impl Fn(&mut T, V) + 'static) -> Field<T, F, V> {
        Field { name: self.name, help: self.help, field: self.field, set: Rc::new(set), place: |value, _| value }
    }
}

impl<T: Table, V: 'static> Field<T, Option<V>> {
    /// A value fills the field, which is `None` without one.
    pub fn optional(self) -> Field<T, Option<V>, V> {
        let field = self.field;
        self.sets(move |table, value| *field(table) = Some(value))
    }
}

impl<T: Table, F: Serialize, V: Given> Field<T, F, V> {
    /// `place` takes a value from a suite or a source, and that file's folder.
    pub fn placed(self, place: fn(V, &Path) -> V) -> Self {
        Self { place, ..self }
    }

    /// The flag takes one value, which the help calls `name`.
    pub fn one(self, name: &'static str) -> Declaration
    where
        V: FromStr<Err: Display>,
    {
        self.single(Arg::default().value_name(name).value_parser(parse::<V>))
    }

    /// Like [`one`](Self::one), and a mistake is told the range of the type.
    pub fn number(self, name: &'static str) -> Declaration
    where
        V: ValueParserFactory<Parser: Into<ValueParser>>,
    {
        self.single(Arg::default().value_name(name).value_parser(V::value_parser().into()))
    }

    /// The flag takes one of these names, in any case of letters.
    pub fn one_of(self, name: &'static str, alternatives: impl IntoIterator<Item = Alternative>) -> Declaration {
        let alternatives = Vec::from_iter(alternatives);
        let flag = Arg::default().value_name(name).ignore_case(true);
        let declaration = self.single(flag.value_parser(Alternative::parser::<V>(&alternatives)));
        Declaration { alternatives, ..declaration }
    }

    /// For a flag of any other shape. `read` gets its id, once it is known to be on the command line.
    pub fn custom(self, flag: Arg, read: fn(&ArgMatches, &str) -> Result<Option<V>, String>) -> Declaration {
        let Self { name, help, field, set, place } = self;
        let default = serde_json::to_value(field(&mut T::default())).unwrap_or_default();
        let choose = move |value: V| {
            let set = set.clone();
            Choice::new(move |table| set(table, value.clone()))
        };
        let choose_again = choose.clone();
        Declaration {
            table: T::IN_SUITE,
            key: name,
            is_in_suite: true,
            is_in_batch: true,
            rank: None,
            has_axis_per_entry: false,
            rival: None,
            alternatives: Vec::new(),
            controls: Vec::new(),
            path: [T::IN_TASK, name],
            default: spelled(&default, ", "),
            flag: flag.help(help),
            read_flag: Box::new(move |matches, id, folder| {
                let placed = |value| if folder == Path::new("") { value } else { place(value, folder) };
                Ok(read(matches, id)?.map(placed).map(&choose))
            }),
            read_key: Box::new(move |value, folder| {
                let value = V::deserialize(ValueDeserializer::from(value))?;
                Ok((serde_json::to_value(&value).unwrap_or_default(), choose_again(place(value, folder))))
            }),
        }
    }

    /// For a flag whose parser gives a `V`.
    pub fn single(self, flag: Arg) -> Declaration {
        self.custom(flag, |matches, id| Ok(matches.get_one(id).cloned()))
    }
}

impl<T: Table, F: Serialize, V: Given> Field<T, F, Vec<V>> {
    /// The flag may be repeated, and a suite gives a list.
    pub fn many(self, name: &'static str) -> Declaration
    where
        V: FromStr<Err: Display>,
    {
        self.repeated(Arg::default().value_name(name).value_parser(parse::<V>))
    }

    fn repeated(self, flag: Arg) -> Declaration {
        self.custom(flag.action(ArgAction::Append), |matches, id| {
            Ok(matches.get_many(id).map(|it| it.cloned().collect()))
        })
    }
}

impl<T: Table> Field<T, bool> {
    /// The flag takes no value, and a suite gives `true` or `false`.
    pub fn switch(self) -> Declaration {
        self.single(Arg::default().action(ArgAction::SetTrue))
    }
}

impl<T: Table, F: Serialize> Field<T, F, PathBuf> {
    /// Like [`one`](Self::one), for a name that need not be UTF-8.
    pub fn path(self, name: &'static str) -> Declaration {
        self.single(Arg::default().value_name(name).value_parser(value_parser!(PathBuf)))
    }
}

impl<T: Table> Field<T, Vec<PathBuf>> {
    /// `-I`. The folders of a stronger choice come first, and those in a suite start at the suite's own.
    pub fn include_folders(self) -> Declaration {
        let field = self.field;
        self.sets(move |table, folders: Vec<PathBuf>| drop(field(table).splice(..0, folders)))
            .placed(|folders, suite| folders.iter().map(|folder| suite.join(folder)).collect())
            .repeated(Arg::default().short('I').value_name("DIR").value_parser(value_parser!(PathBuf)))
    }
}

impl Alternative {
    /// Reads a flag's value.
    pub fn parser<V: Given>(all: &[Self]) -> impl TypedValueParser<Value = V> + use<V> {
        let possible = all.iter().map(|Self { name, aliases, help, .. }| {
            let value = PossibleValue::new(name).aliases(*aliases);
            if help.is_empty() { value } else { value.help(help) }
        });
        PossibleValuesParser::new(possible).try_map(|name| serde_json::from_value::<V>(name.to_lowercase().into()))
    }
}

fn parse<V: FromStr<Err: Display>>(text: &str) -> Result<V, String> {
    text.parse().map_err(|error: V::Err| error.to_string())
}
