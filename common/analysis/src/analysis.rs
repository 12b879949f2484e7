//! The trait that an analysis implements.

use crate::Host;
use crate::command::Command;
use crate::findings::Finding;
use crate::options::Options;
use fencewright_common::{Budget, Expectation, Failure, Report, Source, Stop, Task, Verdict};
use fencewright_explorer::Model;
use std::path::Path;
use std::sync::Arc;

/// One question that can be asked about a file. A value of the type is one task, ready to be run.
pub trait Analysis: Instance + Sized + 'static {
    /// In tasks, results and suites.
    const NAME: &'static str;
    /// The files that get this analysis when nothing else is said, in lower case and without the dot.
    const EXTENSIONS: &'static [&'static str];
    /// Besides `unknown` and `error`.
    const VERDICTS: &'static [Verdict];
    /// Whether its reports have `fence_sets`, so that a suite may expect some.
    const FINDS_FENCES: bool = false;

    /// From these come its flags, its keys in a suite and its form in the workbench.
    type Options: Options;
    /// Its own fields in a report.
    type Finding: Finding;
    /// Its command, which also shows the report as text.
    type Command: Command;

    /// On the client: refuses what one table of a suite says, before anything runs.
    fn check(_options: Self::Options) -> Result<(), String> {
        Ok(())
    }

    /// On the client: reads the files that the options name, once for all the tasks that have these options.
    fn gather(_options: &mut Self::Options) -> Result<(), String> {
        Ok(())
    }

    /// On the client: the options for the source at `path`, if they depend on it, as when it names further files.
    fn gather_for(
        _options: &Self::Options,
        _path: &Path,
        _source: &Source,
        _budget: &Budget,
    ) -> Result<Option<Self::Options>, String> {
        Ok(None)
    }

    /// In `ui`: the options for a text from the workbench, if a worker needs more than that text. Whoever can open the
    /// page may have typed it, so it must bring out no file of the user's.
    fn gather_for_typed(_options: Self::Options, _source: &Source) -> Option<Self::Options> {
        None
    }

    /// On the client: what the source itself says that its result is, for `expect = "stated"`.
    fn stated_result(_task: &Task) -> Expectation {
        Expectation::default()
    }

    /// A report as its command prints it, for the reports of a batch. The verdict is not `error`.
    fn text(_report: &Report) -> String {
        String::new()
    }

    /// All that the models of its searches depend on, besides the text and their recipes.
    ///
    /// A checkpoint is found by these three. Leaving something out lets a search resume from another's checkpoint,
    /// and changing the bytes of a release loses its checkpoints.
    fn search_context(options: &Self::Options) -> Vec<u8>;

    /// On a worker: reads the input, once for all the threads that work on the task there.
    fn prepare(task: &Task, options: Self::Options, budget: &Budget) -> Result<Self, Failure>;
}

/// What a worker does with a prepared task.
pub trait Instance: Send + Sync {
    /// Takes the task to its report.
    fn run(&self, task: &Task, host: &mut dyn Host) -> Result<Delivery, Failure>;

    /// The model of a search that [`run`](Self::run) started with this recipe, perhaps on another worker.
    fn model(&self, _recipe: &[u8], _budget: &Budget) -> Result<Arc<dyn Model>, Stop> {
        Err(Stop::internal("the analysis has no search to spread"))
    }

    /// Answers a part that [`run`](Self::run) delegated, perhaps on another worker.
    fn run_part(&self, _task: &Task, _part: &[u8], _host: &mut dyn Host) -> Result<Vec<u8>, Stop> {
        Err(Stop::internal("the analysis has no parts"))
    }
}

/// All that a task gives its client.
pub struct Delivery {
    /// The result.
    pub report: Report,
    /// A file that the task asked for, or nothing.
    pub artifact: Vec<u8>,
}

impl From<Report> for Delivery {
    fn from(report: Report) -> Self {
        Self { report, artifact: Vec::new() }
    }
}

/// A [search context](Analysis::search_context) in the shape that checkpoints of version 1 were named by, which
/// ends in a constant. A new analysis has no need of it.
pub fn released_context(name: &str, options_as_json: &str) -> Vec<u8> {
    const END: &str = concat!(
        r#"{"cores":3,"levels":["5:1:1","10:2:10","15:3:100"],"memory_penalty":1000,"layout":{"words_per_block":1},"#,
        r#""eviction":"paper","iterations":20,"seed":0,"seeds":1,"check":false}"#
    );
    format!(r#"["{name}",{options_as_json},{END}]"#).into()
}
