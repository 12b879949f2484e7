//! An SMT solver as a child process, spoken to in SMT-LIB. It is started when it is first needed.
//!
//! This crate is internal. Its items change with the `fencewright` binary and are not a stable interface.

use fencewright_common::{Budget, Stop};
use std::io::{BufRead, BufReader, Write};
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::sync::mpsc;
use std::time::{Duration, Instant};

/// Less would not let a solver start.
const LEAST_MEBIBYTES: u64 = 256;

/// Given the mebibytes that the solver may take and the milliseconds for each question, they make it read commands
/// from standard input.
type Arguments = fn(u64, u128) -> String;

/// In the order of preference. cvc5 has no limit on its memory. After a `push`, z3 uses a method that starts at once but
/// may never finish with the large remainders of unsigned arithmetic, so it is told to give that up soon for its other one.
const SOLVERS: [(&str, Arguments); 2] = [
    ("z3", |mebibytes, milliseconds| {
        format!("-in -smt2 -t:{milliseconds} -memory:{mebibytes} combined_solver.solver2_timeout=20")
    }),
    ("cvc5", |_, milliseconds| format!("--incremental --lang=smt2 --tlimit-per={milliseconds}")),
];
/// Echoed after each request, so that its reply has an end.
const END: &str = "end-of-reply";

pub trait Solver {
    /// Sends some commands, and returns all that they printed.
    fn ask(&mut self, commands: &str) -> Result<String, Stop>;
}

/// The solver on the `PATH`.
pub struct Installed {
    program: PathBuf,
    arguments: Arguments,
    /// For each question.
    patience: Duration,
    budget: Budget,
    running: Option<Running>,
}

/// Each pipe has a thread, so that a solver that neither reads nor answers cannot hold the run past its limits.
struct Running {
    child: Child,
    /// A solver that is busy would not notice that this process was killed. This shell does, as its input then ends.
    watchdog: Option<Child>,
    requests: mpsc::Sender<String>,
    lines: mpsc::Receiver<String>,
}

impl Installed {
    /// The error says that `needy` needs one.
    pub fn find(needy: &str, patience: Duration, budget: Budget) -> Result<Self, String> {
        let path = std::env::var_os("PATH").unwrap_or_default();
        let find = |&(name, arguments): &(&str, Arguments)| {
            let mut places = std::env::split_paths(&path).filter(|folder| folder.is_absolute());
            let program = places.find_map(|folder| Some(folder.join(name)).filter(|program| program.is_file()))?;
            Some(Self { program, arguments, patience, budget: budget.clone(), running: None })
        };
        SOLVERS.iter().find_map(find).ok_or_else(|| {
            format!(
                "{needy} needs an SMT solver for this program, and neither z3 nor cvc5 is on PATH. Install one, as with \
                 `apt install z3` or `brew install z3`; on a cluster, on each worker"
            )
        })
    }

    fn start(&self) -> std::io::Result<Running> {
        let mebibytes = (self.budget.memory().0 >> 20).clamp(LEAST_MEBIBYTES, 1 << 20);
        let arguments = (self.arguments)(mebibytes, self.patience.as_millis());
        let mut child = spawn(Command::new(&self.program).args(arguments.split(' ')).stdout(Stdio::piped()))?;
        let script = format!("read -r never; kill -KILL {}", child.id());
        let watchdog = spawn(Command::new("/bin/sh").args(["-c", &script]).stdout(Stdio::null())).ok();
        let ((requests, to_write), (read, lines)) = (mpsc::channel::<String>(), mpsc::channel());
        if let Some((mut input, output)) = child.stdin.take().zip(child.stdout.take()) {
            std::thread::spawn(move || to_write.iter().try_for_each(|request| input.write_all(request.as_bytes())));
            std::thread::spawn(move || {
                BufReader::new(output).lines().map_while(Result::ok).try_for_each(|line| read.send(line))
            });
        }
        Ok(Running { child, watchdog, requests, lines })
    }
}

fn spawn(command: &mut Command) -> std::io::Result<Child> {
    // On Ctrl-C z3 answers `unknown` and cvc5 dies, which would pass for the task's result. Only we end it.
    #[cfg(unix)]
    std::os::unix::process::CommandExt::process_group(command, 0);
    command.stdin(Stdio::piped()).stderr(Stdio::null()).spawn()
}

impl Solver for Installed {
    fn ask(&mut self, commands: &str) -> Result<String, Stop> {
        let failed = |problem: &str| Stop::Other(format!("{} {problem}", self.program.display()));
        let running = self.running.take().map_or_else(|| self.start(), Ok);
        let running = self.running.insert(running.map_err(|error| failed(&format!("cannot be started: {error}")))?);
        _ = running.requests.send(format!("{commands}(echo \"{END}\")\n"));
        let (mut reply, began) = (String::new(), Instant::now());
        loop {
            self.budget.check().and(self.budget.allows(reply.len()))?;
            match running.lines.recv_timeout(Duration::from_millis(2)) {
                // The standard asks for the quotes, and z3 leaves them out.
                Ok(line) if line.trim().trim_matches('"') == END => return Ok(reply),
                Ok(line) => reply.extend([&line, "\n"]),
                Err(mpsc::RecvTimeoutError::Timeout) if began.elapsed() > 2 * self.patience => {
                    self.running = None;
                    return Err(failed("has overrun its time for one question"));
                }
                Err(mpsc::RecvTimeoutError::Timeout) => {}
                Err(mpsc::RecvTimeoutError::Disconnected) => return Err(failed("ended without an answer")),
            }
        }
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        // The watchdog goes first, so that it never names a process that has gone.
        for child in self.watchdog.iter_mut().chain([&mut self.child]) {
            _ = child.kill();
            _ = child.wait();
        }
    }
}
