//! Options, each declared once with [`options!`](crate::options!).
//!
//! A [`Declaration`] reads a flag or a key of a suite as a [`Choice`], which sets a field. [`Choices`] are applied to
//! the defaults from the weakest to the strongest, and the result travels in the task as JSON.

mod assignments;
mod choices;
mod declaration;
mod field;
mod form;
mod line;

pub use assignments::{assignments, define_flag};
pub use choices::{Choice, Choices, Flags};
pub use declaration::{BorrowedFlag, Declaration};
pub use field::{Alternative, Field, Given};
pub use form::{Control, Input};
pub(crate) use line::OptionsLine;

use fencewright_common::TaskOptions;
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde::de::value::MapDeserializer;
use serde_json::{Map, Value};

/// Declares a struct of options, which is a [`Table`].
///
/// A field's comment is its help. `#[option(...)]` is a chain of calls that starts on a [`Field`] and ends with a
/// [`Declaration`]; a field without it is for the analysis's own code to fill in.
///
/// ```
/// use fencewright_analysis::options::{Input, Options};
///
/// fencewright_analysis::options! {
///     #[table(in_task = "dice", in_suite = "dice")]
///     pub struct DiceOptions {
///         /// How many faces a die has
///         #[option(one("N").form(Input::Count.labelled("Faces")))]
///         faces: u32 = 6,
///     }
/// }
///
/// let flag = DiceOptions::declarations()[0].flag();
/// assert_eq!(flag.get_long(), Some("faces"));
/// assert_eq!(flag.get_help().unwrap().to_string(), "How many faces a die has [default: 6]");
/// ```
#[macro_export]
macro_rules! options {
    (
        $(#[doc = $doc:literal])*
        #[table(in_task = $in_task:literal, in_suite = $in_suite:literal)]
        $visibility:vis struct $name:ident {$(
            $(#[doc = $help:literal])*
            $(#[serde($($serde:tt)*)])?
            $(#[option($($chain:tt)*)])?
            $field:ident: $type:ty = $default:expr,
        )*}
    ) => {
        $(#[doc = $doc])*
        #[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
        #[serde(default, deny_unknown_fields)]
        $visibility struct $name {$(
            $(#[doc = $help])*
            $(#[serde($($serde)*)])?
            $visibility $field: $type,
        )*}

        impl Default for $name {
            fn default() -> Self {
                Self { $($field: $default),* }
            }
        }

        impl $crate::options::Table for $name {
            const IN_TASK: &'static str = $in_task;
            const IN_SUITE: &'static str = $in_suite;
            const FIELDS: &'static [&'static str] = &[$(stringify!($field)),*];

            fn declare() -> Vec<$crate::options::Declaration> {
                let mut declarations = Vec::new();
                $({
                    let _field = || {
                        let help = concat!($($help),*);
                        $crate::options::Field::new(stringify!($field), help, |it: &mut Self| &mut it.$field)
                    };
                    $(declarations.push(_field().$($chain)*);)?
                })*
                declarations
            }
        }
    };
}

/// One struct of options.
pub trait Table: Clone + Default + Send + Serialize + DeserializeOwned + 'static {
    /// Its key in a task's options. If that is empty, its fields stand there directly.
    const IN_TASK: &'static str;
    /// Likewise, in a suite's `[[tasks]]`.
    const IN_SUITE: &'static str;
    /// Their names.
    const FIELDS: &'static [&'static str];

    /// Of the fields that users can set.
    fn declare() -> Vec<Declaration>;
}

/// The options of an analysis: a [`Table`], a pair of which the first is shared with another analysis, or `()`.
pub trait Options: Sized + Send + 'static {
    /// Of all that users can set, in the order of the help.
    fn declarations() -> Vec<Declaration>;

    /// The defaults, with those of the choices that are about these options.
    fn chosen(choices: &Choices) -> Self;

    /// The keys that they take up in a task's options.
    fn keys() -> Vec<&'static str>;

    /// From a task.
    fn read(options: &TaskOptions) -> Result<Self, String>;

    /// Under those keys.
    fn to_json(&self) -> Map<String, Value>;

    /// For a task.
    fn in_task(&self) -> TaskOptions {
        TaskOptions { own: self.to_json().into(), ..TaskOptions::default() }
    }
}

impl<T: Table> Options for T {
    fn declarations() -> Vec<Declaration> {
        T::declare()
    }

    fn chosen(choices: &Choices) -> Self {
        let mut table = Self::default();
        choices.options.iter().for_each(|Choice(set)| set(&mut table));
        table
    }

    fn keys() -> Vec<&'static str> {
        if T::IN_TASK.is_empty() { T::FIELDS.into() } else { vec![T::IN_TASK] }
    }

    fn read(TaskOptions { own, .. }: &TaskOptions) -> Result<Self, String> {
        let table = if T::IN_TASK.is_empty() {
            T::deserialize(MapDeserializer::new(T::FIELDS.iter().filter_map(|&key| Some((key, own.get(key)?)))))
        } else {
            own.get(T::IN_TASK).map_or_else(|| Ok(T::default()), T::deserialize)
        };
        table.map_err(|error| error.to_string())
    }

    fn to_json(&self) -> Map<String, Value> {
        match serde_json::to_value(self).expect("options are plain data") {
            Value::Object(fields) if T::IN_TASK.is_empty() => fields,
            table => Map::from_iter([(T::IN_TASK.into(), table)]),
        }
    }
}

impl<A: Options, B: Options> Options for (A, B) {
    fn declarations() -> Vec<Declaration> {
        A::declarations().into_iter().chain(B::declarations()).collect()
    }

    fn chosen(choices: &Choices) -> Self {
        (A::chosen(choices), B::chosen(choices))
    }

    fn keys() -> Vec<&'static str> {
        [A::keys(), B::keys()].concat()
    }

    fn read(options: &TaskOptions) -> Result<Self, String> {
        Ok((A::read(options)?, B::read(options)?))
    }

    fn to_json(&self) -> Map<String, Value> {
        self.0.to_json().into_iter().chain(self.1.to_json()).collect()
    }
}

impl Options for () {
    fn declarations() -> Vec<Declaration> {
        Vec::new()
    }

    fn chosen(_: &Choices) {}

    fn keys() -> Vec<&'static str> {
        Vec::new()
    }

    fn read(_: &TaskOptions) -> Result<(), String> {
        Ok(())
    }

    fn to_json(&self) -> Map<String, Value> {
        Map::new()
    }
}
