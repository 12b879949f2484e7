//! Data movement through coherent multilevel caches: what a layout and a hierarchy cost a set of tasks, and whether
//! the caches stay coherent in every run.
//!
//! ```
//! use fencewright_cache::Workload;
//! use fencewright_common::Budget;
//! use fencewright_cache::options::{CacheOptions, Layout};
//!
//! let text = "task A{(write(r0))*} task B{(write(r1))*} main{spawn(A); spawn(B)}";
//! let options = CacheOptions { layout: Layout::WordsPerBlock(2), ..CacheOptions::default() };
//! let finding = Workload::new(text, &options).unwrap().simulate(&Budget::unlimited()).unwrap();
//! assert!(finding.bouncing[0].false_sharing);
//! ```
//!
//! `syntax` and `code` turn text into a `machine`, whose `state` the `rules` change; `simulate` and `check` drive them.
//!
//! This crate is internal. Its items change with the `fencewright` binary and are not a stable interface.

mod analysis;
mod chart;
mod check;
mod code;
mod command;
mod compare;
mod core_sets;
pub mod finding;
mod machine;
pub mod options;
mod rules;
mod simulate;
mod state;
mod syntax;

pub use analysis::LANGUAGE;
pub use check::Violation;

use crate::finding::Simulation;
use crate::options::CacheOptions;
use check::Checker;
use fencewright_common::{Budget, Diagnostic, Failure, LineIndex, Stop};
use fencewright_explorer::{Explorer, Model};
use machine::{Machine, sets_of};
use std::sync::Arc;

/// A program on a machine.
pub struct Workload {
    machine: Arc<Machine>,
    options: CacheOptions,
    text: String,
}

impl Workload {
    pub fn new(text: &str, options: &CacheOptions) -> Result<Self, Failure> {
        options.validate().map_err(Failure::Invalid)?;
        let program = syntax::parse(text)?;
        let addresses = syntax::addresses(&program, &options.layout)?;
        let machine = Machine::new(program, &addresses, options);
        if !options.check
            && let Some(task) = simulate::endless_task(&machine.code)
        {
            let task = &machine.program.tasks[task.index()];
            let problem = format!("the task `{}` spawns tasks without end, so a simulation would not end", task.name);
            let error = Diagnostic::new(task.name_span, problem).help("give it a way out, as in `(spawn(T) | skip)`");
            return Err(error.into());
        }
        Ok(Self { machine: Arc::new(machine), options: options.clone(), text: text.into() })
    }

    /// What the reader of a result should know about the input.
    pub fn notes(&self) -> Vec<String> {
        let loose_choice = self.machine.program.loose_choice.map(|bar| {
            let line = LineIndex::new(&self.text).position(bar).line;
            format!("line {line}: `a; b | c` is read as `(a; b) | c`; parentheses make that plain")
        });
        let unequal_sets = (!self.machine.shape.has_equal_sets).then(|| {
            let counts = Vec::from_iter(self.options.levels.iter().map(|level| sets_of(level).to_string())).join(", ");
            format!("the levels have different numbers of sets ({counts}), so a swap can displace further lines")
        });
        loose_choice.into_iter().chain(unequal_sets).collect()
    }

    /// For options without `check`.
    pub fn simulate(&self, budget: &Budget) -> Result<Simulation, Stop> {
        simulate::simulate(&self.machine, &self.options, budget)
    }

    /// For options with `check`. `None` if every run is coherent.
    pub fn check(&self, explorer: &mut dyn Explorer, budget: &Budget) -> Result<Option<Violation>, Stop> {
        Checker::new(self.machine.clone(), budget)?.decide(explorer, &self.text)
    }

    /// The model of the search that [`check`](Self::check) starts, perhaps in another process.
    pub fn model(&self, budget: &Budget) -> Result<Arc<dyn Model>, Stop> {
        Ok(Checker::new(self.machine.clone(), budget)?)
    }
}
