//! The flags that several commands share. The comments on their fields are the help text.

// clap would show a comment on a struct or an enum as help too.
#![allow(missing_docs)]

use clap::{Args, ValueEnum, ValueHint};
use fencewright_common::{Limits, Size};
use std::num::NonZeroUsize;
use std::path::PathBuf;

// What every analysis takes.
#[derive(Args)]
pub struct Running {
    /// Spread each search over all threads from its first step, instead of once it proves hard
    #[arg(long)]
    pub shard: bool,
    /// Exit with status 3 if the verdict is another
    #[arg(long, value_name = "VERDICT", value_hint = ValueHint::Other)]
    pub expect: Option<String>,
    /// Save long searches in this folder, and resume them from it
    #[arg(long, value_name = "DIR", conflicts_with = "cluster")]
    pub checkpoint: Option<PathBuf>,
    /// Seconds between checkpoints [default: 60]
    #[arg(long, value_name = "SECONDS", value_parser = seconds, requires = "checkpoint")]
    pub checkpoint_every: Option<f64>,
    #[command(flatten)]
    pub limits: LimitFlags,
    #[command(flatten)]
    pub client: ClientFlags,
    #[command(flatten)]
    pub job: JobFlags,
}

#[derive(Args)]
#[command(next_help_heading = "Cluster")]
pub struct JobFlags {
    /// What `status` calls the job [default: by its files]
    #[arg(long, value_name = "NAME", value_hint = ValueHint::Other)]
    pub job_name: Option<String>,
    /// Whose job it is, unless the token has a name [default: the user name]
    #[arg(long, value_name = "NAME", value_hint = ValueHint::Username)]
    pub owner: Option<String>,
    /// A free thread goes to the job with the highest; may be negative [default: 0]
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    pub priority: Option<i32>,
}

#[derive(Args)]
#[command(next_help_heading = "Limits")]
pub struct LimitFlags {
    /// Threads to use; on a cluster, on each worker [default: all]
    #[arg(long, value_name = "N")]
    pub threads: Option<NonZeroUsize>,
    /// Give up after this long
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    pub timeout: Option<f64>,
    /// Give up beyond this much, as in 500M or 4G; on a cluster, on each worker [default: 3/4 of the machine]
    #[arg(long, value_name = "SIZE")]
    pub memory: Option<Size>,
}

impl LimitFlags {
    /// Without those of the settings.
    pub fn limits(&self) -> Limits {
        Limits { seconds: self.timeout, memory: self.memory, threads: self.threads.map(NonZeroUsize::get) }
    }
}

#[derive(Args)]
pub struct ClientFlags {
    /// `json` prints one object a line [default: text]
    #[arg(long, help_heading = "Output")]
    pub format: Option<Format>,
    /// The coordinator, as http://HOST:PORT or https://HOST:PORT
    #[arg(long, value_name = "URL", help_heading = "Cluster")]
    pub cluster: Option<String>,
    #[command(flatten)]
    pub trust: Trust,
}

#[derive(Args)]
#[command(next_help_heading = "Cluster")]
pub struct Trust {
    /// The cluster's secret, if it is not in FENCEWRIGHT_TOKEN
    #[arg(long, value_name = "FILE")]
    pub token_file: Option<PathBuf>,
    /// Trust this certificate authority (PEM) instead of the system's
    #[arg(long, value_name = "FILE")]
    pub tls_ca: Option<PathBuf>,
    /// Allow addresses other than loopback without a token or TLS
    #[arg(long)]
    pub insecure: bool,
    /// Give up a connection whose other end is silent for this long [default: 30]
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    pub stall_timeout: Option<f64>,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Format {
    Text,
    Json,
}

/// Reads a flag's value.
pub fn seconds(text: &str) -> Result<f64, String> {
    Limits::check_seconds(text.parse().unwrap_or(f64::NAN))
}
