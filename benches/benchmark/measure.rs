//! One whole process: its wall time, its peak memory and what it printed.

use fencewright_testkit::families;
use fencewright_testkit::process::{Sandbox, Signal, send_signal};
use serde_json::Value;
use std::io::{Read, Seek};
use std::path::PathBuf;
use std::process::{Command, Stdio};
use std::sync::mpsc;
use std::time::{Duration, Instant};
use wait4::Wait4;

pub(crate) const BINARY: &str = env!("CARGO_BIN_EXE_fencewright");

pub(crate) struct Measurement {
    pub(crate) seconds: f64,
    pub(crate) megabytes: f64,
    pub(crate) output: String,
    pub(crate) was_stopped: bool,
}

pub(crate) fn measure(command: &mut Command, limit: Duration) -> Measurement {
    let (mut output, began) = (tempfile::tempfile().unwrap(), Instant::now());
    let mut child =
        command.stdin(Stdio::null()).stdout(output.try_clone().unwrap()).stderr(Stdio::null()).spawn().unwrap();
    let ((done, is_done), id) = (mpsc::channel::<()>(), child.id());
    let watchdog = std::thread::spawn(move || {
        (is_done.recv_timeout(limit) == Err(mpsc::RecvTimeoutError::Timeout)).then(|| send_signal(id, Signal::KILL))
    });
    let usage = child.wait4().unwrap().rusage;
    let seconds = began.elapsed().as_secs_f64();
    drop(done);
    let mut text = String::new();
    output.rewind().and_then(|()| output.read_to_string(&mut text)).unwrap();
    Measurement {
        seconds,
        megabytes: usage.maxrss as f64 / 1e6,
        output: text,
        was_stopped: watchdog.join().unwrap().is_some(),
    }
}

pub(crate) struct Bench {
    sandbox: Sandbox,
}

impl Bench {
    pub(crate) fn new() -> Self {
        Self { sandbox: Sandbox::new(BINARY) }
    }

    /// The file for a program, written now if it is one of a family.
    pub(crate) fn file(&self, program: &str) -> PathBuf {
        let parts: Vec<&str> = program.split(':').collect();
        let generated = parts
            .get(1)
            .and_then(|count| families::program(parts[0], count.parse().ok()?, parts.get(2) != Some(&"open")));
        let Some(text) = generated else { return std::path::absolute(program).unwrap() };
        self.sandbox.write(program, text);
        self.sandbox.path(program)
    }

    /// Returns the file's path.
    pub(crate) fn write(&self, name: &str, text: &str) -> String {
        self.sandbox.write(name, text);
        self.sandbox.path(name).display().to_string()
    }

    /// The median of five runs if they are short, and the report of that run.
    pub(crate) fn run(&self, command: &str, program: &str) -> (Measurement, Value) {
        let file = self.file(program);
        let once =
            || measure(self.sandbox.command(command).arg(&file).args(["--format", "json"]), Duration::from_secs(3600));
        let mut runs = vec![once()];
        let more = if runs[0].seconds < 1.0 { 4 } else { 0 };
        runs.extend((0..more).map(|_| once()));
        runs.sort_by(|a, b| a.seconds.total_cmp(&b.seconds));
        let median = runs.swap_remove(more / 2);
        let report: Value =
            serde_json::from_str(&median.output).unwrap_or_else(|_| panic!("{command} {program} gave no report"));
        assert_ne!(report["verdict"], "error", "{report}");
        (median, report)
    }
}

pub(crate) fn stat(report: &Value, name: &str) -> f64 {
    report["stats"][name].as_f64().unwrap()
}

pub(crate) fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

/// The head of a Markdown table whose first column is text and whose others are numbers.
pub(crate) fn heading(columns: &[&str]) {
    println!("\n| {} |\n|---|{}", columns.join(" | "), "--:|".repeat(columns.len() - 1));
}
