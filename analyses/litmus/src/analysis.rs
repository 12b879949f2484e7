//! `litmus`. A test takes less time than compiling its model, so all tasks of the process share the compiled models.

use crate::command::Arguments;
use crate::finding::LitmusFinding;
use crate::options::{CatFiles, LitmusOptions, Through};
use crate::{Models, Query, census, outcome, stated};
use fencewright_analysis::{Analysis, AnyAnalysis, Delivery, Host, Instance, Language};
use fencewright_common::{Budget, Expectation, Export, Failure, Report, Source, Stop, Task, Verdict};
use fencewright_explorer::Model;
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
    source: Source,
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
        options.gather()
    }

    fn stated_result(task: &Task) -> Expectation {
        let speedcheck = task.options.own.get(Self::NAME).and_then(|options| options.get("speedcheck"));
        stated::result(&task.source.text, speedcheck.is_none_or(|speedcheck| speedcheck == "false"))
    }

    fn text(report: &Report) -> String {
        crate::command::text::report(report)
    }

    fn search_context(options: &LitmusOptions) -> Vec<u8> {
        serde_json::json!([Self::NAME, LitmusOptions { explain: false, ..options.clone() }]).to_string().into()
    }

    fn prepare(task: &Task, options: LitmusOptions, _: &Budget) -> Result<Self, Failure> {
        if task.options.export == Some(Export::Pnml) {
            return Err(Failure::Invalid("an execution is drawn as SVG or DOT".into()));
        }
        let query = Query {
            unroll: options.unroll.unwrap_or(Query::default().unroll),
            variants: options.variants,
            speedcheck: options.speedcheck.unwrap_or_default(),
            skipped_checks: options.skipchecks,
            skips_axioms: options.through == Some(Through::All),
            overrides: options.overrides,
            illustrate: options.explain || task.options.export.is_some(),
            prints_hexadecimal: options.hexa == Some(true),
            ..Query::default()
        };
        Ok(Self { source: task.source.clone(), models: models(&options.cat), query })
    }
}

impl Instance for Litmus {
    fn run(&self, task: &Task, host: &mut dyn Host) -> Result<Delivery, Failure> {
        let budget = host.budget();
        let outcome = outcome::run_on(host, &self.source, &self.models, &self.query, &budget)?;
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

    fn model(&self, recipe: &[u8], budget: &Budget) -> Result<Arc<dyn Model>, Stop> {
        match outcome::census(&self.source, &self.models, &self.query, budget) {
            Ok(census) => census::model(census, recipe, budget),
            Err(Failure::Stopped(stop)) => Err(stop),
            Err(refusal) => Err(Stop::internal(refusal.render(&self.source))),
        }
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
