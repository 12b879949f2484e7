//! `fencins`: the task's own run keeps the books, and each candidate set is a part that any worker may check.

use super::offer::Offer;
use super::{Finding, Prepared, reach};
use crate::abridge::abridged;
use crate::run::{Run, catch_panic};
use fencewright_common::{Failure, Fence, LineIndex, MAX_SOURCE_BYTES, Report, Stop, Task, Verdict, codec};
use fencewright_explorer::Explorer;
use fencewright_fences::{Inference, Sites};
use fencewright_models::{Answer, Checker};
use fencewright_rmm::{Program, Remedy, write_fences};
use serde::{Deserialize, Serialize};
use std::collections::BTreeSet;

#[derive(Serialize, Deserialize)]
enum Check {
    Passes,
    /// A run fails unless one of these is fenced.
    Fails(Sites),
    /// A run fails whatever is fenced.
    Unfixable(#[serde(with = "codec::as_json")] Box<Report>),
}

/// What a fence of a solution takes on its way to the user, in the books, the report and its JSON.
const BYTES_PER_FENCE: usize = 500;

/// The most programs that `apply_each` returns.
const MAX_APPLIED: usize = 1000;

type Checked = Result<Check, Stop>;

pub(super) fn check_candidate(prepared: &Prepared, part: &[u8], run: &mut Run) -> Vec<u8> {
    let checked = catch_panic(|| {
        let (task, checker) =
            (&*prepared.task, reach::checker(prepared, &run.budget).map_err(|failure| prepared.as_stop(failure))?);
        let offer = Offer::new(checker.program(), &task.source, &task.options.fences).map_err(Stop::Other)?;
        check(task, &checker, &offer, &decode::<Sites>(part)?, run)
    });
    codec::encode(&checked.flatten())
}

pub(super) fn unchecked(stop: Stop) -> Vec<u8> {
    codec::encode::<Checked>(&Err(stop))
}

fn check(task: &Task, checker: &Checker, offer: &Offer, candidate: &[usize], run: &mut Run) -> Checked {
    let budget = run.budget.clone();
    let answer = checker.decide(candidate, &offer.offered, run, &budget)?;
    run.abandon();
    Ok(match answer {
        Answer::Unreachable { .. } => Check::Passes,
        Answer::Mendable(clause) => Check::Fails(clause),
        Answer::Reachable(trace) => {
            let report = trace.tell(checker.program(), &task.source, Report::of(task, Verdict::Unfixable));
            Check::Unfixable(abridged(report).into())
        }
    })
}

fn decode<T: serde::de::DeserializeOwned>(bytes: &[u8]) -> Result<T, Stop> {
    codec::decode(bytes).map_err(|error| Stop::Other(error.to_string()))
}

pub(super) fn analyse(prepared: &Prepared, run: &mut Run) -> Result<Finding, Failure> {
    let (task, checker) = (&*prepared.task, reach::checker(prepared, &run.budget)?);
    checker.check_installation()?;
    let (program, options) = (checker.program(), &task.options.fences);
    let offer = Offer::new(program, &task.source, options).map_err(Failure::Invalid)?;
    let mut inference = offer.inference(options);
    let ending = infer(task, &checker, &offer, &mut inference, run);
    let solutions = inference.solutions();
    let report = match ending {
        Ok(Some(unfixable)) => *unfixable,
        Ok(None) if solutions == [Sites::new()] => Report::of(task, Verdict::Safe),
        Ok(None) => Report::of(task, Verdict::Fixable),
        Err(stop) => Report::of(task, Verdict::Unknown).because(stop),
    };

    let lines = LineIndex::new(&task.source.text);
    let described = |set: Sites| {
        let remedies: Vec<Remedy> = set.iter().map(|&remedy| offer.remedies[remedy]).collect();
        let mut fences: Vec<Fence> = remedies.iter().map(|remedy| remedy.describe(program, &lines)).collect();
        fences.sort();
        (fences, remedies)
    };
    let mut sets: Vec<_> = solutions.into_iter().map(described).collect();
    sets.sort_by(|(a, _), (b, _)| (a.len(), a).cmp(&(b.len(), b)));
    let (sets, remedies): (Vec<_>, Vec<_>) = sets.into_iter().unzip();

    let partial = report.verdict == Verdict::Fixable && options.max_solutions == Some(sets.len());
    // An empty list says that no fences help, which a task that gave up does not know.
    let fence_sets = (!sets.is_empty() || report.verdict == Verdict::Unfixable).then_some(sets);
    let notes = [checker.notes(), report.notes].concat();
    let mut finding = Finding::from(Report { partial, fence_sets, notes, ..report });
    apply(task, program, &remedies, &mut finding);
    Ok(finding)
}

fn apply(task: &Task, program: &Program, sets: &[Vec<Remedy>], finding: &mut Finding) {
    let Some(first) = sets.first() else { return };
    if task.options.fences.apply {
        match write_fences(&task.source, program, first) {
            Ok(rewritten) => {
                finding.artifact = rewritten.text.into_bytes();
                finding.report.notes.extend(rewritten.notes);
            }
            Err(problem) => finding.report.notes.push(problem.render(&task.source)),
        }
    } else if task.options.fences.apply_each {
        let fitting = sets.iter().take((MAX_SOURCE_BYTES / task.source.text.len().max(1)).clamp(1, MAX_APPLIED));
        let texts: Vec<Option<String>> =
            fitting.map(|set| Some(write_fences(&task.source, program, set).ok()?.text)).collect();
        finding.artifact = serde_json::to_vec(&texts).unwrap_or_default();
    }
}

/// Returns the report of an unfixable program. Otherwise the result is in `inference`.
fn infer(
    task: &Task,
    checker: &Checker,
    offer: &Offer,
    inference: &mut Inference,
    run: &mut Run,
) -> Result<Option<Box<Report>>, Stop> {
    let (mut running, mut fences_found) = (BTreeSet::<Sites>::new(), 0);
    while task.options.fences.max_solutions.is_none_or(|most| inference.solution_count() < most) {
        while running.len() < run.width()
            && let Some(candidate) = inference.next_candidate(&|| run.budget.check())?
        {
            run.delegate(codec::encode(&candidate));
            running.insert(candidate);
        }
        let (candidate, answer) = match running.first().cloned() {
            None => break,
            Some(only) if run.is_alone => (only.clone(), check(task, checker, offer, &only, run)),
            Some(_) => match run.next_answer()? {
                Some(done) => (decode(&done.part)?, decode(&done.answer)?),
                None => continue,
            },
        };
        if !running.remove(&candidate) {
            continue;
        }
        match answer? {
            Check::Passes => {
                fences_found += candidate.len();
                inference.pass(candidate);
                run.budget.allows(fences_found * BYTES_PER_FENCE)?;
            }
            Check::Unfixable(report) => return Ok(Some(report)),
            Check::Fails(clause) => {
                inference.fail(clause);
                let refuted = running.extract_if(.., |other| inference.is_refuted(other));
                refuted.for_each(|other| run.withdraw(codec::encode(&other)));
            }
        }
    }
    Ok(None)
}
