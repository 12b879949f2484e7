//! `litmus`. A test takes less time than compiling its model, so all tasks of the process share the compiled models.

use super::{Finding, Prepared};
use crate::run::Run;
use fencewright_common::litmus::CatFiles;
use fencewright_common::{Export, Failure, Report};
use fencewright_litmus::{Models, Query};
use std::sync::{Arc, Mutex, PoisonError};

const MAX_KEPT_MODELS: usize = 16;

/// The most recently used come first.
static KEPT_MODELS: Mutex<Vec<Arc<Models>>> = Mutex::new(Vec::new());

pub(super) fn analyse(prepared: &Prepared, run: &mut Run) -> Result<Finding, Failure> {
    let task = &*prepared.task;
    let (options, export) = (&task.options.litmus, task.options.export);
    if export == Some(Export::Pnml) {
        return Err(Failure::Invalid("an execution is drawn as SVG or DOT".into()));
    }
    let query = Query {
        unroll: options.unroll.unwrap_or(Query::default().unroll),
        variants: options.variants.clone(),
        illustrate: options.explain || export.is_some(),
    };
    let outcome = fencewright_litmus::run(&task.source, &models(&options.cat), &query, &run.budget)?;
    let picture = outcome.picture.zip(export).map(|(picture, format)| match format {
        Export::Dot => picture.dot(),
        _ => picture.svg(),
    });
    let report = Report {
        reason: outcome.doubt,
        notes: outcome.notes,
        litmus: Some(Box::new(outcome.finding)),
        ..Report::of(task, outcome.verdict)
    };
    Ok(Finding { report, artifact: picture.unwrap_or_default().into_bytes() })
}

fn models(files: &Arc<CatFiles>) -> Arc<Models> {
    let mut kept = KEPT_MODELS.lock().unwrap_or_else(PoisonError::into_inner);
    let models = match kept.iter().position(|models| models.files() == files) {
        Some(at) => kept.remove(at),
        None => Arc::new(Models::new(files.clone())),
    };
    kept.truncate(MAX_KEPT_MODELS - 1);
    kept.insert(0, models.clone());
    models
}
