//! An SMT solver as a child process, spoken to in SMT-LIB. It is started when it is first needed.

use fencewright_common::{Budget, Stop};
use std::io::{BufRead, BufReader, Write};
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::time::Duration;

/// In the order of preference, with the arguments that make each read commands from standard input.
const SOLVERS: [(&str, &[&str]); 2] = [("z3", &["-in", "-smt2"]), ("cvc5", &["--incremental", "--lang=smt2"])];
/// Echoed after each request, so that its reply has an end.
const END: &str = "end-of-reply";

#[derive(Clone)]
pub(crate) struct Installation {
    program: PathBuf,
    arguments: &'static [&'static str],
}

pub(crate) struct Solver {
    installation: Installation,
    budget: Budget,
    running: Option<Running>,
}

/// Each pipe has a thread, so that a solver that neither reads nor answers cannot hold the run past its limits.
struct Running {
    child: Child,
    requests: flume::Sender<String>,
    lines: flume::Receiver<String>,
}

impl Installation {
    pub(crate) fn find() -> Result<Self, String> {
        let path = std::env::var_os("PATH").unwrap_or_default();
        let find = |&(name, arguments): &(&str, &'static [&'static str])| {
            let mut places = std::env::split_paths(&path).filter(|folder| folder.is_absolute());
            places
                .find_map(|folder| Some(folder.join(name)).filter(|program| program.is_file()))
                .map(|program| Self { program, arguments })
        };
        SOLVERS.iter().find_map(find).ok_or_else(|| {
            "`-a pb` needs an SMT solver for this program, and neither z3 nor cvc5 is on PATH. Install one, as with \
             `apt install z3` or `brew install z3`; on a cluster, on each worker"
                .into()
        })
    }

    fn start(&self) -> std::io::Result<Running> {
        let mut command = Command::new(&self.program);
        let mut child =
            command.args(self.arguments).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null()).spawn()?;
        let ((requests, to_write), (read, lines)) = (flume::unbounded::<String>(), flume::unbounded());
        if let Some((mut input, output)) = child.stdin.take().zip(child.stdout.take()) {
            std::thread::spawn(move || to_write.iter().try_for_each(|request| input.write_all(request.as_bytes())));
            std::thread::spawn(move || {
                BufReader::new(output).lines().map_while(Result::ok).try_for_each(|line| read.send(line))
            });
        }
        Ok(Running { child, requests, lines })
    }
}

impl Solver {
    pub(crate) fn new(installation: Installation, budget: Budget) -> Self {
        Self { installation, budget, running: None }
    }
}

impl fencewright_predicates::Solver for Solver {
    fn ask(&mut self, commands: &str) -> Result<String, Stop> {
        let failed = |problem: &str| Stop::Other(format!("{} {problem}", self.installation.program.display()));
        let running = match &mut self.running {
            Some(running) => running,
            idle => {
                idle.insert(self.installation.start().map_err(|error| failed(&format!("cannot be started: {error}")))?)
            }
        };
        _ = running.requests.send(format!("{commands}(echo \"{END}\")\n"));
        let mut reply = String::new();
        loop {
            self.budget.check().and(self.budget.allows(reply.len()))?;
            match running.lines.recv_timeout(Duration::from_millis(2)) {
                // The standard asks for the quotes, and z3 leaves them out.
                Ok(line) if line.trim().trim_matches('"') == END => return Ok(reply),
                Ok(line) => reply.extend([&line, "\n"]),
                Err(flume::RecvTimeoutError::Timeout) => {}
                Err(flume::RecvTimeoutError::Disconnected) => return Err(failed("ended without an answer")),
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
