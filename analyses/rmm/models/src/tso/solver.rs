//! An SMT solver as a child process, spoken to in SMT-LIB. It is started when it is first needed.

use fencewright_common::{Budget, Stop};
use std::io::{BufRead, BufReader, Write};
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::sync::mpsc;
use std::time::Duration;

/// A solver that is busy does not notice that its worker was killed. It ends when its question does.
const MAX_QUESTION_MILLISECONDS: u32 = 300_000;
/// Less would not let a solver start.
const LEAST_MEBIBYTES: u64 = 256;

/// Given the mebibytes that the solver may take, they make it read commands from standard input.
type Arguments = fn(u64) -> String;

/// In the order of preference. cvc5 has no limit on its memory.
const SOLVERS: [(&str, Arguments); 2] = [
    ("z3", |mebibytes| format!("-in -smt2 -t:{MAX_QUESTION_MILLISECONDS} -memory:{mebibytes}")),
    ("cvc5", |_| format!("--incremental --lang=smt2 --tlimit-per={MAX_QUESTION_MILLISECONDS}")),
];
/// Echoed after each request, so that its reply has an end.
const END: &str = "end-of-reply";

pub(super) struct Solver {
    program: PathBuf,
    arguments: Arguments,
    budget: Budget,
    running: Option<Running>,
}

/// Each pipe has a thread, so that a solver that neither reads nor answers cannot hold the run past its limits.
struct Running {
    child: Child,
    requests: mpsc::Sender<String>,
    lines: mpsc::Receiver<String>,
}

impl Solver {
    pub(super) fn find(budget: Budget) -> Result<Self, String> {
        let path = std::env::var_os("PATH").unwrap_or_default();
        let find = |&(name, arguments): &(&str, Arguments)| {
            let mut places = std::env::split_paths(&path).filter(|folder| folder.is_absolute());
            let program = places.find_map(|folder| Some(folder.join(name)).filter(|program| program.is_file()))?;
            Some(Self { program, arguments, budget: budget.clone(), running: None })
        };
        SOLVERS.iter().find_map(find).ok_or_else(|| {
            "`-a pb` needs an SMT solver for this program, and neither z3 nor cvc5 is on PATH. Install one, as with \
             `apt install z3` or `brew install z3`; on a cluster, on each worker"
                .into()
        })
    }

    fn start(&self) -> std::io::Result<Running> {
        let mut command = Command::new(&self.program);
        command.args((self.arguments)((self.budget.memory().0 >> 20).clamp(LEAST_MEBIBYTES, 1 << 20)).split(' '));
        // On Ctrl-C z3 answers `unknown` and cvc5 dies, which would pass for the task's result. Only we end it.
        #[cfg(unix)]
        std::os::unix::process::CommandExt::process_group(&mut command, 0);
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null()).spawn()?;
        let ((requests, to_write), (read, lines)) = (mpsc::channel::<String>(), mpsc::channel());
        if let Some((mut input, output)) = child.stdin.take().zip(child.stdout.take()) {
            std::thread::spawn(move || to_write.iter().try_for_each(|request| input.write_all(request.as_bytes())));
            std::thread::spawn(move || {
                BufReader::new(output).lines().map_while(Result::ok).try_for_each(|line| read.send(line))
            });
        }
        Ok(Running { child, requests, lines })
    }
}

impl fencewright_predicates::Solver for Solver {
    fn ask(&mut self, commands: &str) -> Result<String, Stop> {
        let failed = |problem: &str| Stop::Other(format!("{} {problem}", self.program.display()));
        let running = self.running.take().map_or_else(|| self.start(), Ok);
        let running = self.running.insert(running.map_err(|error| failed(&format!("cannot be started: {error}")))?);
        _ = running.requests.send(format!("{commands}(echo \"{END}\")\n"));
        let mut reply = String::new();
        loop {
            self.budget.check().and(self.budget.allows(reply.len()))?;
            match running.lines.recv_timeout(Duration::from_millis(2)) {
                // The standard asks for the quotes, and z3 leaves them out.
                Ok(line) if line.trim().trim_matches('"') == END => return Ok(reply),
                Ok(line) => reply.extend([&line, "\n"]),
                Err(mpsc::RecvTimeoutError::Timeout) => {}
                Err(mpsc::RecvTimeoutError::Disconnected) => return Err(failed("ended without an answer")),
            }
        }
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
    }
}
