//! What a user sees while waiting: a live line on a terminal, and otherwise only why nothing is happening.

use fencewright_analysis::command::output;
use fencewright_common::Size;
use fencewright_common::text::printable;
use fencewright_proto::rpc::{JobStatus, Work};
use indicatif::{HumanCount, ProgressBar, ProgressStyle};
use std::time::{Duration, Instant};

/// A shorter wait is not worth a word.
const QUIET_FOR: Duration = Duration::from_millis(350);

pub(crate) struct Progress {
    began: Instant,
    bar: Option<ProgressBar>,
    waiting_for: String,
}

impl Progress {
    pub(crate) fn new() -> Self {
        Self { began: Instant::now(), bar: None, waiting_for: String::new() }
    }

    pub(crate) fn show(&mut self, job: &JobStatus) {
        if self.began.elapsed() < QUIET_FOR {
            return;
        }
        let bar = self.bar.get_or_insert_with(|| {
            let template = if job.total > 1 {
                "{elapsed_precise} [{bar:24}] {pos}/{len} {msg}"
            } else {
                "{spinner} {elapsed_precise} {msg}"
            };
            let style = ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_spinner());
            ProgressBar::new(job.total.into())
                .with_style(style.progress_chars("=> "))
                .with_elapsed(self.began.elapsed())
        });
        bar.set_position(bar.position().max(job.finished.into()));
        if job.waiting_for != std::mem::replace(&mut self.waiting_for, job.waiting_for.clone())
            && !job.waiting_for.is_empty()
        {
            bar.suspend(|| output::note(&format!("waiting for {}", job.waiting_for)));
        }
        bar.set_message(activity(job));
    }

    /// Takes the bar off the screen while something else is printed.
    pub(crate) fn suspend<T>(&self, print: impl FnOnce() -> T) -> T {
        match &self.bar {
            Some(bar) => bar.suspend(print),
            None => print(),
        }
    }

    pub(crate) fn clear(&self) {
        self.bar.iter().for_each(ProgressBar::finish_and_clear);
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.clear();
    }
}

pub(crate) fn activity(job: &JobStatus) -> String {
    match (job.waiting_for.as_str(), job.candidates_checked) {
        ("", 0) if job.work.is_none_or(|work| work.stored == 0) => format!("{} running", job.running),
        ("", 0) => work(&job.work.unwrap_or_default()),
        ("", checked) => format!("{checked} fence sets checked, {}", work(&job.work.unwrap_or_default())),
        (cause, _) => format!("waiting for {}", printable(cause)),
    }
}

pub(crate) fn work(work: &Work) -> String {
    let [generated, rate, stored, frontier] =
        [work.generated, work.generated_per_second as u64, work.stored, work.frontier].map(HumanCount);
    format!("{generated} generated ({rate}/s), {stored} stored, frontier {frontier}, {}", Size(work.bytes))
}
