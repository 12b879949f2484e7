//! A finding in a batch: beside the others, and beside the baseline.

use crate::chart;
use crate::finding::{CacheFinding, Simulation};
use fencewright_analysis::findings::{Charted, Charts, Difference, Finding, joined};
use fencewright_common::text::counted;

impl Finding for CacheFinding {
    const COLUMNS: &'static [&'static str] = &["penalty", "fetches"];

    fn summary(&self) -> String {
        let Some(Simulation { penalty, fetches, bouncing, .. }) = &self.simulation else {
            return self.property.map(|property| format!("broken: {property}")).unwrap_or_default();
        };
        let falsely_shared = bouncing.iter().filter(|block| block.false_sharing).count();
        let sharing = (falsely_shared > 0).then(|| format!("false sharing in {}", counted(falsely_shared, "block")));
        joined([Some(format!("penalty {penalty}, fetches {fetches}")), sharing])
    }

    fn change_from(&self, old: &Self) -> Option<Difference> {
        let cost = |finding: &Self| finding.simulation.as_ref().map(|it| (it.penalty, it.fetches));
        (cost(self)? != cost(old)?).then(|| Difference::was("changed penalty", old))
    }

    fn charts(results: &[Charted<'_, Self>]) -> Option<Charts> {
        let html = chart::charts(results).into_string();
        (!html.is_empty()).then_some(Charts { html, style: include_str!("chart.css") })
    }
}
