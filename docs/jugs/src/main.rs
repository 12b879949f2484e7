//! Fencewright with one more analysis. `docs/adding-an-analysis.md` goes through it.

mod analysis;
mod command;
mod model;

use fencewright_analysis::{AnyAnalysis, Catalog, Language};

const LANGUAGE: Language =
    Language { title: "Water jugs", analyses: &[AnyAnalysis::of::<analysis::Jugs>()], tools: &[], scripts: &[] };

fn main() -> std::process::ExitCode {
    let languages = [fencewright_analyses::CATALOG.0, &[LANGUAGE]].concat();
    fencewright::main(Catalog(languages.leak()))
}
