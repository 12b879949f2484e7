//! What the command of every analysis does alike: from files to tasks, and from reports to output and exit status.

use super::files::{self, Target};
use super::flags::{Format, Running};
use super::{Error, Exit, Result, output};
use crate::options::Choices;
use crate::{Analysis, Catalog, Delivery, TaskMaker};
use fencewright_common::text::{one_line, printable_about, shown};
use fencewright_common::{Budget, Encoding, Export, Failure, Report, Source, Task, Verdict};
use std::path::Path;

/// What the binary lends to a command: its settings, and threads or a cluster.
pub trait Launcher {
    /// Of the binary.
    fn catalog(&self) -> Catalog;

    /// The flag if it was given, else the setting.
    fn format(&self, flag: Option<Format>) -> Result<Format>;

    /// What the settings say about how to run a task.
    fn settings(&self) -> Result<Choices>;

    /// Gives `each` the delivery of every task, in the tasks' order.
    fn run_all(&self, flags: &Running, tasks: Vec<Task>, each: &mut dyn FnMut(Delivery) -> Result<()>) -> Result<()>;
}

/// A file that the user wants besides the report.
#[derive(Clone, Copy)]
pub enum Artifact<'a> {
    /// The task's options ask for it. Errors call it by the noun.
    Named(&'a Path, &'static str),
    /// A picture or a net, in this format.
    Exported(&'a Path, Export),
    /// The source, changed. It is saved as the source was, and may replace it.
    Rewritten(&'a Path),
    /// The same, once this has accepted the text.
    Vetted(&'a Path, &'a dyn Fn(&str) -> Result<()>),
}

/// Runs one command of an analysis.
pub struct Runner<'a> {
    launcher: &'a dyn Launcher,
    flags: &'a Running,
    analysis: &'static str,
    maker: TaskMaker,
    /// What all its tasks are made with.
    pub choices: Choices,
    /// Of standard output.
    pub format: Format,
    expected: Option<Verdict>,
}

/// A file with its contents.
type Unwritten = (Target, Vec<u8>);

impl<'a> Runner<'a> {
    /// `choices` are those of the analysis's own flags.
    pub fn new<A: Analysis>(launcher: &'a dyn Launcher, flags: &'a Running, choices: Choices) -> Result<Self> {
        let expected = flags.expect.as_deref().map(|name| {
            let verdict = name.parse().and_then(|verdict: Verdict| verdict.among(A::VERDICTS, A::NAME));
            verdict.map_err(|problem| Error(format!("--expect: {problem}")))
        });
        let (format, expected) = (launcher.format(flags.client.format)?, expected.transpose()?);
        let choices = Choices { limits: flags.limits.limits(), shard: flags.shard.then_some(true), ..choices };
        let choices = choices.over(&launcher.settings()?);
        let maker = TaskMaker::new::<A>(launcher.catalog(), &choices);
        Ok(Self { launcher, flags, analysis: A::NAME, maker, choices, format, expected })
    }

    /// The whole command for one file, or for standard input.
    pub fn run_file(
        &self,
        path: Option<&Path>,
        wanted: Option<Artifact<'_>>,
        text: impl FnOnce(&Report) -> String,
    ) -> Result<Exit> {
        let path = path.unwrap_or(Path::new("-"));
        let (report, file) = match self.task(path) {
            Ok((task, encoding)) => {
                self.obtain(path, task, encoding, wanted).unwrap_or_else(|error| (self.failure(path, error), None))
            }
            Err(report) => (*report, None),
        };
        self.print(&report, text)?;
        let name = wanted.map(|wanted| shown(wanted.path()));
        match (name, file, report.verdict) {
            (None, ..) | (_, None, Verdict::Error) => {}
            (Some(name), Some((target, bytes)), _) => {
                target.write(&bytes)?;
                output::note(&format!("wrote {name}"));
            }
            (Some(name), None, Verdict::Fixable) => {
                self.conclude(&report);
                return Err(Error(format!("{name} was not written")));
            }
            (Some(name), None, verdict) => {
                output::note(&format!("{name} was not written, as the verdict is {verdict}"))
            }
        }
        Ok(self.conclude(&report))
    }

    /// The report, and the file to write if the task made one.
    fn obtain(
        &self,
        path: &Path,
        mut task: Task,
        encoding: Encoding,
        wanted: Option<Artifact<'_>>,
    ) -> Result<(Report, Option<Unwritten>)> {
        let must_not_overwrite = |target, noun| match files::is_same_file(target, path) {
            true => Err(Error(format!("the {noun} would overwrite the program"))),
            false => Ok(()),
        };
        match wanted {
            Some(Artifact::Named(target, noun)) => must_not_overwrite(target, noun)?,
            Some(Artifact::Exported(target, format)) => {
                must_not_overwrite(target, "output")?;
                task.options.export = Some(format);
            }
            Some(Artifact::Rewritten(_) | Artifact::Vetted(..)) | None => {}
        }
        let target = wanted.map(|wanted| Target::new(wanted.path())).transpose()?;
        let Delivery { mut report, artifact } = self.run(task)?;
        let bytes = match wanted {
            Some(Artifact::Vetted(_, vet)) if !artifact.is_empty() => {
                let text = String::from_utf8(artifact)?;
                vet(&text).map(|()| encoding.encode(&text)).unwrap_or_else(|Error(why)| {
                    report.notes.push(why);
                    Vec::new()
                })
            }
            Some(Artifact::Rewritten(_)) => encoding.encode(&String::from_utf8(artifact)?),
            _ => artifact,
        };
        Ok((report, target.filter(|_| !bytes.is_empty()).map(|target| (target, bytes))))
    }

    /// The task for a file, and how that was saved; or else the report that says why there is none.
    pub fn task(&self, path: &Path) -> std::result::Result<(Task, Encoding), Box<Report>> {
        let budget = self.maker.reading_budget(&Budget::unlimited());
        let failed = |source, failure| {
            Box::new(Report::failed(&Task::new(self.analysis, source, Default::default(), Default::default()), failure))
        };
        let (source, encoding) = files::read_source(path, &budget)
            .map_err(Failure::from)
            .and_then(|read| Ok(read?))
            .map_err(|failure| failed(Source::new(files::source_name(path), ""), failure))?;
        let task = self.maker.task(path, source.clone(), &budget).map_err(|failure| failed(source, failure))?;
        Ok((task, encoding))
    }

    /// For the tasks of another analysis, or with `stronger` choices.
    pub fn maker<A: Analysis>(&self, stronger: Choices) -> TaskMaker {
        TaskMaker::new::<A>(self.launcher.catalog(), &stronger.over(&self.choices))
    }

    /// The report of a file that could not be run.
    pub fn failure(&self, path: &Path, Error(reason): Error) -> Report {
        Report::new(&files::source_name(path), self.analysis, Verdict::Error).because(reason)
    }

    /// Waits for one task.
    pub fn run(&self, task: Task) -> Result<Delivery> {
        let mut only = None;
        self.run_all(vec![task], |delivery| Ok(_ = only.insert(delivery)))?;
        only.ok_or_else(|| Error("the task gave no report".into()))
    }

    /// Gives `each` the delivery of every task, in the tasks' order.
    pub fn run_all(&self, tasks: Vec<Task>, mut each: impl FnMut(Delivery) -> Result<()>) -> Result<()> {
        self.launcher.run_all(self.flags, tasks, &mut each)
    }

    /// The report on standard output: as JSON, or else as `text` gives it, unless it is an error.
    pub fn print(&self, report: &Report, text: impl FnOnce(&Report) -> String) -> Result<()> {
        match self.format {
            Format::Json => output::print(&format!("{}\n", serde_json::to_string(report)?)),
            Format::Text if report.verdict == Verdict::Error => Ok(()),
            Format::Text => output::print(&printable_about(&report.file, &text(report))),
        }
    }

    /// The report's notes and errors on standard error, and its exit status.
    pub fn conclude(&self, report: &Report) -> Exit {
        report.notes.iter().for_each(|note| output::note(&printable_about(&report.file, note)));
        match (report.verdict, self.expected) {
            (Verdict::Error, _) => {
                output::error(&printable_about(&report.file, report.reason.as_deref().unwrap_or_default()));
                Exit::BadInput
            }
            (Verdict::Unknown, _) => Exit::GaveUp,
            (verdict, Some(expected)) if verdict != expected => {
                output::error(&format!(
                    "expected {expected}, but the verdict is {verdict} for {}",
                    one_line(&report.file)
                ));
                Exit::Contradicted
            }
            _ => Exit::Finished,
        }
    }
}

impl<'a> Artifact<'a> {
    fn path(self) -> &'a Path {
        let (Self::Named(path, _) | Self::Exported(path, _) | Self::Rewritten(path) | Self::Vetted(path, _)) = self;
        path
    }
}
