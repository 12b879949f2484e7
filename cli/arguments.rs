//! The command line, apart from what belongs to the analyses. The comments on its fields are the help text.

use clap::{ArgGroup, Args, Parser, Subcommand, ValueHint};
use fencewright_analysis::command::flags::{ClientFlags, Format, JobFlags, LimitFlags, Trust, seconds};
use fencewright_common::Size;
use fencewright_proto::Role;
use std::num::NonZeroUsize;
use std::path::PathBuf;

pub(crate) const EPILOGUE: &str = "\
`fencewright FILE` runs the command that the file's extension names.

Settings come from flags, then FENCEWRIGHT_* variables, then fencewright.toml.

Exit status: 0 finished, with either verdict; 1 bad usage or input, or no access to the cluster; \
2 a limit was reached; 3 a result contradicts what was expected, or a certificate is invalid.";

/// Proves concurrent programs safe under weak memory, or shows the failing run and the minimal sets of fences
#[derive(Parser)]
#[command(name = "fencewright", version, propagate_version = true, args_override_self = true, after_help = EPILOGUE)]
pub(crate) struct Arguments {
    #[command(subcommand)]
    pub(crate) command: Command,
    /// Read settings from this file instead of ./fencewright.toml
    #[arg(long, global = true, value_name = "FILE", display_order = 1000)]
    pub(crate) config: Option<PathBuf>,
}

// Only the command that is run has its flags built, which shortens the start.
#[derive(Subcommand)]
#[command(defer = true)]
pub(crate) enum Command {
    /// Open the workbench in a browser
    Ui(Ui),
    /// Run suites, folders and files, and report what changed
    // Its flags depend on the analyses, so `command_line` adds them.
    Batch,
    /// Serve clients and workers
    Coordinator(Coordinator),
    /// Join a coordinator and run its tasks
    Worker(Worker),
    /// Make a cluster's tokens, certificate and key
    Secrets {
        /// Where to write them; no file is ever replaced
        folder: PathBuf,
        /// The names and IP addresses by which the coordinator is reached, besides loopback
        #[arg(value_name = "HOST", value_hint = ValueHint::Hostname)]
        hosts: Vec<String>,
    },
    /// Add a new token to a coordinator's access list, and print it
    Grant {
        /// The file, which is made if need be
        list: PathBuf,
        /// Whose token it is
        name: String,
        /// `user`, `read-only`, `worker` or `admin`
        role: Role,
    },
    /// Show a cluster's workers and jobs
    Status {
        #[command(flatten)]
        client: ClientFlags,
    },
    /// Wait for a job's results, and report them as `batch` does
    Results {
        job: u64,
        #[command(flatten)]
        reporting: Reporting,
        #[command(flatten)]
        place: Place,
    },
    /// Show one task's results over the runs that had it
    History {
        /// The task's name, as `batch` prints it
        task: String,
        /// How many of the newest to show
        #[arg(long, value_name = "N", default_value_t = 20)]
        limit: u32,
        #[command(flatten)]
        place: Place,
    },
    /// Remove old finished jobs with their results, and old checkpoints
    #[command(group(ArgGroup::new("which").args(["keep", "older_than"]).multiple(true).required(true)))]
    Prune {
        /// Spare so many of the newest
        #[arg(long, value_name = "N")]
        keep: Option<u32>,
        /// Spare those that are younger
        #[arg(long, value_name = "DAYS")]
        older_than: Option<u32>,
        #[command(flatten)]
        place: Place,
    },
    /// Copy a running coordinator's jobs and results into a new state folder
    Backup {
        folder: PathBuf,
        #[command(flatten)]
        client: ClientFlags,
    },
    /// End a job's unfinished tasks
    Cancel {
        job: u64,
        #[command(flatten)]
        client: ClientFlags,
    },
    /// Print the script that completes commands and options in a shell
    Completions { shell: clap_complete::Shell },
    /// Print the manual page, or install the pages of all commands
    Man(Man),
}

#[derive(Args)]
pub(crate) struct Batch {
    /// Suite files (.toml), folders and programs
    #[arg(value_name = "PATH", required = true)]
    pub(crate) paths: Vec<PathBuf>,
    #[arg(long)]
    pub(crate) analysis: Option<String>,
    /// Spread each search over all threads from its first step, instead of once it proves hard
    #[arg(long)]
    pub(crate) shard: bool,
    /// Exit with status 3 if a task has another verdict; `stated` is the one in each litmus test's `Result:` comment
    #[arg(long, value_name = "VERDICT", value_hint = ValueHint::Other)]
    pub(crate) expect: Option<String>,
    /// Run only the tasks with this tag; may be repeated
    #[arg(long)]
    pub(crate) tag: Vec<String>,
    /// Run every task, even if it is unchanged since an earlier run
    #[arg(long)]
    pub(crate) no_cache: bool,
    /// Print the job's number and leave it running on the cluster
    #[arg(long, conflicts_with_all = ["baseline", "jsonl", "csv", "junit", "html"])]
    pub(crate) detach: bool,
    #[command(flatten)]
    pub(crate) limits: LimitFlags,
    #[command(flatten)]
    pub(crate) reporting: Reporting,
    #[command(flatten)]
    pub(crate) place: Place,
    #[command(flatten)]
    pub(crate) job: JobFlags,
}

#[derive(Args)]
#[command(next_help_heading = "Output")]
pub(crate) struct Reporting {
    /// Compare with an earlier run's JSON Lines; a regression gives status 3
    #[arg(long, value_name = "OLD.jsonl")]
    pub(crate) baseline: Option<PathBuf>,
    /// A task regresses if it takes so many times as long as in the baseline, and half a second more
    #[arg(long, value_name = "FACTOR", default_value_t = 2.0, value_parser = factor)]
    pub(crate) slowdown: f64,
    /// Write JSON Lines, in the suite's order
    #[arg(long, value_name = "FILE")]
    pub(crate) jsonl: Option<PathBuf>,
    /// Write CSV
    #[arg(long, value_name = "FILE")]
    pub(crate) csv: Option<PathBuf>,
    /// Write JUnit XML
    #[arg(long, value_name = "FILE")]
    pub(crate) junit: Option<PathBuf>,
    /// Write one page with a table and plots
    #[arg(long, value_name = "FILE")]
    pub(crate) html: Option<PathBuf>,
}

// Where jobs are kept: on a cluster, or in a local folder.
#[derive(Args)]
pub(crate) struct Place {
    #[command(flatten)]
    pub(crate) client: ClientFlags,
    /// The folder for the results of local batches [default: .fencewright]
    #[arg(long, value_name = "DIR", conflicts_with = "cluster", help_heading = "Output")]
    pub(crate) state: Option<PathBuf>,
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
    /// The time limit of a task that has none [default: none]
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    pub(crate) default_timeout: Option<f64>,
    /// The greatest time limit; a task that asks for more, or has none, gets this [default: none]
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    pub(crate) max_timeout: Option<f64>,
    #[command(flatten)]
    pub(crate) hosting: Hosting,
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

// What a server takes that has clients.
#[derive(Args)]
pub(crate) struct Hosting {
    #[command(flatten)]
    pub(crate) server: Server,
    /// Also admit the tokens in this file, each on a line as NAME ROLE TOKEN
    #[arg(long, value_name = "FILE")]
    pub(crate) access_list: Option<PathBuf>,
}

#[derive(Args)]
pub(crate) struct Ui {
    /// HOST:PORT to serve on [default: 127.0.0.1:7401, or a free port if that is taken]
    #[arg(long, value_name = "ADDR")]
    pub(crate) listen: Option<String>,
    /// Only print the URL, even on a terminal
    #[arg(long)]
    pub(crate) no_open: bool,
    /// Keep jobs in this folder, and show those that it has; local batches use .fencewright [default: keep none]
    #[arg(long, value_name = "DIR")]
    pub(crate) state: Option<PathBuf>,
    /// Threads to use [default: all]
    #[arg(long, value_name = "N")]
    pub(crate) threads: Option<NonZeroUsize>,
    /// Memory to use, as in 4G [default: 3/4 of the machine]
    #[arg(long, value_name = "SIZE")]
    pub(crate) memory: Option<Size>,
    #[command(flatten)]
    pub(crate) hosting: Hosting,
}

#[derive(Args)]
pub(crate) struct Man {
    /// Print this command's page instead of the main one
    #[arg(conflicts_with = "dir")]
    pub(crate) command: Option<String>,
    /// Write all pages into this folder, such as ~/.local/share/man/man1
    #[arg(long, value_name = "DIR")]
    pub(crate) dir: Option<PathBuf>,
}

fn factor(text: &str) -> Result<f64, String> {
    text.parse().ok().filter(|&factor: &f64| factor >= 1.0).ok_or_else(|| "expected a number of at least 1".into())
}
