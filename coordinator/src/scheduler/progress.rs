//! What outlives a task's runs and the coordinator: the time used, the answers of its parts, and its checkpoints.
//!
//! The time belongs to one task of one job. The rest belongs to the user, and serves any task with the same input and
//! options until one has a verdict.

use super::state::Scheduler;
use super::task::Active;
use crate::journal::{Entry, Journal};
use crate::retention::{self, Kind};
use crate::store::{StoreError, work_of};
use fencewright_common::text::counted;
use fencewright_proto::TaskId;
use std::collections::BTreeSet;
use std::path::Path;
use std::time::{Duration, SystemTime};

/// What a crash of the coordinator can cost. A task that ends sooner writes nothing but its result.
const SAVE_EVERY: Duration = Duration::from_secs(2);

impl Scheduler {
    pub(super) fn keep_progress_saved(&mut self) {
        let is_due = self.now >= self.progress_saved + SAVE_EVERY;
        if is_due && !self.is_closing {
            self.progress_saved = self.now;
            self.save_times_used();
        }
        if let Some(folder) = self.checkpointing.as_ref().and_then(|it| it.folder.as_deref())
            && (is_due || self.is_closing)
        {
            self.active.values_mut().filter_map(|active| active.complete_journal(folder)).for_each(Journal::write);
        }
    }

    pub(super) fn save_times_used(&mut self) {
        let used = |(&id, active): (&TaskId, &Active)| {
            let lead = &self.runs[&active.lead?];
            let used = active.used + lead.slot.map_or(Duration::ZERO, |_| self.now - lead.started);
            (used >= SAVE_EVERY / 2 || self.is_closing).then_some((id, used))
        };
        let times = Vec::from_iter(self.active.iter().filter_map(used));
        // On a full disk the last times stand, which only gives the tasks longer.
        _ = self.store.set_times_used(&times);
    }

    /// Adds what earlier tasks have left to the answers.
    pub(super) fn recall_answers(&mut self, id: TaskId) {
        let policy = self.checkpointing.as_ref().filter(|_| !self.trials.contains(&id.job));
        let folder = policy.and_then(|it| it.folder.as_deref());
        self.active.get_mut(&id).zip(folder).into_iter().for_each(|(active, folder)| active.open_journal(folder));
    }

    /// For a task that has ended, and is no longer among the active ones.
    pub(super) fn settle_progress(&mut self, active: &mut Active, has_verdict: bool) {
        let Some(policy) = &self.checkpointing else { return };
        policy.folder.iter().for_each(|folder| _ = active.complete_journal(folder));
        active.journal.take().into_iter().for_each(if has_verdict { Journal::discard } else { Journal::keep });
        if has_verdict && !active.checkpoint_names.is_empty() {
            for other in self.active.values() {
                other.checkpoint_names.iter().for_each(|name| _ = active.checkpoint_names.remove(name));
            }
            active.checkpoint_names.iter().for_each(|&name| (policy.archives)(name).discard());
            active.checkpoint_names.iter().for_each(|name| _ = self.saved_with_memory.remove(name));
        }
    }

    /// Spares what the running tasks have or will come back to, and so those that a restart has put back in the queue.
    pub(super) fn prune_files(&self, before: SystemTime) -> Result<Vec<Kind>, StoreError> {
        let Some(folder) = self.checkpointing.as_ref().and_then(|it| it.folder.as_deref()) else {
            return Ok(Vec::new());
        };
        let mut works = BTreeSet::from_iter(self.active.values().map(|active| work_of(&active.task)));
        for id in self.store.started_tasks()? {
            works.extend(self.store.task(id).ok().map(|(task, _)| work_of(&task)));
        }
        let entries = works.iter().flat_map(|&work| Journal::new(folder, work).read());
        let journalled = entries.filter_map(|entry| if let Entry::Search(name) = entry { Some(name) } else { None });
        let searched = self.active.values().flat_map(|active| active.checkpoint_names.iter().copied());
        Ok(retention::prune(folder, before, &journalled.chain(searched).chain(works.iter().copied()).collect()))
    }
}

impl Active {
    pub(super) fn keep_answer(&mut self, part: Vec<u8>, answer: Vec<u8>) {
        self.suspicion.clear(&part);
        if let (Some(build), Some(journal)) = (self.only_build(), &mut self.journal) {
            journal.add(&Entry::Answer { build, part: part.clone(), answer: answer.clone() });
        }
        self.answers.insert(part, answer);
    }

    fn open_journal(&mut self, folder: &Path) {
        if self.journal.is_some() {
            return;
        }
        let own_build = self.only_build();
        for entry in self.journal.insert(Journal::new(folder, work_of(&self.task))).read() {
            match entry {
                Entry::Search(name) => _ = self.journalled_names.insert(name),
                Entry::Answer { build, part, answer } if Some(build) == own_build => {
                    self.answers.insert(part, answer);
                }
                Entry::Answer { .. } => {}
            }
        }
        self.checkpoint_names.extend(&self.journalled_names);
        if !self.answers.is_empty() {
            self.notes.insert(format!("an earlier run had checked {}", counted(self.answers.len(), "candidate")));
        }
    }

    /// Returns the journal, if the task needs one, with the names of all its searches.
    fn complete_journal(&mut self, folder: &Path) -> Option<&mut Journal> {
        if !self.checkpoint_names.is_empty() {
            self.open_journal(folder);
        }
        let journal = self.journal.as_mut()?;
        for &name in self.checkpoint_names.iter().filter(|&&name| self.journalled_names.insert(name)) {
            journal.add(&Entry::Search(name));
        }
        Some(journal)
    }
}
