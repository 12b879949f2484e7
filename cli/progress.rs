//! What a user sees while waiting: a live line on a terminal, and otherwise only why nothing is happening.

use fencewright_analysis::command::output;
use fencewright_common::Size;
use fencewright_common::text::{clipped, one_line};
use fencewright_proto::rpc::{JobStatus, Work};
use std::io::{IsTerminal, Write};
use std::time::{Duration, Instant};

/// A shorter wait is not worth a word.
const QUIET_FOR: Duration = Duration::from_millis(350);
const REDRAW_EVERY: Duration = Duration::from_millis(100);
/// With the `...` of a line that is cut, it fits 80 columns.
const MAX_CHARACTERS: usize = 76;
const BAR_WIDTH: u64 = 10;

const ERASE_LINE: &str = "\r\x1b[2K";
/// Off and on. A line that wrapped on a narrower terminal could not be erased.
const WRAPPING: [&str; 2] = ["\x1b[?7l", "\x1b[?7h"];

pub(crate) struct Progress {
    began: Instant,
    has_terminal: bool,
    /// When the line that is on the screen was drawn.
    drawn: Option<Instant>,
    waiting_for: String,
}

impl Progress {
    pub(crate) fn new() -> Self {
        let has_terminal =
            std::io::stderr().is_terminal() && std::env::var_os("TERM").is_none_or(|term| term != "dumb");
        Self { began: Instant::now(), has_terminal, drawn: None, waiting_for: String::new() }
    }

    pub(crate) fn show(&mut self, job: &JobStatus) {
        if self.began.elapsed() < QUIET_FOR {
            return;
        }
        let waited_for = std::mem::replace(&mut self.waiting_for, job.waiting_for.clone());
        if job.waiting_for != waited_for && !job.waiting_for.is_empty() {
            self.suspend(|| output::note(&format!("waiting for {}", job.waiting_for)));
        }
        if self.has_terminal && self.drawn.is_none_or(|drawn| drawn.elapsed() >= REDRAW_EVERY) {
            // The cursor goes back to the start, so that an echoed `^C` is erased with the line.
            let ([off, on], line) = (WRAPPING, line(job, self.began.elapsed()));
            _ = std::io::stderr().write_all(format!("{ERASE_LINE}{off}{line}{on}\r").as_bytes());
            self.drawn = Some(Instant::now());
        }
    }

    /// Takes the line off the screen, so that something else can be printed.
    pub(crate) fn suspend<T>(&mut self, print: impl FnOnce() -> T) -> T {
        self.clear();
        print()
    }

    pub(crate) fn clear(&mut self) {
        if self.drawn.take().is_some() {
            _ = std::io::stderr().write_all(ERASE_LINE.as_bytes());
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.clear();
    }
}

fn line(job: &JobStatus, elapsed: Duration) -> String {
    let mut line = format!("{}:{:02} ", elapsed.as_secs() / 60, elapsed.as_secs() % 60);
    if job.total > 1 {
        let done = "=".repeat((BAR_WIDTH * u64::from(job.finished.min(job.total)) / u64::from(job.total)) as usize);
        line += &format!("[{done:width$}] {}/{} ", job.finished, job.total, width = BAR_WIDTH as usize);
    }
    // The parts of the activity come in the order of their worth.
    line += &activity(job);
    while line.chars().count() > MAX_CHARACTERS
        && let Some(last) = line.rfind(", ")
    {
        line.truncate(last);
    }
    clipped(line, MAX_CHARACTERS)
}

pub(crate) fn activity(job: &JobStatus) -> String {
    match (job.waiting_for.as_str(), job.candidates_checked) {
        ("", 0) if job.work.is_none_or(|work| work.stored == 0) => format!("{} running", job.running),
        ("", 0) => work(&job.work.unwrap_or_default()),
        ("", checked) => format!("{checked} fence sets checked, {}", work(&job.work.unwrap_or_default())),
        (cause, _) => format!("waiting for {}", one_line(cause)),
    }
}

pub(crate) fn work(work: &Work) -> String {
    let [generated, rate, stored, frontier] =
        [work.generated, work.generated_per_second as u64, work.stored, work.frontier].map(compact);
    // There is none until the work has been sampled twice.
    let rate = if work.generated_per_second > 0.0 { format!(" ({rate}/s)") } else { String::new() };
    format!("{generated} generated{rate}, {stored} stored, frontier {frontier}, {}", Size(work.bytes))
}

/// As in `812`, `3.4k` and `56M`.
fn compact(count: u64) -> String {
    match [(1e12, 'T'), (1e9, 'G'), (1e6, 'M'), (1e3, 'k')].into_iter().find(|&(unit, _)| count as f64 >= unit) {
        Some((unit, suffix)) => {
            format!("{:.*}{suffix}", usize::from((count as f64) < 10.0 * unit), count as f64 / unit)
        }
        None => count.to_string(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_line_fits_80_columns_and_keeps_what_matters_most() {
        let work =
            Work { generated: 56_200_000, generated_per_second: 3_400.0, stored: 812, frontier: 9, bytes: 1 << 30 };
        let mut job = JobStatus { total: 1, work: Some(work), ..JobStatus::default() };
        let after = |job: &JobStatus| line(job, Duration::from_secs(3725));
        assert_eq!(after(&job), "62:05 56M generated (3.4k/s), 812 stored, frontier 9, 1.0 GiB");
        assert!(super::work(&Work { generated_per_second: 0.0, ..work }).starts_with("56M generated, 812"));
        (job.finished, job.total, job.candidates_checked) = (500, 1000, 12);
        assert_eq!(after(&job), "62:05 [=====     ] 500/1000 12 fence sets checked, 56M generated (3.4k/s)");
        job.waiting_for = "x".repeat(200);
        assert_eq!(after(&job).chars().count(), 79);
    }
}
