//! `fencins`: the task's own run keeps the books, and each candidate set is a part that any worker may check.

use super::{Failure, Finding, Prepared, reach};
use crate::run::{Run, catch_panic};
use fencewright_common::{Fence, FenceKind, LineIndex, Minimality, Report, Stop, Verdict, codec};
use fencewright_fences::{Inference, Sites};
use fencewright_reach::{Decision, Query};
use fencewright_rmm::{Program, lock_writes};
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

type Answer = Result<Check, Stop>;

pub(super) fn check_candidate(prepared: &Prepared, part: &[u8], run: &mut Run) -> Vec<u8> {
    let answer = catch_panic(|| check(prepared, &decode::<Sites>(part)?, run));
    codec::encode(&answer.unwrap_or_else(|panic| Err(Stop::Other(panic))))
}

fn check(prepared: &Prepared, candidate: &[usize], run: &mut Run) -> Answer {
    let (task, budget) = (&*prepared.task, run.budget.clone());
    let subject = reach::subject(prepared, &budget).map_err(|failure| prepared.as_stop(failure))?;
    let query = Query { engine: task.options.engine, ..Query::new(reach::locked(task, &subject, candidate)) };
    let decision = subject.decide(&query, run, &budget)?;
    run.abandon_searches();
    Ok(match decision {
        Decision::Unreachable { .. } => Check::Passes,
        Decision::Reachable(witness) if !witness.needs_one_of().is_empty() => {
            Check::Fails(witness.needs_one_of().to_vec())
        }
        Decision::Reachable(witness) => {
            Check::Unfixable(reach::with_witness(task, Verdict::Unfixable, &subject, &witness).into())
        }
    })
}

fn decode<T: serde::de::DeserializeOwned>(bytes: &[u8]) -> Result<T, Stop> {
    codec::decode(bytes).map_err(|error| Stop::Other(error.to_string()))
}

pub(super) fn analyse(prepared: &Prepared, run: &mut Run) -> Result<Finding, Failure> {
    let task = &*prepared.task;
    let subject = reach::subject(prepared, &run.budget)?;
    let options = &task.options.fences;
    let mut inference = match options.minimality {
        Minimality::Subset => Inference::subset_minimal(),
        Minimality::Cost => Inference::smallest(),
    };
    let ending = infer(prepared, &mut inference, run);
    let solutions = inference.solutions();
    let report = match ending {
        Ok(Some(unfixable)) => *unfixable,
        Ok(None) if solutions == [Sites::new()] => Report::of(task, Verdict::Safe),
        Ok(None) => Report::of(task, Verdict::Fixable),
        Err(stop) => Report::of(task, Verdict::Unknown).because(stop),
    };

    let lines = LineIndex::new(&task.source.text);
    let mut sets: Vec<_> =
        solutions.into_iter().map(|sites| (fences(subject.program(), &lines, &sites), sites)).collect();
    sets.sort_by(|(a, _), (b, _)| (a.len(), a).cmp(&(b.len(), b)));
    let partial = report.verdict == Verdict::Fixable && options.max_solutions == Some(sets.len());
    let mut finding = Finding::from(Report { partial, ..report });
    if let Some((_, first)) = sets.first().filter(|_| options.apply) {
        let rewritten = lock_writes(&task.source, subject.program(), first)?;
        (finding.artifact, finding.report.notes) = (rewritten.text.into_bytes(), rewritten.notes);
    }
    if options.apply_each && !sets.is_empty() {
        let fitting =
            sets.iter().take((fencewright_common::MAX_SOURCE_BYTES / task.source.text.len().max(1)).clamp(1, 1000));
        let texts: Vec<Option<String>> =
            fitting.map(|(_, sites)| Some(lock_writes(&task.source, subject.program(), sites).ok()?.text)).collect();
        finding.artifact = serde_json::to_vec(&texts).unwrap_or_default();
    }
    // An empty list says that no fences help, which a task that gave up does not know.
    let is_known = !sets.is_empty() || finding.report.verdict == Verdict::Unfixable;
    finding.report.fence_sets = is_known.then(|| sets.into_iter().map(|(fences, _)| fences).collect());
    Ok(finding)
}

/// Returns the report of an unfixable program. Otherwise the result is in `inference`.
fn infer(prepared: &Prepared, inference: &mut Inference, run: &mut Run) -> Result<Option<Box<Report>>, Stop> {
    let (mut running, mut fences_found) = (BTreeSet::<Sites>::new(), 0);
    while prepared.task.options.fences.max_solutions.is_none_or(|most| inference.solution_count() < most) {
        while running.len() < run.width()
            && let Some(candidate) = inference.next_candidate(&|| run.budget.check())?
        {
            run.delegate(codec::encode(&candidate));
            running.insert(candidate);
        }
        let (candidate, answer) = match running.first().cloned() {
            None => break,
            Some(only) if run.is_alone => (only.clone(), check(prepared, &only, run)),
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

fn fences(program: &Program, lines: &LineIndex<'_>, sites: &[usize]) -> Vec<Fence> {
    let fence = |&site: &usize| {
        let (site, kind) = (&program.sites[site], FenceKind::Lock);
        let position = lines.position(site.span);
        Fence {
            process: site.process,
            line: position.line,
            column: position.column,
            kind,
            side: None,
            text: site.text.to_string(),
        }
    };
    let mut fences: Vec<Fence> = sites.iter().map(fence).collect();
    fences.sort();
    fences
}
