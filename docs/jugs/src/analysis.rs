//! From a task to its report.

use crate::command::Arguments;
use crate::model::Puzzle;
use fencewright_analysis::findings::Finding;
use fencewright_analysis::options::Input;
use fencewright_analysis::{Analysis, Delivery, Host, Instance};
use fencewright_common::{Budget, Diagnostic, Failure, Report, Stop, Task, Verdict};
use fencewright_explorer::{Model, Path, Search, TypedModel};
use serde::{Deserialize, Serialize};
use std::sync::Arc;

const MAX_JUGS: usize = 16;

fencewright_analysis::options! {
    #[table(in_task = "jugs", in_suite = "jugs")]
    pub(crate) struct JugsOptions {
        /// How much one jug must hold in the end
        #[option(one("N").axis(100).form(Input::Count.labelled("Litres").prominent()))]
        litres: u8 = 4,
    }
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Solution {
    pub(crate) moves: Vec<String>,
}

impl Finding for Solution {
    fn summary(&self) -> String {
        format!("{} moves", self.moves.len())
    }
}

pub(crate) struct Jugs(Arc<Puzzle>);

impl Analysis for Jugs {
    const NAME: &'static str = "jugs";
    const EXTENSIONS: &'static [&'static str] = &["jugs"];
    const VERDICTS: &'static [Verdict] = &[Verdict::Reachable, Verdict::Unreachable];

    type Options = JugsOptions;
    type Finding = Solution;
    type Command = Arguments;

    fn search_context(options: &JugsOptions) -> Vec<u8> {
        format!("jugs {}", options.litres).into()
    }

    fn prepare(task: &Task, options: JugsOptions, _: &Budget) -> Result<Self, Failure> {
        let sizes = task.source.text.split_whitespace().map(|word| word.parse().ok());
        let sizes = sizes.collect::<Option<Vec<u8>>>().filter(|sizes| (1..=MAX_JUGS).contains(&sizes.len()));
        let mistake = Diagnostic::new((0..task.source.text.len()).into(), "expected 1 to 16 sizes, each below 256");
        Ok(Self(Arc::new(Puzzle { sizes: sizes.ok_or(mistake)?, litres: options.litres })))
    }
}

impl Instance for Jugs {
    fn run(&self, task: &Task, host: &mut dyn Host) -> Result<Delivery, Failure> {
        let ending = host.run(Search::new(self.0.clone(), Vec::new()))?;
        let Some(path) = ending.into_path(&*self.0)? else { return Ok(Report::of(task, Verdict::Unreachable).into()) };
        let (moves, _) = self.0.follow(&path).ok_or_else(Path::does_not_replay)?;
        let solution = Solution { moves: moves.into_iter().map(|step| self.0.describe(step)).collect() };
        Ok(Report::of(task, Verdict::Reachable).with_finding(&solution).into())
    }

    fn model(&self, _recipe: &[u8], _: &Budget) -> Result<Arc<dyn Model>, Stop> {
        Ok(self.0.clone())
    }
}
