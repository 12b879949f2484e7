//! `fencins`: the task itself keeps the books, and each candidate set is a part that any worker may check.

mod remedies;

use crate::commands::FencinsArguments;
use crate::finding::{Start, with_run};
use crate::options::{ConstantOptions, FenceOptions, SearchOptions};
use crate::reach::Reach;
use fencewright_analysis::{Analysis, Delivery, Host, Instance};
use fencewright_common::abridge::abridged;
use fencewright_common::{
    Budget, Failure, Fence, LineIndex, MAX_SOURCE_BYTES, Report, Source, Stop, Task, Verdict, codec,
};
use fencewright_explorer::Model;
use fencewright_fences::{Inference, Sites};
use fencewright_models::{Answer, Checker, Proof};
use fencewright_rmm::{Remedy, write_fences};
use remedies::Remedies;
use serde::{Deserialize, Serialize};
use std::collections::BTreeSet;
use std::path::Path;
use std::sync::Arc;
use std::time::Instant;

/// What a fence of a solution takes on its way to the user, in the books, the report and its JSON.
const BYTES_PER_FENCE: usize = 500;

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
    ) -> Result<Option<Self::Options>, String> {
        Ok(Reach::gather_for(search, path, source)?.map(|search| (search, fences.clone())))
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
        let ending = self.infer(task, &mut inference, &mut unblocked, host);
        let solutions = inference.solutions();
        let report = match ending {
            Ok(Some(unfixable)) => *unfixable,
            Ok(None) if solutions == [Sites::new()] => Report::of(task, Verdict::Safe),
            Ok(None) => Report::of(task, Verdict::Fixable),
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
        Ok(delivery)
    }

    fn model(&self, recipe: &[u8], budget: &Budget) -> Result<Arc<dyn Model>, Stop> {
        self.checker.searches.model(recipe, budget)
    }

    fn run_part(&self, task: &Task, part: &[u8], host: &mut dyn Host) -> Result<Vec<u8>, Stop> {
        self.try_candidate(task, &decode::<Sites>(part)?, host).map(|check| codec::encode(&check))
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

    /// Returns the report of an unfixable program. Otherwise the result is in `inference`, and those of its
    /// solutions with which no domain blocks a run are in `unblocked`.
    fn infer(
        &self,
        task: &Task,
        inference: &mut Inference,
        unblocked: &mut BTreeSet<Sites>,
        host: &mut dyn Host,
    ) -> Result<Option<Box<Report>>, Stop> {
        let (budget, mut running, mut fences_found) = (host.budget(), BTreeSet::<Sites>::new(), 0);
        while self.options.max_solutions.is_none_or(|most| inference.solution_count() < most) {
            while running.len() < host.width()
                && let Some(candidate) = inference.next_candidate(&|| budget.check())?
            {
                host.delegate(codec::encode(&candidate));
                running.insert(candidate);
            }
            let (candidate, answer) = match running.first().cloned() {
                None => break,
                Some(only) if host.is_alone() => (only.clone(), self.try_candidate(task, &only, host)),
                Some(_) => match next_wanted(&running, inference, host)? {
                    Some((candidate, check)) => (candidate, Ok(check)),
                    None => continue,
                },
            };
            running.remove(&candidate);
            match answer? {
                check @ (Check::Passes | Check::PassesUnblocked) => {
                    unblocked.extend(matches!(check, Check::PassesUnblocked).then(|| candidate.clone()));
                    fences_found += candidate.len();
                    inference.pass(candidate);
                    budget.allows(fences_found * BYTES_PER_FENCE)?;
                }
                Check::Unfixable(report) => return Ok(Some(report)),
                Check::Fails(clause) => {
                    inference.fail(clause);
                    let refuted = running.extract_if(.., |other| inference.is_refuted(other));
                    refuted.for_each(|other| host.withdraw(codec::encode(&other)));
                }
            }
        }
        Ok(None)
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

/// Waits for the check of a running candidate, or returns `None` when the width has changed.
///
/// The checks of earlier runs come unasked, before any other. Their clauses are all learnt before the next candidate is
/// chosen, so that none is checked which they refute.
fn next_wanted(
    running: &BTreeSet<Sites>,
    inference: &mut Inference,
    host: &mut dyn Host,
) -> Result<Option<(Sites, Check)>, Stop> {
    while let Some(done) = host.next_answer()? {
        let candidate: Sites = decode(&done.part)?;
        match done.answer.and_then(|answer| decode(&answer)) {
            check if running.contains(&candidate) => return Ok(Some((candidate, check?))),
            Ok(Check::Fails(clause)) => inference.fail(clause),
            Err(fault) if fault.is_internal() => return Err(fault),
            _ => {}
        }
    }
    Ok(None)
}

fn decode<T: serde::de::DeserializeOwned>(bytes: &[u8]) -> Result<T, Stop> {
    codec::decode(bytes).map_err(Stop::internal)
}
