//! Runs a test: from its text to its executions, and from their tally to a verdict.

use crate::c::Dialect;
use crate::census::Census;
use crate::execution::Program;
use crate::finding::LitmusFinding;
use crate::options::{Overrides, Speedcheck};
use crate::{Models, assumptions, doubts, illustration, syntax};
use fencewright_cat::Switches;
use fencewright_common::drawing::execution::Diagram;
use fencewright_common::{Budget, Failure, Source, Verdict};
use fencewright_explorer::{Explorer, Sequential};
use std::sync::Arc;

#[derive(Clone, Debug)]
pub struct Query {
    /// How often a path may jump back to one label.
    pub unroll: u32,
    pub variants: Vec<String>,
    pub speedcheck: Speedcheck,
    pub skipped_checks: Vec<String>,
    /// No check of the model forbids anything.
    pub skips_axioms: bool,
    pub overrides: Arc<Overrides>,
    /// Find an execution with the outcome in question, or else what forbids it.
    pub illustrate: bool,
    pub prints_hexadecimal: bool,
    /// Of one piece of the search, in about nanoseconds. Only tests change this and the next; no result depends on them.
    pub effort: u64,
    /// Otherwise the model judges every candidate.
    pub is_pruned: bool,
}

impl Default for Query {
    fn default() -> Self {
        Self {
            unroll: 2,
            variants: Vec::new(),
            speedcheck: Speedcheck::False,
            skipped_checks: Vec::new(),
            skips_axioms: false,
            overrides: Arc::default(),
            illustrate: false,
            prints_hexadecimal: false,
            effort: 20_000_000,
            is_pruned: true,
        }
    }
}

pub struct Outcome {
    pub finding: LitmusFinding,
    pub verdict: Verdict,
    /// Why the verdict is unknown.
    pub doubt: Option<String>,
    pub notes: Vec<String>,
    pub picture: Option<Diagram>,
    /// The complete candidates that the model was shown.
    pub candidates: u64,
}

/// On the caller's thread.
pub fn run(source: &Source, models: &Models, query: &Query, budget: &Budget) -> Result<Outcome, Failure> {
    run_on(&mut Sequential::new(budget.clone()), source, models, query, budget)
}

/// What is left after the first sweep goes to the explorer.
pub fn run_on(
    explorer: &mut dyn Explorer,
    source: &Source,
    models: &Models,
    query: &Query,
    budget: &Budget,
) -> Result<Outcome, Failure> {
    let census = Arc::new(census(source, models, query, budget)?);
    let (tally, test) = (census.take(query.effort, explorer, budget)?, &census.program.test);
    let [negative, positive] = tally.summary.counts;
    let finding = LitmusFinding {
        name: test.name.clone(),
        model: models.name(test.architecture).into(),
        condition: test.condition_text(),
        states: test.state_lines(tally.states.iter().map(|state| &**state)),
        positive,
        negative,
        is_partial: query.speedcheck != Speedcheck::False,
        flags: tally.summary.flags.iter().cloned().collect(),
        loop_cut: doubts::has_cut(&tally),
        hash: test.hash.clone(),
        forbidden_by: None,
    };
    let mut notes = assumptions::notes(&census.program, models, source);
    let doubt = doubts::weigh(&tally, &census.program, source, query, &mut notes);
    let verdict = if doubt.is_some() { Verdict::Unknown } else { finding.observation() };
    let mut outcome = Outcome { finding, verdict, doubt, notes, picture: None, candidates: tally.summary.candidates };
    if query.illustrate {
        illustration::add_to(&mut outcome, &census, &tally, budget)?;
    }
    Ok(outcome)
}

/// The same on every worker.
pub(crate) fn census(source: &Source, models: &Models, query: &Query, budget: &Budget) -> Result<Census, Failure> {
    let mut heading = syntax::heading(&source.text)?;
    heading.test.variants.extend(query.variants.iter().map(|name| name.to_ascii_lowercase()));
    let switches = Switches {
        variants: heading.test.variants.clone(),
        skipped_checks: query.skipped_checks.iter().cloned().collect(),
        skips_axioms: query.skips_axioms,
    };
    let dialect = Dialect { macros: models.macros()?, keeps_annotations: switches.variants.contains("lkmmv2") };
    let mut test = heading.parse_rest(&source.text, dialect, &query.overrides)?;
    test.prints_hexadecimal = query.prints_hexadecimal;
    assumptions::check_model(&test, models)?;
    let model = models.compiled(test.architecture, switches, budget)?;
    if models.files.bell.is_some() {
        test.conform(&model.plan.declarations)?;
    }
    let program = Program::new(test, model, query.unroll, query.speedcheck == Speedcheck::False, budget)?;
    Ok(Census { program, speedcheck: query.speedcheck, is_pruned: query.is_pruned })
}
