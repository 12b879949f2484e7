//! What the command of every analysis does alike: from files to tasks, and from reports to output and exit status.

use crate::arguments::{Format, Running};
use crate::files::{self, Target};
use crate::setup::{self, Setup};
use crate::{Error, Exit, Result, output, schedule};
use fencewright_common::text::printable;
use fencewright_common::{Analysis, Encoding, Report, Task, Verdict};
use fencewright_suite::Choices;
use fencewright_worker::Finding;
use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

pub(crate) struct Runner<'a> {
    setup: &'a Setup,
    flags: &'a Running,
    analysis: Analysis,
    choices: Choices,
    pub(crate) format: Format,
    expected: Option<Verdict>,
}

impl<'a> Runner<'a> {
    /// `choices` are those of the analysis's own flags.
    pub(crate) fn new(setup: &'a Setup, analysis: Analysis, flags: &'a Running, choices: Choices) -> Result<Self> {
        let expected = flags.expect.as_deref().map(|name| {
            let verdict = name.parse().and_then(|verdict| analysis.check_verdict(verdict).map(|()| verdict));
            verdict.map_err(|problem| Error(format!("--expect: {problem}")))
        });
        let choices = Choices { limits: setup::limits(&flags.limits), shard: flags.shard.then_some(true), ..choices };
        Ok(Self {
            setup,
            flags,
            analysis,
            format: setup.format(flags.client.format)?,
            expected: expected.transpose()?,
            choices: choices.over(&setup.choices()?),
        })
    }

    /// The whole command for one file. `target` is where the artifact goes that `adjust` makes the task ask for.
    pub(crate) fn run_file(
        &self,
        path: Option<&Path>,
        target: Option<&Path>,
        adjust: impl FnOnce(&mut Task),
        text: impl FnOnce(&Report) -> String,
    ) -> Result<Exit> {
        let path = path.unwrap_or(Path::new("-"));
        let obtain = || {
            let (mut task, encoding) = self.task(path)?;
            adjust(&mut task);
            let is_rewrite = task.options.fences.apply;
            if !is_rewrite && target.is_some_and(|target| files::is_same_file(target, path)) {
                let artifact = if task.options.certificate { "certificate" } else { "output" };
                return Err(Error(format!("the {artifact} would overwrite the program")));
            }
            let target = target.map(Target::new).transpose()?;
            let Finding { report, artifact } = self.run(task)?;
            let bytes = if is_rewrite { encoding.encode(&String::from_utf8(artifact)?) } else { artifact };
            Ok((report, target.filter(|_| !bytes.is_empty()).map(|target| (target, bytes))))
        };
        let (report, file) = obtain().unwrap_or_else(|error| (self.failure(path, error), None));
        self.print(&report, text)?;
        if let Some((target, bytes)) = file {
            target.write(&bytes)?;
            output::note(&format!("wrote {}", target.path().display()));
        } else if let Some(target) = target.filter(|_| report.verdict == Verdict::Fixable) {
            self.conclude(&report);
            return Err(Error(format!("{} was not written", target.display())));
        } else if let Some(target) = target.filter(|_| report.verdict != Verdict::Error) {
            output::note(&format!("{} was not written, as the verdict is {}", target.display(), report.verdict));
        }
        Ok(self.conclude(&report))
    }

    /// The task for a file, and how that was saved.
    pub(crate) fn task(&self, path: &Path) -> Result<(Task, Encoding)> {
        let (source, encoding) = files::read_source(path)?;
        let options = self.choices.options(self.analysis, path, &source).map_err(Error)?;
        Ok((Task::new(self.analysis, source, options, self.choices.limits), encoding))
    }

    /// The report of a file that could not be run.
    pub(crate) fn failure(&self, path: &Path, Error(reason): Error) -> Report {
        Report::new(&files::source_name(path), self.analysis, Verdict::Error).because(reason)
    }

    pub(crate) fn run(&self, task: Task) -> Result<Finding> {
        let mut only = None;
        self.run_all(vec![task], |finding| Ok(_ = only.insert(finding)))?;
        only.ok_or_else(|| Error("the task gave no report".into()))
    }

    /// Gives `each` the finding of every task, in the tasks' order.
    pub(crate) fn run_all(&self, tasks: Vec<Task>, mut each: impl FnMut(Finding) -> Result<()>) -> Result<()> {
        let tasks: Vec<Arc<Task>> = tasks.into_iter().map(Arc::new).collect();
        let (mut early, mut due, mut is_done) = (BTreeMap::new(), 0, vec![false; tasks.len()]);
        let mut deliver = |number: usize, finding: Finding| {
            early.insert(number, finding);
            while let Some(finding) = early.remove(&due) {
                due += 1;
                each(finding)?;
            }
            Ok(())
        };
        let cluster = self.setup.cluster(self.flags.client.cluster.as_deref(), &self.flags.client.trust)?;
        if cluster.is_none() {
            let threads = || self.setup.threads(self.flags.limits.threads).min(fencewright_proto::MAX_THREADS);
            fencewright_worker::attempt(&tasks, threads, |number, finding| {
                is_done[number] = true;
                deliver(number, finding)
            })?;
        }
        let (numbers, left): (Vec<usize>, Vec<_>) =
            tasks.into_iter().enumerate().filter(|&(number, _)| !is_done[number]).unzip();
        if left.is_empty() {
            return Ok(());
        }
        let deliver = |at: usize, finding| deliver(numbers[at], finding);
        crate::block_on(schedule::run(self.setup, self.flags, cluster, &left, deliver))
    }

    /// The report on standard output: as JSON, or else as `text` gives it, unless it is an error.
    pub(crate) fn print(&self, report: &Report, text: impl FnOnce(&Report) -> String) -> Result<()> {
        match self.format {
            Format::Json => output::print(&format!("{}\n", serde_json::to_string(report)?)),
            Format::Text if report.verdict == Verdict::Error => Ok(()),
            Format::Text => output::print(&printable(&text(report))),
        }
    }

    /// The report's notes and errors on standard error, and its exit status.
    pub(crate) fn conclude(&self, report: &Report) -> Exit {
        report.notes.iter().for_each(|note| output::note(note));
        match (report.verdict, self.expected) {
            (Verdict::Error, _) => {
                output::error(report.reason.as_deref().unwrap_or_default());
                Exit::BadInput
            }
            (Verdict::Unknown, _) => Exit::GaveUp,
            (verdict, Some(expected)) if verdict != expected => {
                output::error(&format!("expected {expected}, but the verdict is {verdict} for {}", report.file));
                Exit::Contradicted
            }
            _ => Exit::Finished,
        }
    }
}
