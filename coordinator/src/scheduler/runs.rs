//! The life of a task, from its first run to its result.

use super::state::{Scheduler, keys_where};
use super::suspicion::Suspicion;
use super::task::{Active, ScheduledRun};
use super::worker::Slot;
use crate::store::Finished;
use bytes::Bytes;
use fencewright_common::{Report, Stats, Stop};
use fencewright_explorer::Counters;
use fencewright_proto::{Assignment, Outcome, RunId, TaskId, ToWorker};
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

impl Scheduler {
    /// Returns the task's first run, unless it needs none.
    pub(super) fn activate(&mut self, id: TaskId) -> Option<RunId> {
        let (task, crashes) = self.load(id)?;
        // Another job may have run it since this one was submitted.
        if let Ok(Some((report, build))) = self.store.result_without_running(&task, &self.builds) {
            self.unsaved.push(Finished::new(id, &task, report, Vec::new(), build));
            return None;
        }
        let lead = self.add_run(id, None);
        let active = Active {
            task: Arc::new(task),
            lead: Some(lead),
            runs: BTreeSet::from([lead]),
            used: self.store.time_used(id).unwrap_or_default(),
            suspicion: Suspicion::inherited(crashes),
            is_cancelled: false,
            answers: BTreeMap::new(),
            journal: None,
            journalled_names: BTreeSet::new(),
            builds: BTreeSet::new(),
            stats: Stats::default(),
            plots: Vec::new(),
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
        let (started, artifact) = (self.now, Vec::new());
        self.runs
            .insert(id, ScheduledRun { task, part, slot: None, started, width: None, lacks_room: false, artifact });
        self.active.entry(task).and_modify(|active| _ = active.runs.insert(id));
        self.unplaced.insert((task.job, id));
        id
    }

    fn place(&mut self, id: RunId, slot: Slot) {
        let Some(run) = self.runs.get_mut(&id) else { return };
        (run.slot, run.started) = (Some(slot), self.now);
        self.unplaced.remove(&(run.task.job, id));
        self.active
            .entry(run.task)
            .and_modify(|active| _ = active.builds.insert(self.workers[&slot.worker].hello.build));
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
        self.unplaced.insert((task.job, id));
        // Nothing of the try goes into the result.
        self.active.entry(task).and_modify(|active| active.builds.clear());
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
        let (task, is_first) = (run.task, run.width.is_none());
        run.width.get_or_insert(1);
        if is_first {
            // The order of the answers decides which parts a run asks for. So it hears all that is known, asked or not.
            self.recall_answers(task);
            for (part, answer) in self.active[&task].answers.clone().into_iter().filter(|(known, _)| *known != part) {
                self.tell(lead, ToWorker::PartDone { run: lead, part, answer: Ok(answer) });
            }
        }
        match self.active[&task].answers.get(&part).cloned() {
            Some(answer) => self.tell(lead, ToWorker::PartDone { run: lead, part, answer: Ok(answer) }),
            None => _ = self.add_run(task, Some(part)),
        }
    }

    pub(super) fn withdraw(&mut self, lead: RunId, part: &[u8]) {
        let mut runs = self.runs_of(self.runs[&lead].task);
        runs.retain(|id| self.runs[id].part.as_deref() == Some(part));
        for id in runs {
            self.remove_run(id);
            self.close_searches(|search| search.audience == Some(id));
        }
    }

    /// Stops a run and takes no more notice of it.
    fn remove_run(&mut self, id: RunId) -> Option<ScheduledRun> {
        self.tell(id, ToWorker::Stop(id, Stop::Cancelled));
        self.take_run(id)
    }

    fn take_run(&mut self, id: RunId) -> Option<ScheduledRun> {
        let run = self.runs.remove(&id)?;
        self.unplaced.remove(&(run.task.job, id));
        self.active.entry(run.task).and_modify(|active| _ = active.runs.remove(&id));
        Some(run)
    }

    pub(super) fn finish_run(&mut self, id: RunId, work: Counters, outcome: Outcome) {
        let Some(run) = self.take_run(id) else { return };
        let Some(active) = self.active.get_mut(&run.task) else { return };
        if let Some(worker) = run.worker().and_then(|worker| self.workers.get(&worker)) {
            active.count_work(&worker.hello.name, work);
        }
        match (outcome, run.part, active.lead) {
            (Outcome::Part(answer), Some(part), Some(lead)) => {
                // A stop says nothing of the part: another limit or worker may get further.
                answer.iter().for_each(|answer| active.keep_answer(part.clone(), answer.clone()));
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
        for part in self.runs_of(run.task) {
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

    /// Without a verdict, its searches are saved first.
    pub(super) fn end_task(&mut self, id: TaskId, report: Report, artifact: Vec<Bytes>) {
        self.runs_of(id).into_iter().for_each(|run| _ = self.remove_run(run));
        if self.checkpointing.is_some() && !self.trials.contains(&id.job) && !report.verdict.is_conclusive() {
            let notes = Vec::from_iter(self.notes_on_saved_work(id));
            self.active.entry(id).and_modify(|active| active.notes.extend(notes));
            for search in self.searches.values_mut().filter(|search| search.task == id) {
                search.director.checkpoint();
            }
        } else {
            self.close_searches(|search| search.task == id);
        }
        self.active.entry(id).and_modify(|active| (active.lead, active.result) = (None, Some((report, artifact))));
    }

    /// Passes on the results that wait for nothing any more.
    pub(super) fn conclude_tasks(&mut self) {
        let is_saving =
            |id: TaskId| self.searches.values().any(|search| search.task == id && search.director.is_checkpointing());
        for id in keys_where(&self.active, |id, active| active.result.is_some() && !is_saving(id)) {
            keys_where(&self.searches, |_, search| search.task == id)
                .into_iter()
                .for_each(|it| self.note_failure_to_save(it));
            self.close_searches(|search| search.task == id);
            let Some(mut active) = self.active.remove(&id) else { continue };
            let Some((mut report, artifact)) = active.result.take() else { continue };
            self.settle_progress(&mut active, report.verdict.is_conclusive());
            let build = active.only_build();
            if active.builds.len() > 1 {
                active
                    .notes
                    .insert("workers of different builds had a hand in this result, so it is never reused".into());
            }
            active.taught.into_iter().for_each(|worker| self.send(worker, ToWorker::Forget(id)));
            active.stats.workers.iter().for_each(|work| report.stats.add(work));
            report.notes.extend(active.notes);
            self.time_limits.explain(&mut report);
            tracing::debug!(job = id.job, task = id.number, verdict = %report.verdict, "finished");
            let mut finished =
                Finished::new(id, &active.task, report.filed_under(&active.task, false), artifact, build);
            finished.searches = active.plots;
            self.unsaved.push(finished);
        }
    }
}
