//! Shows the results of a job as they come, and writes the reports at the end.

use super::text::{line, summary};
use crate::arguments::Reporting;
use crate::client::{self, Client, Subscription};
use crate::directions::command_for;
use crate::progress::Progress;
use crate::setup::Setup;
use fencewright_analysis::Catalog;
use fencewright_analysis::command::files::Target;
use fencewright_analysis::command::flags::Format;
use fencewright_analysis::command::{Error, Exit, Result, output};
use fencewright_common::text::shown;
use fencewright_common::{Budget, Report};
use fencewright_suite::{Baseline, Results, Standing, TaskName, reports};
use std::path::Path;
use std::time::Instant;

type Writer = fn(&Results) -> Vec<u8>;

pub(super) struct Watcher {
    catalog: Catalog,
    results: Results,
    /// Those that have arrived and are not yet judged.
    waiting: Vec<(u32, Report)>,
    /// No result can be compared with a baseline until all tasks are known.
    lacks_names: bool,
    pub(super) format: Format,
    targets: Vec<(Target, Writer)>,
    progress: Progress,
    began: Instant,
}

impl Watcher {
    /// Reads the baseline and tries the reports' paths now, before any work can be lost to a mistake in them.
    pub(super) fn new(setup: &Setup, reporting: &Reporting, format: Option<Format>, budget: &Budget) -> Result<Self> {
        let read = |path| Baseline::read(setup.catalog, path, reporting.slowdown, budget).map_err(Error);
        let baseline = reporting.baseline.as_deref().map(read).transpose()?;
        let wanted: [(_, Writer); 4] = [
            (&reporting.jsonl, reports::json_lines),
            (&reporting.csv, reports::csv),
            (&reporting.junit, reports::junit),
            (&reporting.html, reports::html),
        ];
        let targets = wanted.into_iter().filter_map(|(path, writer)| {
            Some(report_target(setup.catalog, path.as_deref()?).map(|target| (target, writer)))
        });
        Ok(Self {
            catalog: setup.catalog,
            waiting: Vec::new(),
            lacks_names: baseline.is_some(),
            results: Results::new(setup.catalog, baseline),
            format: setup.format(format)?,
            targets: targets.collect::<Result<_>>()?,
            progress: Progress::new(),
            began: Instant::now(),
        })
    }

    /// Takes the names of all the job's tasks.
    pub(super) fn expect(&mut self, tasks: impl Iterator<Item = TaskName>) -> Result<()> {
        if std::mem::take(&mut self.lacks_names) {
            self.results.align_baseline(&Vec::from_iter(tasks)).map_err(Error)?;
        }
        Ok(())
    }

    pub(super) fn arrived(&self) -> usize {
        self.results.rows().len() + self.waiting.len()
    }

    pub(super) async fn follow(&mut self, client: &Client, subscription: &mut Subscription) -> Result<()> {
        loop {
            let (page, job) = client.watch(subscription).await?;
            for result in &page {
                self.waiting.push((result.task, client::report(result)?));
            }
            if !self.lacks_names {
                self.show_waiting()?;
            }
            if job.total > 0 && self.arrived() >= job.total as usize {
                return Ok(());
            }
            self.progress.show(&job);
        }
    }

    fn show_waiting(&mut self) -> Result<()> {
        let text = String::from_iter(self.waiting.drain(..).map(|(number, report)| {
            let row = self.results.add(number, report);
            if self.format == Format::Json { format!("{}\n", row.json) } else { line(row) }
        }));
        if text.is_empty() { Ok(()) } else { self.progress.suspend(|| output::print(&text)) }
    }

    pub(super) fn conclude(mut self, is_complete: bool) -> Result<Exit> {
        self.progress.clear();
        let names = Vec::from_iter(self.waiting.iter().map(|(_, report)| TaskName::of(self.catalog, report)));
        self.expect(names.into_iter()).or_else(|unmatched| if is_complete { Err(unmatched) } else { Ok(()) })?;
        self.show_waiting()?;
        let summary = summary(&self.results, self.began.elapsed());
        match self.format {
            Format::Text => output::print(&summary)?,
            Format::Json => output::aside(&summary),
        }
        if !is_complete {
            output::note("some tasks have no result yet, so no report is written");
            return Ok(Exit::GaveUp);
        }
        // One report that cannot be written must not cost the others.
        let written: Vec<Result<()>> =
            self.targets.iter().map(|(target, writer)| target.write(&writer(&self.results))).collect();
        written.into_iter().collect::<Result<()>>()?;
        Ok(match self.results.standing() {
            Standing::Failed => Exit::Contradicted,
            _ if self.results.has_compared_nothing() => {
                return Err(Error("the baseline has these files, but none of them with the same options".into()));
            }
            Standing::Error => Exit::BadInput,
            Standing::Unknown => Exit::GaveUp,
            Standing::Passed => Exit::Finished,
        })
    }
}

/// `--junit *.rmm` takes the first program for the report.
fn report_target(catalog: Catalog, path: &Path) -> Result<Target> {
    if path.is_file() && command_for(catalog, path).is_some() {
        return Err(Error(format!("the report would overwrite {}, which is an input by its extension", shown(path))));
    }
    Target::new(path)
}
