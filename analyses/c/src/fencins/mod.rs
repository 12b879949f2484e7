//! `fencins` on a C program: fences on a machine, and stronger memory orders under the other models.

mod clauses;
mod rewrite;
mod tokens;

use crate::commands::FencinsArguments;
use crate::decide::Decision;
use crate::executions::Survey;
use crate::finding::CFinding;
use crate::options::{FenceOptions, Options};
use crate::repairs::{Repairs, Spot, kind_of_order};
use crate::verify::Verifier;
use fencewright_analysis::{Analysis, Delivery, Host, Instance};
use fencewright_common::abridge::abridged;
use fencewright_common::{Budget, Failure, Fence, FenceKind, Report, Side, Source, Stop, Task, Verdict, codec};
use fencewright_explorer::Model;
use fencewright_fences::{Checked, Inference, Outcome, Sites};
use fencewright_ir::{Order, SiteId};
use serde::{Deserialize, Serialize};
use std::collections::BTreeSet;
use std::path::Path;
use std::sync::Arc;

/// For finding out which atomic operations a run gets to.
const MAX_SURVEYING_SWEEPS: usize = 100;

pub(crate) struct Fencins {
    verifier: Verifier,
    options: FenceOptions,
}

/// A job store keeps these, so a new variant goes last.
#[derive(Serialize, Deserialize)]
enum Check {
    Passes,
    /// A run fails unless one of these repairs is made.
    Fails(Sites),
    /// A run fails whatever is repaired. It comes with its picture, if that was asked for.
    Unfixable(#[serde(with = "codec::as_json")] Box<Report>, Vec<u8>),
}

impl Checked for Check {
    fn outcome(&self) -> Outcome<'_> {
        match self {
            Self::Passes => Outcome::Passes,
            Self::Fails(clause) => Outcome::Fails(clause),
            Self::Unfixable(..) => Outcome::Unfixable,
        }
    }
}

/// What a set of repairs does at one spot: the order of the fence after it, or its own new order.
#[derive(Clone, Copy)]
enum Mend {
    FenceAfter(Order),
    Order(Order),
}

impl Analysis for Fencins {
    const NAME: &'static str = "fencins";
    const EXTENSIONS: &'static [&'static str] = &[];
    const VERDICTS: &'static [Verdict] = &[Verdict::Safe, Verdict::Fixable, Verdict::Unfixable];
    const FINDS_FENCES: bool = true;

    type Options = (Options, FenceOptions);
    type Finding = CFinding;
    type Command = FencinsArguments;

    fn gather((options, _): &mut Self::Options) -> Result<(), String> {
        Verifier::gather(options)
    }

    fn gather_for(
        (options, fences): &Self::Options,
        path: &Path,
        source: &Source,
        budget: &Budget,
    ) -> Result<Option<Self::Options>, String> {
        Ok(Verifier::gather_for(options, path, source, budget)?.map(|options| (options, fences.clone())))
    }

    fn gather_for_typed((options, fences): Self::Options, source: &Source) -> Option<Self::Options> {
        Some((Verifier::gather_for_typed(options, source)?, fences))
    }

    fn text(report: &Report) -> String {
        crate::text::fencins(report)
    }

    fn search_context((options, _): &Self::Options) -> Vec<u8> {
        Verifier::search_context(options)
    }

    fn prepare(task: &Task, (options, fences): Self::Options, budget: &Budget) -> Result<Self, Failure> {
        let verifier = Verifier::prepare(task, options, budget)?;
        if fences.from_relaxed && verifier.setting.stores().is_some() {
            return Err(Failure::Invalid(
                "--from-relaxed finds memory orders, and so needs rc11 or a cat model".into(),
            ));
        }
        Ok(Self {
            verifier,
            options: FenceOptions { max_solutions: fences.max_solutions.filter(|&most| most > 0), ..fences },
        })
    }
}

impl Instance for Fencins {
    fn run(&self, task: &Task, host: &mut dyn Host) -> Result<Delivery, Failure> {
        let (mut inference, most) = (Inference::subset_minimal(), self.options.max_solutions);
        let ending = inference.run_on(host, most, |candidate, host| self.check(task, candidate, host), |_, _| {});
        let solutions = inference.solutions();
        let some_solution = solutions.first().cloned();
        let mut sets =
            Vec::from_iter(solutions.into_iter().map(|set| self.mends(set)).map(|it| (self.fences(&it), it)));
        sets.sort_by(|(a, _), (b, _)| (a.len(), a).cmp(&(b.len(), b)));
        let Delivery { mut report, mut artifact } = match ending {
            Ok(Some(Check::Unfixable(report, artifact))) => Delivery { report: *report, artifact },
            Ok(_) if sets.iter().all(|set| set.0.is_empty()) => self.verifier.report(task, Verdict::Safe).into(),
            Ok(_) => self.verifier.report(task, Verdict::Fixable).into(),
            // The sets so far cannot be trusted either.
            Err(fault @ Stop::Internal(_)) => return Err(fault.into()),
            Err(stop) => Report::failed(task, stop).with_finding(&self.verifier.finding()).into(),
        };
        let Verifier { setting, sources, .. } = &self.verifier;
        let relaxes = self.options.from_relaxed && (self.options.apply || self.options.apply_each);
        let reached =
            some_solution.filter(|_| relaxes).map(|set| self.reached_sites(self.repairs(set), &host.budget()));
        let rewritten = |mends| rewrite::rewritten(&setting.program, sources, mends, reached.as_ref());
        match sets.first() {
            Some(_) if self.options.apply_each => {
                let texts = sets.iter().map(|(_, mends)| rewritten(mends).ok().map(|(text, _)| text));
                artifact = serde_json::Value::from_iter(texts).to_string().into_bytes();
            }
            Some((_, first)) if self.options.apply => match rewritten(first) {
                Ok((text, notes)) => {
                    artifact = text.into_bytes();
                    report.notes.extend(notes);
                }
                Err(problem) => report.notes.push(problem),
            },
            _ => {}
        }
        report.partial = report.verdict == Verdict::Fixable && most == Some(sets.len());
        // An empty list says that nothing helps, which a task that gave up does not know.
        report.fence_sets = (!sets.is_empty() || report.verdict == Verdict::Unfixable)
            .then(|| sets.into_iter().map(|set| set.0).collect());
        Ok(Delivery { report, artifact })
    }

    fn model(&self, recipe: &[u8], budget: &Budget) -> Result<Arc<dyn Model>, Stop> {
        self.verifier.model(recipe, budget)
    }

    fn run_part(&self, task: &Task, part: &[u8], host: &mut dyn Host) -> Result<Vec<u8>, Stop> {
        self.check(task, &codec::decode::<Sites>(part).map_err(Stop::internal)?, host)
            .map(|check| codec::encode(&check))
    }
}

impl Fencins {
    fn repairs(&self, chosen: impl IntoIterator<Item = usize>) -> Repairs {
        Repairs { starts_relaxed: self.options.from_relaxed, chosen: chosen.into_iter().collect() }
    }

    fn check(&self, task: &Task, candidate: &[usize], host: &mut dyn Host) -> Result<Check, Stop> {
        let (Verifier { setting, sources, .. }, budget) = (&self.verifier, host.budget());
        let setting = setting.tuned(|tuning| tuning.repairs = self.repairs(candidate.iter().copied()));
        let check = self.verifier.decide(&setting, host, &budget).and_then(|decision| match decision {
            Decision::Safe(_) => Ok(Check::Passes),
            Decision::Unknown(remark) => {
                let when = if self.options.from_relaxed { "with the orders that were tried, " } else { "" };
                Err(Stop::Other(format!("{when}{}", sources.render(&setting.program, &remark))).into())
            }
            Decision::Violation(run) => Ok(match clauses::against(&run, &budget)? {
                clause if clause.is_empty() => {
                    let Delivery { report, artifact } = self.verifier.violation(task, Verdict::Unfixable, &run);
                    Check::Unfixable(abridged(report).into(), artifact)
                }
                clause => Check::Fails(clause),
            }),
        });
        check.map_err(|failure| match failure {
            Failure::Stopped(stop) => stop,
            other => Stop::Other(other.render(&task.source)),
        })
    }

    /// Those that the start of a search gets to, once these repairs have made the program safe.
    fn reached_sites(&self, repairs: Repairs, budget: &Budget) -> BTreeSet<SiteId> {
        let wanted = BTreeSet::from_iter(rewrite::atomic_sites(&self.verifier.setting.program));
        let (mut survey, mut reached) =
            (Survey::new(self.verifier.setting.tuned(|it| it.repairs = repairs)), BTreeSet::new());
        for _ in 0..MAX_SURVEYING_SWEEPS {
            let goes_on = matches!(survey.advance(budget), Ok(None));
            reached.extend(survey.automaton.sites());
            if !goes_on || wanted.is_subset(&reached) {
                break;
            }
        }
        reached
    }

    fn mends(&self, set: Sites) -> Vec<(Spot, Mend)> {
        let (spots, repairs) =
            (BTreeSet::from_iter(set.iter().map(|&repair| Spot::of_repair(repair))), self.repairs(set));
        let mend = |spot| match self.verifier.setting.stores() {
            Some(stores) => repairs.fence_after(spot, stores).map(Mend::FenceAfter),
            None => Some(Mend::Order(repairs.order(spot))),
        };
        spots.into_iter().filter_map(|spot| Some((spot, mend(spot)?))).collect()
    }

    fn fences(&self, mends: &[(Spot, Mend)]) -> Vec<Fence> {
        let Verifier { setting, sources, .. } = &self.verifier;
        let fence = |&(spot, mend): &(Spot, Mend)| {
            let site = setting.program.sites.get(spot.site.index())?;
            let (kind, side) = match mend {
                Mend::FenceAfter(Order::Sequential) => (FenceKind::Lock, Some(Side::After)),
                Mend::FenceAfter(_) => (FenceKind::Slock, Some(Side::After)),
                Mend::Order(order) => (kind_of_order(order), None),
            };
            let (file, text) = (Some(sources.name(site).into()), sources.line(site));
            Some(Fence { process: None, file, line: site.line, column: site.column, kind, side, text })
        };
        BTreeSet::from_iter(mends.iter().filter_map(fence)).into_iter().collect()
    }
}
