//! The options of `civl`, and the included files that travel with them.

use crate::finding::InputValue;
use clap::{Arg, ArgAction, ArgMatches};
use fencewright_analysis::gather::{self, Include};
use fencewright_analysis::options::Input::{Assignments, Count, Flag, Menu};
use fencewright_analysis::options::{Alternative, assignments, define_flag};
use fencewright_civlc::{include_key, included_names};
use fencewright_common::{Source, is_default};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

fencewright_analysis::options! {
    #[table(in_task = "civl", in_suite = "civl")]
    pub struct CivlOptions {
        /// Give an `$input` its value; may be repeated. `civl` also reads CIVL's `-inputNAME=VALUE`
        #[serde(skip_serializing_if = "is_default")]
        #[option(sets(|it, given| add(&mut it.inputs, given))
            .custom(input_flag(), table)
            .form(Assignments.labelled("Inputs").placeholder("N=3").prominent()))]
        inputs: BTreeMap<String, String> = BTreeMap::new(),
        /// Define a macro, as 1 if it has no value; may be repeated
        #[serde(skip_serializing_if = "is_default")]
        #[option(sets(|it, given| add(&mut it.defines, given))
            .custom(define_flag("NAME[=VALUE]"), table)
            .form(Assignments.labelled("Macros").placeholder("NAME=1")))]
        defines: BTreeMap<String, String> = BTreeMap::new(),
        /// The text of each included file, under its [`include_key`].
        #[serde(skip_serializing_if = "is_default")]
        includes: BTreeMap<String, String> = BTreeMap::new(),
        /// Try every interleaving, without partial-order reduction
        #[serde(skip_serializing_if = "is_default")]
        #[option(sets(|it, reduction: bool| it.no_reduction = !reduction)
            .single(Arg::default().long("no-reduction").action(ArgAction::SetFalse)).keyed("reduction")
            .form(Flag.labelled("Try every interleaving")))]
        no_reduction: bool = false,
        /// Which deadlocks are violations; with `potential`, also those that only the buffering of a message avoids
        #[serde(skip_serializing_if = "is_default")]
        #[option(one_of("WHICH", DEADLOCKS).form(Menu.labelled("Deadlocks")))]
        deadlock: Deadlocks = Deadlocks::Absolute,
        /// Drop a run that divides by zero, instead of reporting it
        #[serde(skip_serializing_if = "is_default")]
        #[option(switch().form(Flag.labelled("Drop runs that divide by zero")))]
        no_division_check: bool = false,
        /// Give up on a run with more processes at a time
        #[serde(skip_serializing_if = "is_default")]
        #[option(optional().one("N").form(Count.labelled("Processes at most")))]
        max_processes: Option<u32> = None,
        /// Also look for included files in this folder; may be repeated
        #[serde(skip)]
        #[option(include_folders().not_in_batch())]
        include: Vec<PathBuf> = Vec::new(),
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Deadlocks {
    #[default]
    Absolute,
    Potential,
    None,
}

const DEADLOCKS: [Alternative; 3] = [
    Alternative::new("absolute", "Absolute", ""),
    Alternative::new("potential", "Also potential", ""),
    Alternative::new("none", "None", ""),
];

type Values = BTreeMap<String, InputValue>;

fn add(values: &mut BTreeMap<String, String>, given: Values) {
    values.extend(given.into_iter().map(|(name, value)| (name, value.to_string())));
}

fn input_flag() -> Arg {
    Arg::default().long("input").value_name("NAME=VALUE").action(ArgAction::Append).value_parser(input)
}

fn input(text: &str) -> Result<(String, String), &'static str> {
    let pair = text.split_once('=').map(|(name, value)| (name.trim().to_owned(), value.trim().to_owned()));
    pair.filter(|(name, value)| !name.is_empty() && !value.is_empty()).ok_or("expected NAME=VALUE, such as N=3")
}

fn table(matches: &ArgMatches, flag: &str) -> Result<Option<Values>, String> {
    assignments(matches, flag, InputValue::Other)
}

impl CivlOptions {
    /// With every file that some `#include` line names and that exists. Which count is for the preprocessor to say.
    pub(crate) fn with_includes(&self, main: &Path, source: &Source) -> Result<Self, String> {
        let find = |from: &Include, (name, is_quoted): (String, bool)| {
            let beside = is_quoted.then(|| (include_key(&from.key, &name), from.path.with_file_name(&name)));
            // A file in a folder of `include` has the key that it would have beside the main file.
            let elsewhere = self.include.iter().map(|folder| (include_key("", &name), folder.join(&name)));
            beside.into_iter().chain(elsewhere).map(|(key, path)| Include { key, path }).find(|it| it.path.is_file())
        };
        let files = gather::includes(vec![(main.into(), source.clone())], |from, text| {
            included_names(text).into_iter().filter_map(|name| find(from, name)).collect()
        })?;
        Ok(Self { includes: files.into_iter().map(|(key, file)| (key, file.text)).collect(), ..self.clone() })
    }
}
