//! `litmus`: its flags, herd7's spelling of them, and the way from many files to their reports.

mod comparison;
mod lists;
mod pictures;
mod text;

use crate::arguments::{Format, Running};
use crate::runner::Runner;
use crate::setup::Setup;
use crate::{Error, Exit, Result, output};
use clap::Args;
use comparison::Comparison;
use fencewright_common::text::printable;
use fencewright_common::{Analysis, Report, Verdict};
use fencewright_suite::Choices;
use fencewright_suite::analyses::litmus::LitmusChoices;
use fencewright_worker::Finding;
use pictures::Pictures;
use std::collections::VecDeque;
use std::ffi::OsString;
use std::path::PathBuf;

#[derive(Args)]
pub(crate) struct Arguments {
    /// Tests, folders of them, and @LIST files with one on each line; standard input if there is none, or for `-`
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,
    #[command(flatten)]
    flags: LitmusFlags,
    /// Run each test under this model too, and print the tests on which the two differ
    #[arg(long, value_name = "MODEL", conflicts_with = "witness")]
    compare: Option<PathBuf>,
    /// Draw an execution with the condition's outcome, or the cycle that forbids it: a .svg or .dot file, or a folder
    #[arg(long, value_name = "PATH")]
    witness: Option<PathBuf>,
    /// Write DOT rather than SVG, whatever the path of --witness
    #[arg(long, requires = "witness")]
    dot: bool,
    #[command(flatten)]
    running: Running,
}

// `batch` takes these too, beside those of the other analyses, so no name may occur twice (`-I` is litmus's).
#[derive(Args)]
pub(crate) struct LitmusFlags {
    /// A cat file, or one of sc, tso, pso, rvwmo and armv8 [default: that of each test's architecture]
    #[arg(long = "model", id = "cat_model", value_name = "MODEL")]
    model: Option<PathBuf>,
    /// A bell file, which declares the annotations and scopes of LISA tests
    #[arg(long, value_name = "FILE")]
    bell: Option<PathBuf>,
    /// Also look for cat and bell files in this folder
    #[arg(short = 'I', id = "cat_folder", value_name = "DIR")]
    include: Vec<PathBuf>,
    /// How often an execution may jump back to one label [default: 2]
    #[arg(long, value_name = "N")]
    unroll: Option<u32>,
    /// Variants for the model's `if`s, between commas
    #[arg(long, value_name = "NAME", value_delimiter = ',')]
    variant: Vec<String>,
    /// If the condition's outcome is forbidden, give the check and the cycle that forbid it
    #[arg(long)]
    explain: bool,
}

impl LitmusFlags {
    pub(crate) fn choices(&self) -> Result<LitmusChoices> {
        Ok(LitmusChoices {
            model: self.model.clone(),
            bell: self.bell.clone(),
            include: self.include.clone(),
            unroll: self.unroll,
            variants: self.variant.clone(),
            explain: self.explain.then_some(true),
            ..LitmusChoices::default()
        })
    }
}

/// Turns herd7's spelling of the words after the command into ours.
pub(crate) fn respell(words: Vec<OsString>) -> Vec<OsString> {
    let (mut respelled, mut words) = (Vec::new(), words.into_iter().peekable());
    while let Some(word) = words.next_if(|word| word != "--") {
        match word.to_str() {
            Some("-cat" | "--cat") => respelled.push("--model".into()),
            Some("-set-libdir") => respelled.push("-I".into()),
            Some("-o") => respelled.extend(["--dot".into(), "--witness".into()]),
            Some("-j") => respelled.push("--threads".into()),
            // That is the one execution that --witness draws.
            Some("-show") if words.next_if(|what| what == "prop" || what == "wit").is_some() => {}
            // Any other of herd7's options is then refused by its name, rather than by its first letter.
            Some(option)
                if option.len() > 3 && option.starts_with('-') && option.as_bytes()[1].is_ascii_lowercase() =>
            {
                respelled.push(format!("-{option}").into());
            }
            _ => respelled.push(word),
        }
    }
    respelled.into_iter().chain(words).collect()
}

pub(crate) fn run(setup: &Setup, arguments: &Arguments) -> Result<Exit> {
    let choices = arguments.flags.choices()?;
    let other = arguments.compare.clone().map(|model| LitmusChoices { model: Some(model), ..choices.clone() }.files());
    let runner =
        Runner::new(setup, Analysis::Litmus, &arguments.running, Choices { litmus: choices, ..Choices::default() })?;
    let other = other.transpose().map_err(Error)?;
    let paths = lists::tests(&arguments.files)?;
    let pictures = arguments.witness.as_deref().map(|path| Pictures::new(path, arguments.dot, &paths)).transpose()?;

    // A file that cannot be read has its report at once, which waits here for its turn. `None` is a task's turn.
    let (mut turns, mut tasks) = (VecDeque::new(), Vec::new());
    for path in &paths {
        match runner.task(path) {
            Ok((mut task, _)) => {
                task.options.export = pictures.as_ref().map(Pictures::format);
                let twin = other.clone().map(|cat| {
                    let mut twin = task.clone();
                    twin.options.litmus.cat = cat;
                    twin
                });
                turns.extend(std::iter::repeat_n(None, 1 + usize::from(twin.is_some())));
                tasks.extend([task].into_iter().chain(twin));
            }
            Err(error) => {
                turns.extend(std::iter::repeat_n(Some(runner.failure(path, error)), 1 + usize::from(other.is_some())))
            }
        }
    }

    let comparison = other.map(|_| Comparison::default());
    let mut reporter = Reporter { runner: &runner, pictures, comparison, last_error: None, exit: Exit::Finished };
    runner.run_all(tasks, |finding| {
        while let Some(Some(failure)) = turns.pop_front() {
            reporter.deliver(failure.into())?;
        }
        reporter.deliver(finding)
    })?;
    turns.into_iter().flatten().try_for_each(|failure| reporter.deliver(failure.into()))?;
    if let (Some(comparison), Format::Text) = (&reporter.comparison, runner.format) {
        output::print(&comparison.summary())?;
    }
    Ok(reporter.exit)
}

struct Reporter<'a> {
    runner: &'a Runner<'a>,
    pictures: Option<Pictures>,
    comparison: Option<Comparison>,
    last_error: Option<String>,
    /// The gravest so far.
    exit: Exit,
}

impl Reporter<'_> {
    fn deliver(&mut self, Finding { mut report, artifact }: Finding) -> Result<()> {
        let difference = self.comparison.as_mut().map(|comparison| comparison.add(&report));
        match (difference, self.runner.format) {
            (Some(difference), Format::Text) => output::print(&printable(&difference))?,
            _ => self.runner.print(&report, text::report)?,
        }
        self.pictures.as_mut().map_or(Ok(()), |pictures| pictures.write_next(&artifact))?;

        self.name_the_test(&mut report);
        let exit = self.runner.conclude(&report);
        let gravity = |exit| [Exit::GaveUp, Exit::BadInput, Exit::Contradicted].iter().position(|&other| other == exit);
        self.exit = std::cmp::max_by_key(self.exit, exit, |&exit| gravity(exit));
        Ok(())
    }

    /// No test may vanish, so standard error names each that has no verdict. A model's fault is spelled out once.
    fn name_the_test(&mut self, report: &mut Report) {
        let Some(reason) = report.reason.take() else { return };
        let named = |reason: &str| {
            if reason.contains(&report.file) { reason.into() } else { format!("{}: {reason}", report.file) }
        };
        if report.verdict != Verdict::Error {
            report.notes.push(named(&reason));
        } else if self.last_error.as_ref() == Some(&reason) {
            report.reason = Some(named("the same error"));
        } else {
            report.reason = Some(named(&reason));
            self.last_error = Some(reason);
        }
    }
}
