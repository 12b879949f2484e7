//! `civl`: one search of a program's states.

use crate::command::Arguments;
use crate::finding::CivlFinding;
use crate::options::CivlOptions;
use crate::{Decision, Verifier, Violation};
use fencewright_analysis::{Analysis, AnyAnalysis, Delivery, Host, Instance, Language, released_context};
use fencewright_common::abridge::omission;
use fencewright_common::{Budget, Failure, Report, Source, Stop, Task, Verdict};
use fencewright_explorer::Model;
use std::path::Path;
use std::sync::Arc;

const NO_RUN: &str = "no input satisfies the program's assumptions, so it has no run to check";
const WELL_FORMED_INPUT: &str =
    "input is taken to be well formed: `fopen` never fails, and each item suits the conversion that reads it";

const UNCHECKED_CONTRACTS: &str = "the contracts and assertions in comments that begin with `@` are not checked";

/// Its entry in the list of analyses.
pub const LANGUAGE: Language = Language {
    title: "CIVL-C programs",
    analyses: &[AnyAnalysis::of::<Verifier>()],
    tools: &[],
    scripts: &[("civl.js", include_str!("../page/civl.js"))],
};

impl Analysis for Verifier {
    const NAME: &'static str = "civl";
    const EXTENSIONS: &'static [&'static str] = &["cvl"];
    const VERDICTS: &'static [Verdict] = &[Verdict::Safe, Verdict::Violation];

    type Options = CivlOptions;
    type Finding = CivlFinding;
    type Command = Arguments;

    fn gather_for(
        options: &CivlOptions,
        path: &Path,
        source: &Source,
        _: &Budget,
    ) -> Result<Option<CivlOptions>, String> {
        options.with_includes(path, source).map(Some)
    }

    fn text(report: &Report) -> String {
        crate::command::text(report)
    }

    fn search_context(options: &CivlOptions) -> Vec<u8> {
        released_context(Self::NAME, &serde_json::json!(options).to_string())
    }

    fn prepare(task: &Task, options: CivlOptions, _: &Budget) -> Result<Self, Failure> {
        Self::new(&task.source, &options)
    }
}

impl Instance for Verifier {
    fn run(&self, task: &Task, host: &mut dyn Host) -> Result<Delivery, Failure> {
        let budget = host.budget();
        let (report, notes) = match self.decide(host, &budget)? {
            Decision::Safe { is_vacuous: true } => (Report::of(task, Verdict::Safe), vec![NO_RUN.into()]),
            Decision::Safe { .. } => {
                let program = &self.space.program;
                let caveats =
                    [(program.uses_files, WELL_FORMED_INPUT), (program.sources.have_contracts(), UNCHECKED_CONTRACTS)];
                let notes = caveats.into_iter().filter(|&(applies, _)| applies).map(|(_, note)| note.into());
                (Report::of(task, Verdict::Safe), notes.collect())
            }
            Decision::Violation(Violation { finding, steps, omitted }) => {
                let report = Report { witness: Some(steps), ..Report::of(task, Verdict::Violation) };
                (report.with_finding(&finding), Vec::from_iter((omitted > 0).then(|| omission(omitted))))
            }
            Decision::Unsupported(reason) => return Err(Stop::Other(reason).into()),
        };
        Ok(Report { notes, ..report }.into())
    }

    fn model(&self, _recipe: &[u8], budget: &Budget) -> Result<Arc<dyn Model>, Stop> {
        Ok(self.space_within(budget))
    }
}
