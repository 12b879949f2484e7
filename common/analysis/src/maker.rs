//! From choices and files to tasks.

use crate::command::output::note_once;
use crate::gather::wait_for;
use crate::options::{Choices, Options, OptionsLine};
use crate::{Analysis, Catalog, Language};
use fencewright_common::text::one_line;
use fencewright_common::{Budget, Failure, Source, Task, TaskOptions};
use std::cell::RefCell;
use std::collections::HashMap;
use std::path::Path;
use std::rc::Rc;

/// Makes the tasks of one analysis with the same choices. They share the files that the options name.
pub struct TaskMaker {
    catalog: Catalog,
    analysis: &'static str,
    choices: Choices,
    gather: fn(&Choices) -> Gathered,
    plain: Rc<Gathered>,
    /// For the sources that have options of their own.
    by_line: RefCell<HashMap<OptionsLine, Rc<Gathered>>>,
}

/// Options with the files that they name, as a function that adds what one source needs.
type Gathered = Result<Box<dyn Fn(&Path, &Source, &Budget) -> Result<TaskOptions, String>>, Failure>;

fn gather<A: Analysis>(choices: &Choices) -> Gathered {
    let (mut options, shard) = (A::Options::chosen(choices), choices.shard == Some(true));
    choices.suit::<A::Options>().map_err(Failure::Invalid)?;
    let read = move || A::gather(&mut options).map(|()| options).map_err(Failure::Invalid);
    // Any of the files may be a pipe that nobody writes to.
    let options = match choices.limits.seconds {
        Some(_) => wait_for(read, &choices.reading_budget(&Budget::unlimited()))?,
        None => read(),
    }?;
    let carried = move |options: &A::Options| TaskOptions { shard, ..options.in_task() };
    let shared = carried(&options);
    Ok(Box::new(move |path, source, budget| {
        Ok(A::gather_for(&options, path, source, budget)?.as_ref().map_or_else(|| shared.clone(), carried))
    }))
}

impl TaskMaker {
    /// Reads the files that the options name. If that fails, so does every task.
    pub fn new<A: Analysis>(catalog: Catalog, choices: &Choices) -> Self {
        let (plain, by_line) = (gather::<A>(choices).into(), RefCell::default());
        Self { catalog, analysis: A::NAME, choices: choices.clone(), gather: gather::<A>, plain, by_line }
    }

    /// Why the files that the options name cannot be read, if they cannot.
    pub fn problem(&self) -> Option<&str> {
        if let Err(Failure::Invalid(problem)) = &*self.plain { Some(problem) } else { None }
    }

    /// For one source.
    pub fn reading_budget(&self, whole: &Budget) -> Budget {
        self.choices.reading_budget(whole)
    }

    /// The task for `source`, which was read from `path`, with the text of each further file that it needs.
    pub fn task(&self, path: &Path, source: Source, budget: &Budget) -> Result<Task, Failure> {
        let gathered = match OptionsLine::of(path, &source)? {
            Some(line) => self.gathered_with(line, path, &source)?,
            None => self.plain.clone(),
        };
        let options_for = (*gathered).as_ref().map_err(Failure::clone)?;
        match options_for(path, &source, budget) {
            Ok(options) => Ok(Task::new(self.analysis, source, options, self.choices.limits)),
            Err(problem) => Err(budget.check().map_or_else(Failure::Stopped, |()| Failure::Invalid(problem))),
        }
    }

    fn gathered_with(&self, line: OptionsLine, path: &Path, source: &Source) -> Result<Rc<Gathered>, Failure> {
        if let Some(known) = self.by_line.borrow().get(&line) {
            return Ok(known.clone());
        }
        let analysis = self.catalog.named_for(self.analysis, path).map_err(Failure::Invalid)?;
        let language = self.catalog.0.iter().find(|language| language.has(analysis));
        let own = line.choices(language.map(Language::declarations).unwrap_or_default(), source)?;
        let (name, flags) = (one_line(&source.name), &line.flags);
        note_once(flags, &format!("{name} has options of its own, which flags override: {flags}"));
        let gathered = Rc::new((self.gather)(&self.choices.clone().over(&own)));
        self.by_line.borrow_mut().insert(line, gathered.clone());
        Ok(gathered)
    }
}
