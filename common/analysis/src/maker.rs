//! From choices and files to tasks.

use crate::Analysis;
use crate::options::{Choices, Options};
use fencewright_common::{Limits, Source, Task, TaskOptions};
use std::path::Path;

type GatherFor = dyn Fn(&Path, &Source) -> Result<Option<TaskOptions>, String>;

/// Makes the tasks of one analysis with the same choices. They share the files that the options name.
pub struct TaskMaker {
    analysis: &'static str,
    limits: Limits,
    shared: Result<TaskOptions, String>,
    gather_for: Box<GatherFor>,
}

impl TaskMaker {
    /// Reads the files that the options name. If that fails, so does every task.
    pub fn new<A: Analysis>(choices: &Choices) -> Self {
        let (mut options, shard) = (A::Options::chosen(choices), choices.shard == Some(true));
        let carried = move |options: &A::Options| TaskOptions { shard, ..options.in_task() };
        Self {
            analysis: A::NAME,
            limits: choices.limits,
            shared: choices.suit::<A::Options>().and_then(|()| A::gather(&mut options)).map(|()| carried(&options)),
            gather_for: Box::new(move |path, source| Ok(A::gather_for(&options, path, source)?.as_ref().map(carried))),
        }
    }

    /// The options without what any one source adds.
    pub fn shared_options(&self) -> Result<TaskOptions, String> {
        self.shared.clone()
    }

    /// The task for `source`, which was read from `path`, with the text of each further file that it needs.
    pub fn task(&self, path: &Path, source: Source) -> Result<Task, String> {
        let shared = self.shared_options()?;
        let options = (self.gather_for)(path, &source)?.unwrap_or(shared);
        Ok(Task::new(self.analysis, source, options, self.limits))
    }
}
