//! The binary as a child process, which ends with its handle.

use rustix::process::{Pid, kill_process};
use serde_json::Value;
use std::io::{Seek, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, Command};
use std::time::{Duration, Instant};
use tempfile::{NamedTempFile, TempDir};

pub use rustix::process::Signal;

/// Only turns a hang into a failure; no test passes by being fast.
const HANG: Duration = Duration::from_secs(240);

/// Asks until there is an answer.
pub fn eventually<T>(what: &str, mut probe: impl FnMut() -> Option<T>) -> T {
    let (began, mut pause) = (Instant::now(), Duration::from_millis(1));
    loop {
        if let Some(answer) = probe() {
            return answer;
        }
        assert!(began.elapsed() < HANG, "still waiting for {what}");
        std::thread::sleep(pause);
        pause = (2 * pause).min(Duration::from_millis(10));
    }
}

/// For a child of this process that has not been waited for.
pub fn send_signal(child: u32, signal: Signal) {
    _ = kill_process(Pid::from_raw(child as i32).unwrap(), signal);
}

/// An empty folder to run the binary in, away from the user's settings.
pub struct Sandbox {
    binary: PathBuf,
    folder: TempDir,
}

pub struct Process {
    child: Child,
    out: NamedTempFile,
    err: NamedTempFile,
}

#[derive(Debug)]
pub struct Output {
    /// `None` if a signal ended it.
    pub status: Option<i32>,
    pub out: String,
    pub err: String,
}

impl Sandbox {
    pub fn new(binary: impl Into<PathBuf>) -> Self {
        Self { binary: binary.into(), folder: TempDir::new().unwrap() }
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), contents).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    /// `line` is split at spaces.
    pub fn command(&self, line: &str) -> Command {
        let mut command = self.other(&self.binary);
        command.args(line.split_whitespace());
        command
    }

    /// A shell script, in which `$0` is the binary.
    pub fn script(&self, script: &str) -> Command {
        let mut command = self.other(Path::new("sh"));
        command.args(["-c", script]).arg(&self.binary);
        command
    }

    fn other(&self, program: &Path) -> Command {
        let mut command = Command::new(program);
        let ours =
            std::env::vars_os().map(|(name, _)| name).filter(|name| name.to_string_lossy().starts_with("FENCEWRIGHT_"));
        ours.fold(command.current_dir(self.folder.path()).env_remove("HERDLIB"), Command::env_remove);
        command
    }

    pub fn start(&self, line: &str) -> Process {
        Process::start(&mut self.command(line), "")
    }

    pub fn run(&self, line: &str) -> Output {
        self.start(line).wait()
    }
}

impl Process {
    pub fn start(command: &mut Command, input: &str) -> Self {
        let (mut file, out, err) =
            (tempfile::tempfile().unwrap(), NamedTempFile::new().unwrap(), NamedTempFile::new().unwrap());
        file.write_all(input.as_bytes()).and_then(|()| file.rewind()).unwrap();
        let child = command.stdin(file).stdout(out.reopen().unwrap()).stderr(err.reopen().unwrap()).spawn().unwrap();
        Self { child, out, err }
    }

    pub fn id(&self) -> u32 {
        self.child.id()
    }

    pub fn signal(&self, signal: Signal) {
        send_signal(self.id(), signal);
    }

    /// Its standard output so far.
    pub fn printed(&self) -> String {
        String::from_utf8_lossy(&std::fs::read(self.out.path()).unwrap()).into()
    }

    /// Its standard error so far.
    pub fn log(&self) -> String {
        std::fs::read_to_string(self.err.path()).unwrap()
    }

    /// Waits for `text` on standard error, and returns the word that follows it.
    pub fn wait_for(&mut self, text: &str) -> String {
        eventually(text, || {
            let has_ended = !self.is_running();
            let log = self.log();
            let rest = log.split_once(text).map(|(_, rest)| rest).filter(|rest| rest.contains('\n'));
            assert!(rest.is_some() || !has_ended, "the process ended without saying {text:?}:\n{log}");
            rest?.split([' ', '"', '\n']).next().map(str::to_owned)
        })
    }

    pub fn is_running(&mut self) -> bool {
        self.child.try_wait().unwrap().is_none()
    }

    pub fn wait(&mut self) -> Output {
        let status = eventually("a process to end", || self.child.try_wait().unwrap()).code();
        Output { status, out: self.printed(), err: self.log() }
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
        if std::thread::panicking() {
            eprintln!("--- log of process {}\n{}", self.id(), self.log());
        }
    }
}

impl Output {
    /// The one object on standard output, given the exit status.
    #[track_caller]
    pub fn json(&self, status: i32) -> Value {
        assert_eq!(self.status, Some(status), "{self:#?}");
        serde_json::from_str(&self.out).unwrap_or_else(|error| panic!("{error}: {self:#?}"))
    }

    /// Checks the exit status, and that each of `parts` was printed.
    #[track_caller]
    pub fn expect(&self, status: i32, parts: &[&str]) -> &Self {
        assert_eq!(self.status, Some(status), "{self:#?}");
        parts
            .iter()
            .for_each(|part| assert!(self.out.contains(part) || self.err.contains(part), "no {part:?} in {self:#?}"));
        self
    }
}
