//! Runs the tasks of an analysis's command: at once if they are small, and otherwise through a coordinator.

use crate::runtime::block_on;
use crate::schedule;
use crate::setup::Setup;
use fencewright_analysis::command::flags::{Format, Running};
use fencewright_analysis::command::{Launcher, Result};
use fencewright_analysis::options::Choices;
use fencewright_analysis::{Catalog, Delivery};
use fencewright_common::Task;
use std::collections::BTreeMap;
use std::sync::Arc;

impl Launcher for Setup {
    fn catalog(&self) -> Catalog {
        self.catalog
    }

    fn format(&self, flag: Option<Format>) -> Result<Format> {
        Setup::format(self, flag)
    }

    fn settings(&self) -> Result<Choices> {
        self.choices()
    }

    fn run_all(&self, flags: &Running, tasks: Vec<Task>, each: &mut dyn FnMut(Delivery) -> Result<()>) -> Result<()> {
        let tasks = Vec::from_iter(tasks.into_iter().map(Arc::new));
        let (mut early, mut due, mut is_done) = (BTreeMap::new(), 0, vec![false; tasks.len()]);
        let mut deliver = |number: usize, delivery: Delivery| {
            early.insert(number, delivery);
            while let Some(delivery) = early.remove(&due) {
                due += 1;
                each(delivery)?;
            }
            Ok(())
        };
        let cluster = self.cluster(flags.client.cluster.as_deref(), &flags.client.trust)?;
        if cluster.is_none() {
            let threads = || self.threads(flags.limits.threads).min(fencewright_proto::MAX_THREADS);
            fencewright_worker::attempt(self.catalog, &tasks, threads, |number, delivery| {
                is_done[number] = true;
                deliver(number, delivery)
            })?;
        }
        let (numbers, left): (Vec<usize>, Vec<_>) =
            tasks.into_iter().enumerate().filter(|&(number, _)| !is_done[number]).unzip();
        if left.is_empty() {
            return Ok(());
        }
        block_on(schedule::run(self, flags, cluster, &left, |at, delivery| deliver(numbers[at], delivery)))
    }
}
