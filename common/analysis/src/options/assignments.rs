//! Flags that give values to names, as in `-D N=3`.

use clap::{Arg, ArgAction, ArgMatches};
use std::collections::BTreeMap;

/// Each language may have this flag. In `batch` they all read the same one.
const DEFINE: char = 'D';

/// `-D`. A name alone gets the value 1, as from a C compiler.
pub fn define_flag(value_name: &'static str) -> Arg {
    Arg::default().short(DEFINE).value_name(value_name).action(ArgAction::Append).value_parser(define)
}

fn define(text: &str) -> Result<(String, String), &'static str> {
    let (name, value) = text.split_once('=').unwrap_or((text, "1"));
    if name.is_empty() { Err("expected a name, as in N=3") } else { Ok((name.to_owned(), value.to_owned())) }
}

/// Reads a repeated flag whose parser gives a name and a text, and makes a `value` of each text.
pub fn assignments<V>(
    matches: &ArgMatches,
    flag: &str,
    value: fn(String) -> V,
) -> Result<Option<BTreeMap<String, V>>, String> {
    let mut table = BTreeMap::new();
    for (name, text) in matches.get_many::<(String, String)>(flag).into_iter().flatten() {
        if table.insert(name, text).is_some_and(|earlier| earlier != text) {
            return Err(format!("`{name}` is given two different values"));
        }
    }
    Ok(Some(table.into_iter().map(|(name, text)| (name.clone(), value(text.clone()))).collect()))
}
