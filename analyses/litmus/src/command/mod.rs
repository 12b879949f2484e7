//! `litmus`: its flags, herd7's spelling of them, and the way from many files to their reports.

mod comparison;
mod library;
mod lists;
mod pictures;
pub(crate) mod text;

use crate::analysis::Litmus;
use crate::options::LitmusOptions;
use clap::Args;
use comparison::Comparison;
use fencewright_analysis::command::flags::{Format, Running};
use fencewright_analysis::command::{Command, Error, Exit, Launcher, Result, Runner, output};
use fencewright_analysis::options::{Choice, Choices, Flags};
use fencewright_analysis::{Delivery, TaskMaker};
use fencewright_common::text::printable;
use fencewright_common::{Budget, Report, Verdict};
use pictures::Pictures;
use std::collections::VecDeque;
use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};

#[derive(Args)]
pub(crate) struct Arguments {
    /// Tests, folders of them, and @LIST files with one on each line; standard input if there is none, or for `-`
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,
    #[command(flatten)]
    options: Flags<LitmusOptions>,
    /// Run each test under this model too, and print the tests on which the two differ
    #[arg(long, value_name = "MODEL", conflicts_with = "witness")]
    compare: Option<PathBuf>,
    /// Draw an execution with the condition's outcome, or the cycle that forbids it: a .svg or .dot file, or a folder
    #[arg(long, value_name = "PATH")]
    witness: Option<PathBuf>,
    /// Write DOT rather than SVG, whatever the path of --witness
    #[arg(long, requires = "witness")]
    dot: bool,
    /// Print a folder that holds the standard cat files, and exit
    #[arg(long)]
    libdir: bool,
    #[command(flatten)]
    running: Running,
}

impl Command for Arguments {
    const ABOUT: &'static str = "Run litmus tests under a cat model";

    const STANDS_IN_FOR: Option<&'static str> = Some("herd7");
    const TAKES_FOLDERS: bool = true;

    fn respell(words: Vec<OsString>) -> Vec<OsString> {
        let (mut respelled, mut words) = (Vec::new(), words.into_iter().peekable());
        while let Some(word) = words.next_if(|word| word != "--") {
            match word.to_str() {
                Some("-cat" | "--cat") => respelled.push("--model".into()),
                Some("-set-libdir") => respelled.push("-I".into()),
                Some("-libdir") if words.peek().is_some_and(|next| Path::new(next).is_dir()) => {
                    respelled.push("-I".into())
                }
                Some("-hexa") if words.peek().is_some_and(|next| next == "true" || next == "false") => {
                    respelled.push([OsString::from("--hexa="), words.next().unwrap_or_default()].join(OsStr::new("")));
                }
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

    fn run(self, launcher: &dyn Launcher) -> Result<Exit> {
        if self.libdir {
            return output::print(&format!("{}\n", library::folder()?.display())).map(|()| Exit::Finished);
        }
        let runner = Runner::new::<Litmus>(launcher, &self.running, self.options.choices().collect())?;
        let other = self.compare.map(|model| {
            let model = Choice::new(move |options: &mut LitmusOptions| options.model = Some(model.clone()));
            runner.maker::<Litmus>(Choices::from_iter([model]))
        });
        if let Some(problem) = other.as_ref().and_then(TaskMaker::problem) {
            return Err(Error(problem.into()));
        }
        let paths = lists::tests(&self.files)?;
        let pictures = self.witness.as_deref().map(|path| Pictures::new(path, self.dot, &paths)).transpose()?;

        // A file that cannot be read has its report at once, which waits here for its turn. `None` is a task's turn.
        let (mut turns, mut tasks) = (VecDeque::new(), Vec::new());
        for path in &paths {
            let first = runner.task(path).map(|(task, _)| task);
            let twin = other.as_ref().map(|maker| {
                let first = first.as_ref().map_err(Clone::clone)?;
                let twin = maker.task(path, first.source.clone(), &Budget::unlimited());
                twin.map_err(|failure| Report::failed(first, failure).into())
            });
            for task in [first].into_iter().chain(twin) {
                match task {
                    Ok(mut task) => {
                        task.options.export = pictures.as_ref().map(|pictures| pictures.format);
                        turns.push_back(None);
                        tasks.push(task);
                    }
                    Err(report) => turns.push_back(Some(*report)),
                }
            }
        }

        let comparison = other.map(|_| Comparison::default());
        let mut reporter = Reporter { runner: &runner, pictures, comparison, last_error: None, exit: Exit::Finished };
        runner.run_all(tasks, |delivery| {
            while let Some(Some(failure)) = turns.pop_front() {
                reporter.deliver(failure.into())?;
            }
            reporter.deliver(delivery)
        })?;
        turns.into_iter().flatten().try_for_each(|failure| reporter.deliver(failure.into()))?;
        if let (Some(comparison), Format::Text) = (&reporter.comparison, runner.format) {
            output::print(&comparison.summary())?;
        }
        Ok(reporter.exit)
    }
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
    fn deliver(&mut self, Delivery { mut report, artifact }: Delivery) -> Result<()> {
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
            // The `Observation` line is herd7's, and has no word for this.
            let verdict = if report.finding.is_empty() { "" } else { "the verdict is unknown: " };
            report.notes.push(format!("{verdict}{}", named(&reason)));
        } else if self.last_error.as_ref() == Some(&reason) {
            report.reason = Some(named("the same error"));
        } else {
            report.reason = Some(named(&reason));
            self.last_error = Some(reason);
        }
    }
}
