//! `fencins`: the task itself keeps the books, and each candidate set is a part that any worker may check.

mod remedies;

use crate::commands::FencinsArguments;
use crate::finding::{Start, under_model, with_run};
use crate::options::{ConstantOptions, FenceOptions, SearchOptions};
use crate::reach::Reach;
use fencewright_analysis::{Analysis, Delivery, Host, Instance};
use fencewright_common::abridge::abridged;
use fencewright_common::{
    Budget, Failure, Fence, LineIndex, MAX_SOURCE_BYTES, Report, Source, Stop, Task, Verdict, codec,
};
use fencewright_explorer::Model;
use fencewright_fences::{Checked, Outcome, Sites};
use fencewright_models::{Answer, Checker, Proof};
use fencewright_rmm::{Remedy, write_fences};
use remedies::Remedies;
use serde::{Deserialize, Serialize};
use std::collections::BTreeSet;
use std::path::Path;
use std::sync::Arc;
use std::time::Instant;

/// The most programs that `apply_each` returns.
const MAX_APPLIED: usize = 1000;

pub(crate) struct Fencins {
    checker: Checker,
    remedies: Remedies,
    options: FenceOptions,
    constants: ConstantOptions,
}

/// A job store keeps these, so a new variant goes last.
#[derive(Serialize, Deserialize)]
enum Check {
    Passes,
    /// A run fails unless one of these is fenced.
    Fails(Sites),
    /// A run fails whatever is fenced.
    Unfixable(#[serde(with = "codec::as_json")] Box<Report>),
    /// No run gets to a step that a domain blocks, either.
    PassesUnblocked,
}

impl Checked for Check {
    fn outcome(&self) -> Outcome<'_> {
        match self {
            Self::Passes | Self::PassesUnblocked => Outcome::Passes,
            Self::Fails(clause) => Outcome::Fails(clause),
            Self::Unfixable(_) => Outcome::Unfixable,
        }
    }
}

impl Analysis for Fencins {
    const NAME: &'static str = "fencins";
    const EXTENSIONS: &'static [&'static str] = &[];
    const VERDICTS: &'static [Verdict] = &[Verdict::Safe, Verdict::Fixable, Verdict::Unfixable];
    const FINDS_FENCES: bool = true;

    type Options = ((SearchOptions, ConstantOptions), FenceOptions);
    type Finding = Start;
    type Command = FencinsArguments;

    fn gather((_, fences): &mut Self::Options) -> Result<(), String> {
        fences.max_solutions = fences.only_one.then_some(1).or(fences.max_solutions);
        Ok(())
    }

    fn gather_for(
        (search, fences): &Self::Options,
        path: &Path,
        source: &Source,
        budget: &Budget,
    ) -> Result<Option<Self::Options>, String> {
        Ok(Reach::gather_for(search, path, source, budget)?.map(|search| (search, fences.clone())))
    }

    fn text(report: &Report) -> String {
        crate::text::fencins(report, &Default::default(), false)
    }

    fn search_context((search, _): &Self::Options) -> Vec<u8> {
        Reach::search_context(search)
    }

    fn prepare(task: &Task, ((search, constants), options): Self::Options, budget: &Budget) -> Result<Self, Failure> {
        let checker = Checker::with_defines(&task.source, &constants.values()?, search.into(), budget)?;
        let remedies = Remedies::new(&checker.program, &task.source, &options).map_err(Failure::Invalid)?;
        // With a limit of 0, no set would be looked for, and the program would be called fixable.
        let max_solutions = options.max_solutions.filter(|&most| most > 0);
        Ok(Self { checker, remedies, options: FenceOptions { max_solutions, ..options }, constants })
    }
}

impl Instance for Fencins {
    fn run(&self, task: &Task, host: &mut dyn Host) -> Result<Delivery, Failure> {
        self.checker.searches.check_installation()?;
        let (mut inference, mut unblocked) = (self.remedies.inference(&self.options), BTreeSet::new());
        let began = Instant::now();
        let check = |candidate: &[usize], host: &mut dyn Host| self.try_candidate(task, candidate, host);
        // No domain blocks a run with these solutions.
        let on_pass =
            |set: &Sites, check| unblocked.extend(matches!(check, Check::PassesUnblocked).then(|| set.clone()));
        let ending = inference.run_on(host, self.options.max_solutions, check, on_pass);
        let solutions = inference.solutions();
        let report = match ending {
            Ok(Some(Check::Unfixable(report))) => *report,
            Ok(_) if solutions == [Sites::new()] => Report::of(task, Verdict::Safe),
            Ok(_) => Report::of(task, Verdict::Fixable),
            // The sets so far cannot be trusted either.
            Err(fault @ Stop::Internal(_)) => return Err(fault.into()),
            Err(stop) => Report::failed(task, stop),
        };

        let (program, lines) = (&*self.checker.program, LineIndex::new(&task.source.text));
        let described = |set: Sites| {
            let remedies: Vec<Remedy> = set.iter().map(|&remedy| self.remedies.all[remedy]).collect();
            let mut fences: Vec<Fence> = remedies.iter().map(|remedy| remedy.describe(program, &lines)).collect();
            fences.sort();
            (fences, (remedies, set))
        };
        let mut sets: Vec<_> = solutions.into_iter().map(described).collect();
        sets.sort_by(|(a, _), (b, _)| (a.len(), a).cmp(&(b.len(), b)));
        let (sets, (remedies, numbers)): (Vec<_>, (Vec<_>, Vec<_>)) = sets.into_iter().unzip();
        let blocking =
            match numbers.first().filter(|&first| report.verdict.is_conclusive() && !unblocked.contains(first)) {
                Some(first) => self.checker.blocking_notes(&task.source, first, began.elapsed(), &host.budget())?,
                None => Vec::new(),
            };

        let partial = report.verdict == Verdict::Fixable && self.options.max_solutions == Some(sets.len());
        // An empty list says that no fences help, which a task that gave up does not know.
        let fence_sets = (!sets.is_empty() || report.verdict == Verdict::Unfixable).then_some(sets);
        let notes = [self.checker.searches.notes(), blocking, report.notes].concat();
        let mut delivery = Delivery::from(Report { partial, fence_sets, notes, ..report });
        self.apply(task, &remedies, &mut delivery);
        under_model(task, Ok(delivery))
    }

    fn model(&self, recipe: &[u8], budget: &Budget) -> Result<Arc<dyn Model>, Stop> {
        self.checker.searches.model(recipe, budget)
    }

    fn run_part(&self, task: &Task, part: &[u8], host: &mut dyn Host) -> Result<Vec<u8>, Stop> {
        self.try_candidate(task, &codec::decode::<Sites>(part).map_err(Stop::internal)?, host)
            .map(|check| codec::encode(&check))
    }
}

impl Fencins {
    fn try_candidate(&self, task: &Task, candidate: &[usize], host: &mut dyn Host) -> Result<Check, Stop> {
        let budget = host.budget();
        let answer = self.checker.decide(candidate, &self.remedies.allowed, host, &budget)?;
        host.abandon();
        Ok(match answer {
            Answer::Unreachable(Proof { may_block: true, .. }) => Check::Passes,
            Answer::Unreachable(_) => Check::PassesUnblocked,
            Answer::Mendable(clause) => Check::Fails(clause),
            Answer::Reachable(trace) => {
                let report =
                    with_run(Report::of(task, Verdict::Unfixable), &trace, &self.checker.program, &task.source);
                Check::Unfixable(abridged(report).into())
            }
        })
    }

    fn apply(&self, Task { source, .. }: &Task, sets: &[Vec<Remedy>], delivery: &mut Delivery) {
        let (Some(first), program) = (sets.first(), &self.checker.program) else { return };
        if self.options.apply {
            match write_fences(source, program, first) {
                Ok(rewritten) => {
                    delivery.artifact = rewritten.text.into_bytes();
                    delivery.report.notes.extend(rewritten.notes.into_iter().chain(self.constants.reminder()));
                }
                Err(problem) => delivery.report.notes.push(problem.render(source)),
            }
        } else if self.options.apply_each {
            let fitting = sets.iter().take((MAX_SOURCE_BYTES / source.text.len().max(1)).clamp(1, MAX_APPLIED));
            let texts: Vec<Option<String>> =
                fitting.map(|set| Some(write_fences(source, program, set).ok()?.text)).collect();
            delivery.artifact = serde_json::to_vec(&texts).unwrap_or_default();
        }
    }
}
