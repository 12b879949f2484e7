//! `reach`: one question to the searches.

use crate::commands::ReachArguments;
use crate::finding::{Start, under_model, with_run};
use crate::options::{ConstantOptions, SearchOptions};
use fencewright_analysis::{Analysis, Delivery, Host, Instance};
use fencewright_common::{Budget, Failure, Report, Source, Stop, Task, Verdict};
use fencewright_explorer::Model;
use fencewright_models::{Answer, Checker, Proof};
use std::path::Path;
use std::sync::Arc;
use std::time::Instant;

pub(crate) struct Reach(Checker);

impl Analysis for Reach {
    const NAME: &'static str = "reach";
    const EXTENSIONS: &'static [&'static str] = &["rmm"];
    const VERDICTS: &'static [Verdict] = &[Verdict::Reachable, Verdict::Unreachable];

    type Options = (SearchOptions, ConstantOptions);
    type Finding = Start;
    type Command = ReachArguments;

    fn gather_for(
        (search, constants): &Self::Options,
        _: &Path,
        source: &Source,
        _: &Budget,
    ) -> Result<Option<Self::Options>, String> {
        Ok(constants.for_file(source).map(|constants| (search.clone(), constants)))
    }

    fn text(report: &Report) -> String {
        crate::text::reach(report, &Default::default())
    }

    /// A recipe names the memory model and the fences, so `reach` and `fencins` share their checkpoints.
    fn search_context((search, constants): &Self::Options) -> Vec<u8> {
        [&constants.search_context()[..], if search.strict { b"strict" } else { b"" }].concat()
    }

    fn prepare(task: &Task, (search, constants): Self::Options, budget: &Budget) -> Result<Self, Failure> {
        Checker::with_defines(&task.source, &constants.values()?, search.into(), budget).map(Self)
    }
}

impl Reach {
    fn decide(&self, task: &Task, host: &mut dyn Host) -> Result<Delivery, Failure> {
        let (Self(checker), budget, began) = (self, host.budget(), Instant::now());
        checker.searches.check_installation()?;
        let report = |verdict| Report { notes: checker.searches.notes(), ..Report::of(task, verdict) };
        Ok(match checker.decide(&[], &[], host, &budget)? {
            Answer::Reachable(trace) => {
                with_run(report(Verdict::Reachable), &trace, &checker.program, &task.source).into()
            }
            Answer::Unreachable(Proof { certificate, may_block }) => {
                let mut report = report(Verdict::Unreachable);
                if may_block {
                    host.abandon();
                    report.notes.extend(checker.blocking_notes(&task.source, &[], began.elapsed(), &budget)?);
                }
                Delivery { report, artifact: certificate.unwrap_or_default() }
            }
            Answer::Mendable(_) => return Err(Stop::internal("a fence was proposed where none is allowed").into()),
        })
    }
}

impl Instance for Reach {
    fn run(&self, task: &Task, host: &mut dyn Host) -> Result<Delivery, Failure> {
        under_model(task, self.decide(task, host))
    }

    fn model(&self, recipe: &[u8], budget: &Budget) -> Result<Arc<dyn Model>, Stop> {
        self.0.searches.model(recipe, budget)
    }
}
