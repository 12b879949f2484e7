//! `litmus`. A test takes less time than compiling its model, so all tasks of the process share the compiled models.

use crate::command::Arguments;
use crate::finding::LitmusFinding;
use crate::options::{CatFiles, LitmusOptions};
use crate::{Models, Query};
use fencewright_analysis::{Analysis, AnyAnalysis, Delivery, Host, Instance, Language};
use fencewright_common::{Budget, Export, Failure, Report, Task, Verdict};
use std::sync::{Arc, Mutex, PoisonError};

/// Its entry in the list of analyses.
pub const LANGUAGE: Language = Language {
    title: "Litmus tests",
    analyses: &[AnyAnalysis::of::<Litmus>()],
    tools: &[],
    scripts: &[("litmus.js", include_str!("../page/litmus.js"))],
};

const MAX_KEPT_MODELS: usize = 16;

/// The most recently used come first.
static KEPT_MODELS: Mutex<Vec<Arc<Models>>> = Mutex::new(Vec::new());

pub(crate) struct Litmus {
    models: Arc<Models>,
    query: Query,
}

impl Analysis for Litmus {
    const NAME: &'static str = "litmus";
    const EXTENSIONS: &'static [&'static str] = &["litmus"];
    const VERDICTS: &'static [Verdict] = &[Verdict::Never, Verdict::Sometimes, Verdict::Always];

    type Options = LitmusOptions;
    type Finding = LitmusFinding;
    type Command = Arguments;

    fn gather(options: &mut LitmusOptions) -> Result<(), String> {
        options.read_files().map(|files| options.cat = files.into())
    }

    /// It starts no search.
    fn search_context(_: &LitmusOptions) -> Vec<u8> {
        Vec::new()
    }

    fn prepare(task: &Task, options: LitmusOptions, _: &Budget) -> Result<Self, Failure> {
        if task.options.export == Some(Export::Pnml) {
            return Err(Failure::Invalid("an execution is drawn as SVG or DOT".into()));
        }
        let query = Query {
            unroll: options.unroll.unwrap_or(Query::default().unroll),
            variants: options.variants,
            illustrate: options.explain || task.options.export.is_some(),
        };
        Ok(Self { models: models(&options.cat), query })
    }
}

impl Instance for Litmus {
    fn run(&self, task: &Task, host: &mut dyn Host) -> Result<Delivery, Failure> {
        let outcome = crate::run(&task.source, &self.models, &self.query, &host.budget())?;
        let picture = outcome.picture.zip(task.options.export).map(|(picture, format)| match format {
            Export::Dot => picture.dot(),
            Export::Svg | Export::Pnml => picture.svg(),
        });
        let report = Report { reason: outcome.doubt, notes: outcome.notes, ..Report::of(task, outcome.verdict) };
        Ok(Delivery {
            report: report.with_finding(&outcome.finding),
            artifact: picture.unwrap_or_default().into_bytes(),
        })
    }
}

fn models(files: &Arc<CatFiles>) -> Arc<Models> {
    let mut kept = KEPT_MODELS.lock().unwrap_or_else(PoisonError::into_inner);
    let models = match kept.iter().position(|models| models.files == *files) {
        Some(at) => kept.remove(at),
        None => Arc::new(Models::new(files.clone())),
    };
    kept.truncate(MAX_KEPT_MODELS - 1);
    kept.insert(0, models.clone());
    models
}
