//! The flags of the analyses' options, of which `batch` has all at once.

use clap::ArgMatches;
use fencewright_analysis::command::{Error, Result, output};
use fencewright_analysis::options::{BorrowedFlag, Choice, Choices, Declaration};
use fencewright_analysis::{Catalog, Language, TaskMaker};
use fencewright_suite::Entry;
use std::path::Path;

#[derive(Default)]
pub(super) struct OptionFlags {
    pub(super) choices: Vec<Choice>,
    /// The languages that have taken a flag that they share with another.
    suited: Vec<&'static Language>,
    /// Flags such as `--model power`, each with a language that has the flag but not the value.
    unsuited: Vec<(BorrowedFlag, &'static Language)>,
    /// For a language that spells a flag in another way than it was given, what to tell.
    advice: Vec<(String, &'static Language)>,
}

impl OptionFlags {
    pub(super) fn read(catalog: Catalog, matches: &ArgMatches) -> Result<Self> {
        let all = Vec::from_iter(catalog.declarations().into_iter().filter(|option| option.is_in_batch));
        let mut flags = Self::default();
        for language in catalog.0 {
            let options = Vec::from_iter(language.declarations().into_iter().filter(|option| option.is_in_batch));
            let advice = options.iter().filter_map(|option| option.advise_on_borrower(&all, matches));
            flags.advice.extend(advice.map(|advice| (advice, language)));
            for flag in options.iter().filter_map(|option| option.read_borrowed_flag(&all, matches)) {
                match flag.choice {
                    Some(choice) => {
                        flags.choices.push(choice);
                        flags.suited.push(language);
                    }
                    None => flags.unsuited.push((flag, language)),
                }
            }
        }
        flags.choices.extend(Declaration::read_flags(&all, matches, Path::new("")).map_err(Error)?);
        Ok(flags)
    }

    /// No flag is passed over in silence, and a value that suits no language at all is an error.
    pub(super) fn check_against(&self, catalog: Catalog, entries: &[Entry]) -> Result<()> {
        let has_tasks = |language: &Language| entries.iter().any(|entry| language.has(entry.analysis()));
        for (advice, language) in self.advice.iter().filter(|(_, language)| has_tasks(language)) {
            output::note(&format!("{} {advice}", language.title));
        }
        for (BorrowedFlag { written, owner, .. }, language) in self.unsuited.iter().filter(|(_, it)| has_tasks(it)) {
            let unsuited = format!("`{written}` does not suit {}", language.title);
            let owning = catalog.analyses().find(|it| (it.declarations)().iter().any(|option| option.id() == *owner));
            let maker = owning.map(|it| (it.maker)(catalog, &Choices::from_iter(self.choices.clone())));
            let is_taken = self.suited.iter().any(|language| has_tasks(language));
            match maker.as_ref().and_then(TaskMaker::problem).filter(|_| !is_taken) {
                Some(problem) => return Err(Error(format!("{unsuited}, and {problem}"))),
                None => output::note(&format!("{unsuited}, which run without it")),
            }
        }
        Ok(())
    }
}
