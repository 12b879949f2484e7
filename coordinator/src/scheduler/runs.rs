//! The life of a task, from its first run to its result.

use super::state::{Keep, Scheduler, keys_where};
use super::task::{Active, ScheduledRun};
use super::worker::Slot;
use bytes::Bytes;
use fencewright_common::{Report, Stats, Stop, Verdict};
use fencewright_explorer::Counters;
use fencewright_proto::{Assignment, Outcome, RunId, TaskId, ToWorker};
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;
use std::time::Duration;

impl Scheduler {
    /// Returns the task's first run, unless it needs none.
    pub(super) fn activate(&mut self, id: TaskId) -> Option<RunId> {
        let (task, crashes) = self.load(id)?;
        // Another job may have run it since this one was submitted.
        if let Ok(Some(report)) = self.store.result_without_running(&task) {
            self.add_result(id, &task, report, Vec::new());
            return None;
        }
        let lead = self.add_run(id, None);
        let active = Active {
            task: Arc::new(task),
            lead: Some(lead),
            used: Duration::ZERO,
            crashes: vec![0; crashes],
            is_cancelled: false,
            answers: BTreeMap::new(),
            stats: Stats::default(),
            notes: BTreeSet::new(),
            taught: BTreeSet::new(),
            checkpoint_names: BTreeSet::new(),
            result: None,
        };
        self.active.insert(id, active);
        Some(lead)
    }

    fn add_run(&mut self, task: TaskId, part: Option<Vec<u8>>) -> RunId {
        self.next_run += 1;
        let id = RunId(self.next_run);
        self.runs
            .insert(id, ScheduledRun { task, part, slot: None, started: self.now, width: None, artifact: Vec::new() });
        self.unplaced.push_back(id);
        id
    }

    fn place(&mut self, id: RunId, slot: Slot) {
        self.unplaced.retain(|&other| other != id);
        self.runs.entry(id).and_modify(|run| (run.slot, run.started) = (Some(slot), self.now));
    }

    /// The runs are all of whole tasks.
    pub(super) fn try_runs(&mut self, ids: &[RunId], slot: Slot) {
        ids.iter().for_each(|&id| self.place(id, slot));
        let tasks = ids.iter().map(|&id| (id, self.active[&self.runs[&id].task].task.clone())).collect();
        self.send(slot.worker, ToWorker::Try(tasks));
    }

    /// A run that was only tried waits for a thread of its own.
    pub(super) fn put_back(&mut self, id: RunId) {
        let Some(run) = self.runs.get_mut(&id) else { return };
        let task = run.task;
        run.slot = None;
        self.unplaced.push_back(id);
        if self.active[&task].is_cancelled {
            self.cancel_task(task);
        }
    }

    pub(super) fn start_run(&mut self, id: RunId, slot: Slot) {
        self.place(id, slot);
        let run = &self.runs[&id];
        let assignment =
            Assignment { run: id, task: run.task, part: run.part.clone(), used: self.active[&run.task].used };
        self.teach(slot.worker, assignment.task);
        self.send(slot.worker, ToWorker::Run(assignment));
    }

    pub(super) fn delegate(&mut self, lead: RunId, part: Vec<u8>) {
        let Some(run) = self.runs.get_mut(&lead) else { return };
        run.width.get_or_insert(1);
        let task = run.task;
        match self.active[&task].answers.get(&part).cloned() {
            Some(answer) => self.tell(lead, ToWorker::PartDone { run: lead, part, answer }),
            None => _ = self.add_run(task, Some(part)),
        }
    }

    pub(super) fn withdraw(&mut self, lead: RunId, part: &[u8]) {
        for id in self.runs_where(|run| run.task == self.runs[&lead].task && run.part.as_deref() == Some(part)) {
            self.remove_run(id);
            self.close_searches(|search| search.audience == Some(id));
        }
    }

    /// Stops a run and takes no more notice of it.
    fn remove_run(&mut self, id: RunId) -> Option<ScheduledRun> {
        self.tell(id, ToWorker::Stop(id, Stop::Cancelled));
        self.unplaced.retain(|&other| other != id);
        self.runs.remove(&id)
    }

    pub(super) fn finish_run(&mut self, id: RunId, work: Counters, outcome: Outcome) {
        let Some(run) = self.runs.remove(&id) else { return };
        let Some(active) = self.active.get_mut(&run.task) else { return };
        if let Some(worker) = run.worker().and_then(|worker| self.workers.get(&worker)) {
            active.count_work(&worker.hello.name, work);
        }
        match (outcome, run.part, active.lead) {
            (Outcome::Part(answer), Some(part), Some(lead)) => {
                active.answers.insert(part.clone(), answer.clone());
                self.tell(lead, ToWorker::PartDone { run: lead, part, answer });
                self.close_searches(|search| search.audience == Some(id));
            }
            (Outcome::Task(report), None, _) => self.end_task(run.task, *report, run.artifact),
            _ => {
                let report = Report::failed(&active.task, Stop::internal("a worker gave the wrong kind of answer"));
                self.end_task(run.task, report, Vec::new());
            }
        }
    }

    /// Starts a run again elsewhere. Its searches go on meanwhile, and wait for the new run to claim them.
    pub(super) fn restart_run(&mut self, id: RunId) {
        let Some(run) = self.remove_run(id) else { return };
        self.orphan_searches(id);
        if run.part.is_some() {
            self.add_run(run.task, run.part);
            return;
        }
        for part in self.runs_where(|other| other.task == run.task) {
            self.remove_run(part);
            self.orphan_searches(part);
        }
        let lead = self.add_run(run.task, None);
        let Some(active) = self.active.get_mut(&run.task) else { return };
        (active.lead, active.used) = (Some(lead), active.used + (self.now - run.started));
        if active.is_cancelled {
            self.cancel_task(run.task);
        }
    }

    /// A running task is asked to stop, so that it can report what it knows.
    pub(super) fn cancel_task(&mut self, id: TaskId) {
        let Some(active @ Active { lead: Some(_), .. }) = self.active.get_mut(&id) else { return };
        active.is_cancelled = true;
        match active.lead.filter(|lead| self.runs[lead].slot.is_some()) {
            Some(lead) => self.tell(lead, ToWorker::Stop(lead, Stop::Cancelled)),
            None => {
                let report = Report::failed(&active.task, Stop::Cancelled);
                self.end_task(id, report, Vec::new());
            }
        }
    }

    pub(super) fn end_task(&mut self, id: TaskId, report: Report, artifact: Vec<Bytes>) {
        self.runs_where(|run| run.task == id).into_iter().for_each(|run| _ = self.remove_run(run));
        if self.keeps_checkpoints(&report) {
            for search in self.searches.values_mut().filter(|search| search.task == id) {
                search.director.checkpoint();
            }
        } else {
            self.close_searches(|search| search.task == id);
        }
        self.active.entry(id).and_modify(|active| (active.lead, active.result) = (None, Some((report, artifact))));
    }

    fn keeps_checkpoints(&self, report: &Report) -> bool {
        self.checkpointing.as_ref().is_some_and(|policy| match policy.keep {
            Keep::Never => false,
            Keep::IfCancelled => report.was_cancelled(),
            Keep::Always => report.verdict == Verdict::Unknown,
        })
    }

    /// Passes on the results that wait for nothing any more.
    pub(super) fn conclude_tasks(&mut self) {
        let is_saving =
            |id: TaskId| self.searches.values().any(|search| search.task == id && search.director.is_checkpointing());
        for id in keys_where(&self.active, |id, active| active.result.is_some() && !is_saving(id)) {
            self.close_searches(|search| search.task == id);
            let Some(active) = self.active.remove(&id) else { continue };
            let Some((mut report, artifact)) = active.result else { continue };
            if let Some(policy) = self.checkpointing.as_ref().filter(|_| !self.keeps_checkpoints(&report)) {
                active.checkpoint_names.into_iter().for_each(|name| (policy.archives)(name).discard());
            }
            active.taught.into_iter().for_each(|worker| self.send(worker, ToWorker::Forget(id)));
            active.stats.workers.iter().for_each(|work| report.stats.add(work));
            report.notes.extend(active.notes);
            tracing::debug!(job = id.job, task = id.number, verdict = %report.verdict, "finished");
            self.add_result(id, &active.task, report.filed_under(&active.task, false), artifact);
        }
    }
}
