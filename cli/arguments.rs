//! The command line. The comments on its fields are the help text.

use clap::{ArgAction, Args, CommandFactory, FromArgMatches, Parser, Subcommand, ValueEnum};
use fencewright_common::Size;
use std::ffi::OsString;
use std::num::NonZeroUsize;
use std::path::PathBuf;

const EPILOGUE: &str = "\
Settings come from flags, then FENCEWRIGHT_* variables, then fencewright.toml.

Exit status: 0 finished, with either verdict; 1 bad usage or input, or no access to the cluster; \
2 a limit was reached; 3 a result contradicts what was expected, or a certificate is invalid.";

/// Proves concurrent programs safe under weak memory, or shows the failing run and the minimal fences
#[derive(Parser)]
#[command(name = "fencewright", version, propagate_version = true, args_override_self = true, after_help = EPILOGUE)]
pub(crate) struct Arguments {
    #[command(subcommand)]
    pub(crate) command: Command,
    /// Read settings from this file instead of ./fencewright.toml
    #[arg(long, global = true, value_name = "FILE", display_order = 1000)]
    pub(crate) config: Option<PathBuf>,
}

#[derive(Subcommand)]
pub(crate) enum Command {
    /// Decide whether an RMM program can reach a forbidden state
    Reach {
        /// If it cannot, write a proof that `certify` can check
        #[arg(long, value_name = "CERT")]
        certificate: Option<PathBuf>,
        #[command(flatten)]
        program: Program,
    },
    /// Find all minimal sets of fences that make an RMM program safe
    Fencins {
        /// Write the program with the first set in place
        #[arg(long, value_name = "OUT")]
        apply: Option<PathBuf>,
        #[command(flatten)]
        fences: Fences,
        #[command(flatten)]
        program: Program,
    },
    /// Check a certificate that `reach --certificate` wrote
    Certify(Certify),
    /// Serve clients and workers
    Coordinator(Coordinator),
    /// Join a coordinator and run its tasks
    Worker(Worker),
    /// Show a cluster's workers and jobs
    Status {
        #[command(flatten)]
        client: Client,
    },
    /// End a job's unfinished tasks
    Cancel {
        job: u64,
        #[command(flatten)]
        client: Client,
    },
}

#[derive(Args)]
pub(crate) struct Program {
    /// The program; standard input if it is missing or `-`
    pub(crate) file: Option<PathBuf>,
    #[command(flatten)]
    pub(crate) search: Search,
    /// Exit with status 3 if the verdict is another
    #[arg(long, value_name = "VERDICT")]
    pub(crate) expect: Option<String>,
    /// Save long searches in this folder, and resume them from it
    #[arg(long, value_name = "DIR", conflicts_with = "cluster")]
    pub(crate) checkpoint: Option<PathBuf>,
    /// Seconds between checkpoints [default: 60]
    #[arg(long, value_name = "SECONDS", value_parser = seconds, requires = "checkpoint")]
    pub(crate) checkpoint_every: Option<f64>,
    #[command(flatten)]
    pub(crate) limits: Limits,
    #[command(flatten)]
    pub(crate) client: Client,
    #[command(flatten)]
    pub(crate) memorax: Memorax,
}

#[derive(Args)]
pub(crate) struct Search {
    /// The memory model
    #[arg(short, long, value_name = "MODEL", default_value = "tso", ignore_case = true)]
    pub(crate) abstraction: Model,
    /// The search; `auto` runs both side by side [default: auto]
    #[arg(long)]
    pub(crate) engine: Option<Engine>,
    /// Spread each search over all threads from its first step, instead of once it proves hard
    #[arg(long)]
    pub(crate) shard: bool,
}

#[derive(Args, Default)]
pub(crate) struct Fences {
    /// Stop at the first minimal set (also -o1)
    #[arg(long)]
    pub(crate) only_one: bool,
    /// Stop after this many sets; 0 means all
    #[arg(long, value_name = "N")]
    pub(crate) max_solutions: Option<usize>,
    /// `subset` (or `cheap`): no fence can be left out. `cost`: no set has fewer [default: subset]
    #[arg(long, visible_alias = "fencins-minimality", value_name = "SENSE", hide_possible_values = true)]
    pub(crate) fmin: Option<Minimality>,
}

#[derive(Args)]
#[command(next_help_heading = "Limits")]
pub(crate) struct Limits {
    /// Threads to use; on a cluster, on each worker [default: all]
    #[arg(long, value_name = "N")]
    pub(crate) threads: Option<NonZeroUsize>,
    /// Give up after this long
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    pub(crate) timeout: Option<f64>,
    /// Give up beyond this much, as in 500M or 4G; on a cluster, on each worker [default: 3/4 of the machine]
    #[arg(long, value_name = "SIZE")]
    pub(crate) memory: Option<Size>,
}

#[derive(Args)]
pub(crate) struct Client {
    /// `json` prints one object a line [default: text]
    #[arg(long, help_heading = "Output")]
    pub(crate) format: Option<Format>,
    /// The coordinator, as http://HOST:PORT or https://HOST:PORT
    #[arg(long, value_name = "URL", help_heading = "Cluster")]
    pub(crate) cluster: Option<String>,
    #[command(flatten)]
    pub(crate) trust: Trust,
}

#[derive(Args)]
#[command(next_help_heading = "Cluster")]
pub(crate) struct Trust {
    /// The cluster's secret, if it is not in FENCEWRIGHT_TOKEN
    #[arg(long, value_name = "FILE")]
    pub(crate) token_file: Option<PathBuf>,
    /// Trust this certificate authority (PEM) instead of the system's
    #[arg(long, value_name = "FILE")]
    pub(crate) tls_ca: Option<PathBuf>,
    /// Allow addresses other than loopback without a token or TLS
    #[arg(long)]
    pub(crate) insecure: bool,
}

#[derive(Args)]
#[command(next_help_heading = "As in Memorax")]
pub(crate) struct Memorax {
    /// Also print each worker's share of the work
    #[arg(short, long, action = ArgAction::Count, aliases = ["very-verbose", "very-very-verbose"])]
    pub(crate) verbose: u8,
    /// Follow each fence and step with its position, for editors
    #[arg(long)]
    pub(crate) json: bool,
    /// Has no effect: the register-free form is always used
    #[arg(long)]
    rff: bool,
}

#[derive(Args)]
pub(crate) struct Certify {
    /// The program, or `-` for standard input
    pub(crate) file: PathBuf,
    #[arg(value_name = "CERT")]
    pub(crate) certificate: PathBuf,
    /// The memory model that the program must be safe under
    #[arg(short, long, value_name = "MODEL", default_value = "tso", ignore_case = true)]
    pub(crate) abstraction: Model,
    /// `json` prints one object [default: text]
    #[arg(long)]
    pub(crate) format: Option<Format>,
    #[command(flatten)]
    pub(crate) limits: Limits,
}

#[derive(Args)]
pub(crate) struct Coordinator {
    /// HOST:PORT to serve on [default: 127.0.0.1:7400]
    #[arg(long, value_name = "ADDR")]
    pub(crate) listen: Option<String>,
    /// The folder for jobs, results and checkpoints [default: fencewright-state]
    #[arg(long, value_name = "DIR")]
    pub(crate) state: Option<PathBuf>,
    /// Seconds between checkpoints of a long search [default: 60]
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    pub(crate) checkpoint_every: Option<f64>,
    #[command(flatten)]
    pub(crate) server: Server,
}

#[derive(Args)]
pub(crate) struct Worker {
    /// The coordinator [default: http://127.0.0.1:7400]
    #[arg(long, value_name = "URL")]
    pub(crate) cluster: Option<String>,
    /// Threads to offer [default: all]
    #[arg(long, value_name = "N")]
    pub(crate) threads: Option<NonZeroUsize>,
    /// Memory to offer, as in 4G [default: 3/4 of the machine]
    #[arg(long, value_name = "SIZE")]
    pub(crate) memory: Option<Size>,
    /// The name in results and logs [default: HOST-PID]
    #[arg(long)]
    pub(crate) name: Option<String>,
    /// HOST:PORT to serve other workers on [default: a free port on the interface that reaches the coordinator]
    #[arg(long, value_name = "ADDR")]
    pub(crate) listen: Option<String>,
    /// HOST:PORT by which other workers reach this one, if that differs
    #[arg(long, value_name = "ADDR")]
    pub(crate) advertise: Option<String>,
    #[command(flatten)]
    pub(crate) server: Server,
}

#[derive(Args)]
pub(crate) struct Server {
    /// How to write logs [default: text]
    #[arg(long, value_name = "FORMAT")]
    pub(crate) log_format: Option<Format>,
    #[command(flatten)]
    pub(crate) trust: Trust,
    /// Serve TLS with this certificate chain (PEM), which must be valid for the host in the cluster's URL
    #[arg(long, value_name = "FILE")]
    pub(crate) tls_cert: Option<PathBuf>,
    /// Its private key (PEM)
    #[arg(long, value_name = "FILE")]
    pub(crate) tls_key: Option<PathBuf>,
}

#[derive(Clone, Copy, ValueEnum)]
pub(crate) enum Model {
    Tso,
    Sb,
    Dual,
    Sc,
}

#[derive(Clone, Copy, ValueEnum)]
pub(crate) enum Engine {
    Auto,
    Backward,
    Forward,
}

#[derive(Clone, Copy, ValueEnum)]
pub(crate) enum Minimality {
    Subset,
    Cheap,
    Cost,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(crate) enum Format {
    Text,
    Json,
}

fn seconds(text: &str) -> Result<f64, String> {
    text.parse()
        .ok()
        .filter(|&seconds| is_duration(seconds))
        .ok_or_else(|| "expected a positive number of seconds".into())
}

pub(crate) fn is_duration(seconds: f64) -> bool {
    seconds > 0.0 && seconds < 1e15
}

pub(crate) fn parse(mut words: Vec<OsString>) -> Result<Arguments, clap::Error> {
    let mut grammar = Arguments::command();
    words
        .iter_mut()
        .take_while(|word| *word != "--")
        .filter(|word| *word == "-o1")
        .for_each(|word| *word = "--only-one".into());
    if let Some(position) = command_position(&grammar, &words) {
        words[1..=position].rotate_right(1);
    }
    Arguments::from_arg_matches_mut(&mut grammar.try_get_matches_from_mut(words)?)
}

/// Options may stand before the command, so it is the first word that names one and is no option's value.
fn command_position(grammar: &clap::Command, words: &[OsString]) -> Option<usize> {
    let takes_value = |word: &str| {
        let mut options = grammar.get_subcommands().chain([grammar]).flat_map(clap::Command::get_arguments);
        options.any(|option| {
            let is_long = word.strip_prefix("--").is_some_and(|name| option.get_long() == Some(name));
            option.get_action().takes_values()
                && (is_long || option.get_short().is_some_and(|short| word == format!("-{short}")))
        })
    };
    let is_command = |&position: &usize| {
        grammar.find_subcommand(&words[position]).is_some()
            && (position == 1 || !words[position - 1].to_str().is_some_and(takes_value))
    };
    (1..words.len()).take_while(|&position| words[position] != "help").find(is_command)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse_line(line: &str) -> Command {
        parse(line.split(' ').map(OsString::from).collect()).unwrap().command
    }

    #[test]
    fn options_may_stand_before_the_command() {
        let Command::Fencins { apply, fences, program } =
            parse_line("f --apply reach -o1 -vv --rff fencins -a sc status")
        else {
            panic!()
        };
        assert_eq!((apply.unwrap(), program.file.unwrap()), ("reach".into(), "status".into()));
        assert!(fences.only_one && matches!(program.search.abstraction, Model::Sc));
    }
}
