//! `-D`, and `defines` in a suite: values for a program's constants.

use fencewright_analysis::options::Input::Assignments;
use fencewright_analysis::options::{Choice, Flags, assignments, define_flag};
use fencewright_common::{Failure, Source, is_default};
use fencewright_rmm::Defines;
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, BTreeSet};

fencewright_analysis::options! {
    #[table(in_task = "", in_suite = "")]
    pub struct ConstantOptions {
        /// Give a `const` of the program another value; may be repeated
        #[serde(skip_serializing_if = "is_default")]
        #[option(sets(add).custom(define_flag("NAME=VALUE"), |matches, id| assignments(matches, id, Given::ByFlag))
            .axes(35).form(Assignments.labelled("Constants").placeholder("N=3").prominent()))]
        defines: BTreeMap<String, String> = BTreeMap::new(),
        /// Those that come from the flag of `batch`, and so may be meant for files of another language.
        #[serde(skip)]
        for_any_file: BTreeSet<String> = BTreeSet::new(),
    }
}

#[derive(Clone, Serialize, Deserialize)]
#[serde(untagged, expecting = "expected a whole number")]
enum Given {
    InSuite(i64),
    #[serde(skip_deserializing)]
    ByFlag(String),
}

fn add(options: &mut ConstantOptions, given: BTreeMap<String, Given>) {
    for (name, value) in given {
        let text = match value {
            Given::InSuite(number) => {
                options.for_any_file.remove(&name);
                number.to_string()
            }
            Given::ByFlag(text) => {
                options.for_any_file.insert(name.clone());
                text
            }
        };
        options.defines.insert(name, text);
    }
}

impl ConstantOptions {
    /// What the flags of a command for one program say. All of it is meant for that program.
    pub(crate) fn of_command(flags: &Flags<Self>) -> impl Iterator<Item = Choice> {
        flags.choices().chain([Choice::new(|options: &mut Self| options.for_any_file.clear())])
    }

    /// The options for one file of a batch, if they differ. A program without constants passes over the flag.
    pub(crate) fn for_file(&self, source: &Source) -> Option<Self> {
        if self.for_any_file.is_empty() || fencewright_rmm::has_constants(source) {
            return None;
        }
        let meant = self.defines.clone().into_iter().filter(|(name, _)| !self.for_any_file.contains(name));
        Some(Self { defines: meant.collect(), ..Self::default() })
    }

    pub(crate) fn values(&self) -> Result<Defines, Failure> {
        let value = |(name, text): (&String, &String)| {
            let problem = || format!("the constant `{name}` needs a whole number of at most 64 bits, not `{text}`");
            Ok((name.trim().to_owned(), text.trim().parse().map_err(|_| Failure::Invalid(problem()))?))
        };
        self.defines.iter().map(value).collect()
    }

    /// Empty without any, as in the names of the first release's checkpoints.
    pub(crate) fn search_context(&self) -> Vec<u8> {
        if self.defines.is_empty() { Vec::new() } else { serde_json::to_vec(&self.defines).unwrap_or_default() }
    }

    /// For a program that `fencins` has written, whose text keeps its own values.
    pub(crate) fn reminder(&self) -> Option<String> {
        let flags = Vec::from_iter(self.defines.iter().map(|(name, value)| format!("-D {name}={value}"))).join(" ");
        (!flags.is_empty()).then(|| format!("the fences are for {flags}; the written program keeps its own constants"))
    }
}
