//! `atomicity`: a search for each block, and the net if it is asked for.

use crate::command::Arguments;
use crate::finding::AtomicityFinding;
use crate::{BlockChecker, Outcome, Program, parse};
use fencewright_analysis::{Analysis, AnyAnalysis, Delivery, Host, Instance, Language, released_context};
use fencewright_common::{Budget, Export, Failure, Report, Stop, Task, Verdict};
use fencewright_explorer::Model;
use std::sync::Arc;

/// Its entry in the list of analyses.
pub const LANGUAGE: Language = Language {
    title: "Atomic blocks",
    analyses: &[AnyAnalysis::of::<BlockChecker>()],
    tools: &[],
    scripts: &[("atomicity.js", include_str!("../page/atomicity.js"))],
};

impl Analysis for BlockChecker {
    const NAME: &'static str = "atomicity";
    const EXTENSIONS: &'static [&'static str] = &["sml"];
    const VERDICTS: &'static [Verdict] = &[Verdict::Atomic, Verdict::Violation];

    type Options = ();
    type Finding = AtomicityFinding;
    type Command = Arguments;

    fn text(report: &Report) -> String {
        crate::command::text(report)
    }

    fn search_context((): &()) -> Vec<u8> {
        released_context(Self::NAME, "{}")
    }

    fn prepare(task: &Task, (): (), budget: &Budget) -> Result<Self, Failure> {
        Ok(Self::new(parse(&task.source)?, budget)?)
    }
}

impl Instance for BlockChecker {
    fn run(&self, task: &Task, host: &mut dyn Host) -> Result<Delivery, Failure> {
        let net = task.options.export.map(|format| export(self.program(), format)).transpose()?;
        let budget = host.budget();
        let Outcome { finding, notes, stop } = self.check(host, &budget)?;
        // A violation beside an undecided block is `unknown` too, so that no partial result is kept as the final one.
        let report = match stop {
            Some(stop) => Report::failed(task, stop),
            None if finding.blocks.iter().all(|block| block.holds == Some(true)) => Report::of(task, Verdict::Atomic),
            None => Report::of(task, Verdict::Violation),
        };
        let report = Report { notes, ..report.with_finding(&finding) };
        Ok(Delivery { report, artifact: net.unwrap_or_default().into_bytes() })
    }

    fn model(&self, recipe: &[u8], budget: &Budget) -> Result<Arc<dyn Model>, Stop> {
        BlockChecker::model(self, recipe, budget)
    }
}

fn export(program: &Program, format: Export) -> Result<String, Failure> {
    let net = match format {
        Export::Pnml => program.to_pnml(),
        Export::Dot => program.to_dot(),
        Export::Svg => return Err(Failure::Invalid("a net is exported as PNML or DOT".into())),
    };
    net.map_err(|too_large| Failure::Invalid(too_large.to_string()))
}
