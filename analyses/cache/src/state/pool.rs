//! The tasks that wait for a core: a multiset, kept as counts so that spawning takes no room.

use crate::syntax::TaskId;

pub(crate) struct Pool {
    counts: Vec<u64>,
    /// The tasks whose count is not zero.
    tasks: Vec<TaskId>,
}

impl Pool {
    pub(crate) fn new(tasks: usize) -> Self {
        Self { counts: vec![0; tasks], tasks: Vec::new() }
    }

    pub(crate) fn clear(&mut self) {
        self.tasks.drain(..).for_each(|task| self.counts[task.index()] = 0);
    }

    /// Each task that has a copy here, in no special order.
    pub(crate) fn tasks(&self) -> &[TaskId] {
        &self.tasks
    }

    pub(crate) fn count(&self, task: TaskId) -> u64 {
        self.counts[task.index()]
    }

    /// Adds at least one copy.
    pub(crate) fn add(&mut self, task: TaskId, copies: u64) {
        if self.count(task) == 0 {
            self.tasks.push(task);
        }
        self.counts[task.index()] = self.count(task).saturating_add(copies);
    }

    /// Takes a copy of the task at this position of [`tasks`](Self::tasks).
    pub(crate) fn take(&mut self, position: usize) -> TaskId {
        let task = self.tasks[position];
        self.counts[task.index()] -= 1;
        if self.count(task) == 0 {
            self.tasks.swap_remove(position);
        }
        task
    }
}
