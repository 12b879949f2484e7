//! `cache`: a simulation on the task's own thread, or one search.

use crate::command::Arguments;
use crate::finding::CacheFinding;
use crate::options::CacheOptions;
use crate::simulate::abridge;
use crate::{Violation, Workload};
use fencewright_analysis::{Analysis, AnyAnalysis, Delivery, Host, Instance, Language};
use fencewright_common::{Budget, Failure, Report, Stop, Task, Verdict};
use fencewright_explorer::Model;
use std::sync::Arc;

/// Its entry in the list of analyses.
pub const LANGUAGE: Language = Language {
    title: "Caches",
    analyses: &[AnyAnalysis::of::<Workload>()],
    tools: &[],
    scripts: &[("cache.js", include_str!("../page/cache.js"))],
};

impl Analysis for Workload {
    const NAME: &'static str = "cache";
    const EXTENSIONS: &'static [&'static str] = &["dap"];
    const VERDICTS: &'static [Verdict] = &[Verdict::Done, Verdict::Coherent, Verdict::Violation];

    type Options = CacheOptions;
    type Finding = CacheFinding;
    type Command = Arguments;

    fn check(mut options: CacheOptions) -> Result<(), String> {
        options.gather()
    }

    fn gather(options: &mut CacheOptions) -> Result<(), String> {
        options.gather()
    }

    fn text(report: &Report) -> String {
        crate::command::text(report)
    }

    fn search_context(options: &CacheOptions) -> Vec<u8> {
        serde_json::json!([Self::NAME, {}, options]).to_string().into()
    }

    fn prepare(task: &Task, options: CacheOptions, _: &Budget) -> Result<Self, Failure> {
        Self::new(&task.source.text, &options)
    }
}

impl Instance for Workload {
    fn run(&self, task: &Task, host: &mut dyn Host) -> Result<Delivery, Failure> {
        let budget = host.budget();
        let mut finding = CacheFinding { machine: (&self.options).into(), simulation: None, property: None };
        let mut notes = self.notes();
        let report = if !self.options.check {
            let simulation = finding.simulation.insert(self.simulate(&budget)?);
            notes.extend(abridge(&mut simulation.bouncing));
            Report::of(task, Verdict::Done)
        } else if let Some(Violation { property, run }) = self.check(host, &budget)? {
            finding.property = Some(property);
            Report { witness: Some(run), ..Report::of(task, Verdict::Violation) }
        } else {
            Report::of(task, Verdict::Coherent)
        };
        Ok(Report { notes, ..report.with_finding(&finding) }.into())
    }

    fn model(&self, _recipe: &[u8], budget: &Budget) -> Result<Arc<dyn Model>, Stop> {
        Workload::model(self, budget)
    }
}
