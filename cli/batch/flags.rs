//! The flags of the analyses' options, of which `batch` has all at once.

use clap::ArgMatches;
use fencewright_analysis::command::{Error, Result, output};
use fencewright_analysis::options::{Choice, Declaration};
use fencewright_analysis::{Catalog, Language};
use fencewright_suite::Entry;
use std::path::Path;

pub(super) struct OptionFlags {
    pub(super) choices: Vec<Choice>,
    /// Flags such as `--model power`, each with a language that has the flag but not the value.
    unsuited: Vec<(String, &'static Language)>,
}

impl OptionFlags {
    pub(super) fn read(catalog: Catalog, matches: &ArgMatches) -> Result<Self> {
        let all = Vec::from_iter(catalog.declarations().into_iter().filter(|option| option.is_in_batch));
        let mut flags = Self { choices: Vec::new(), unsuited: Vec::new() };
        for language in catalog.0 {
            let options = language.declarations().into_iter().filter(|option| option.is_in_batch);
            for (flag, choice) in options.filter_map(|option| option.read_borrowed_flag(&all, matches)) {
                match choice {
                    Some(choice) => flags.choices.push(choice),
                    None => flags.unsuited.push((flag, language)),
                }
            }
        }
        flags.choices.extend(Declaration::read_flags(&all, matches, Path::new("")).map_err(Error)?);
        Ok(flags)
    }

    /// No flag is passed over in silence.
    pub(super) fn check_against(&self, entries: &[Entry]) -> Result<()> {
        for (flag, language) in &self.unsuited {
            let is_unsuited =
                |entry: &Entry| self.unsuited.iter().any(|it| it.0 == *flag && it.1.has(entry.analysis()));
            if !entries.iter().any(|entry| language.has(entry.analysis())) {
                continue;
            } else if entries.iter().all(is_unsuited) {
                return Err(Error(format!("`{flag}` does not suit {}, and there is no other task", language.title)));
            }
            output::note(&format!("`{flag}` does not suit {}, which run without it", language.title));
        }
        Ok(())
    }
}
