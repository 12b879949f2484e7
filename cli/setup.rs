//! Lays flags over settings, and settings over defaults.

use crate::arguments::{Hosting, Server};
use crate::client::Label;
use clap::ValueEnum;
use fencewright_analysis::Catalog;
use fencewright_analysis::command::flags::{Format, JobFlags, Trust};
use fencewright_analysis::command::{Error, Result};
use fencewright_analysis::options::Choices;
use fencewright_common::text::{clipped, shown};
use fencewright_common::{Limits, Settings, Size, Source, default_memory_limit};
use fencewright_coordinator::{BackgroundCheckpoints, Checkpointing, TimeLimits};
use fencewright_proto::{Access, AccessList, Destination, MAX_THREADS, StallTimeout, Token};
use fencewright_worker::Capacity;
use std::io::IsTerminal;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::time::Duration;
use tracing_subscriber::filter::{LevelFilter, Targets};
use tracing_subscriber::prelude::*;

pub(crate) const DEFAULT_ADDRESS: &str = "127.0.0.1:7400";

/// Of a job's name that the user has not chosen. A coordinator takes it in any script.
const MAX_NAME_CHARACTERS: usize = 60;

pub(crate) struct Setup {
    pub(crate) catalog: Catalog,
    pub(crate) settings: Settings,
}

/// The flag if it was given, else the setting.
fn choice<T: ValueEnum>(flag: Option<T>, name: &str, setting: Option<&str>) -> Result<Option<T>> {
    let parse = |text: &str| {
        let names =
            || T::value_variants().iter().filter_map(|value| Some(value.to_possible_value()?.get_name().to_owned()));
        T::from_str(text, true).map_err(|_| {
            Error(format!("the setting `{name}` is `{text}`, not one of: {}", Vec::from_iter(names()).join(", ")))
        })
    };
    flag.map(Ok).or_else(|| setting.map(parse)).transpose()
}

fn seconds(name: &str, setting: Option<f64>) -> Result<Option<f64>> {
    setting.map(Limits::check_seconds).transpose().map_err(|problem| Error(format!("the setting `{name}`: {problem}")))
}

impl Setup {
    pub(crate) fn new(catalog: Catalog, file: Option<&Path>) -> Result<Self> {
        Ok(Self { catalog, settings: Settings::load(file).map_err(Error)? })
    }

    pub(crate) fn format(&self, flag: Option<Format>) -> Result<Format> {
        Ok(choice(flag, "format", self.settings.format.as_deref())?.unwrap_or(Format::Text))
    }

    /// What the settings say about how to run a task.
    pub(crate) fn choices(&self) -> Result<Choices> {
        let Settings { timeout, memory, threads, .. } = self.settings;
        let limits = Limits { seconds: seconds("timeout", timeout)?, memory, threads: threads.map(NonZeroUsize::get) };
        let mut choices = Choices { limits, ..Choices::default() };
        if let Some(engine) = &self.settings.engine {
            for option in self.catalog.declarations().iter().filter(|it| (it.table, it.key) == ("", "engine")) {
                choices.options.push(option.read_setting(engine).map_err(Error)?);
            }
        }
        Ok(choices)
    }

    pub(crate) fn threads(&self, flag: Option<NonZeroUsize>) -> usize {
        flag.or(self.settings.threads)
            .or_else(|| std::thread::available_parallelism().ok())
            .map_or(1, NonZeroUsize::get)
    }

    pub(crate) fn capacity(&self, threads: Option<NonZeroUsize>, memory: Option<Size>) -> Result<Capacity> {
        let threads = self.threads(threads);
        if threads > MAX_THREADS {
            return Err(Error(format!("{threads} threads are more than the limit of {MAX_THREADS}")));
        }
        Ok(Capacity { threads, memory: memory.or(self.settings.memory).unwrap_or_else(default_memory_limit) })
    }

    pub(crate) fn checkpointing(&self, folder: PathBuf, every: Option<f64>) -> Result<Checkpointing> {
        std::fs::create_dir_all(&folder)
            .map_err(|error| Error(format!("cannot make the folder {}: {error}", shown(&folder))))?;
        let every = Duration::from_secs_f64(
            every.or(seconds("checkpoint_every", self.settings.checkpoint_every)?).unwrap_or(60.0),
        );
        let files = folder.clone();
        let archives = Box::new(move |name| Box::new(BackgroundCheckpoints::new(&files, name)) as _);
        Ok(Checkpointing { archives, every, folder: Some(folder) })
    }

    pub(crate) fn time_limits(&self, default: Option<f64>, greatest: Option<f64>) -> Result<TimeLimits> {
        let default = default.or(seconds("default_timeout", self.settings.default_timeout)?);
        let greatest = greatest.or(seconds("max_timeout", self.settings.max_timeout)?);
        if default.zip(greatest).is_some_and(|(default, greatest)| default > greatest) {
            return Err(Error("--default-timeout is more than --max-timeout".into()));
        }
        Ok(TimeLimits { default, greatest })
    }

    /// `paths` are those of a batch, which name its job.
    pub(crate) fn label(&self, flags: &JobFlags, paths: &[PathBuf]) -> Label {
        let user = || ["USER", "LOGNAME", "USERNAME"].into_iter().find_map(|name| std::env::var(name).ok());
        let listed =
            || clipped(Vec::from_iter(paths.iter().map(|path| path.to_string_lossy())).join(" "), MAX_NAME_CHARACTERS);
        Label {
            owner: flags.owner.clone().or_else(|| self.settings.owner.clone()).or_else(user).unwrap_or_default(),
            name: flags.job_name.clone().unwrap_or_else(listed),
            priority: flags.priority.or(self.settings.priority).unwrap_or(0),
        }
    }

    /// The cluster that was named, if any.
    pub(crate) fn cluster(&self, flag: Option<&str>, trust: &Trust) -> Result<Option<Destination>> {
        let url = flag.or(self.settings.cluster.as_deref());
        url.map(|url| Ok(Destination::new(url, &self.access(trust)?)?)).transpose()
    }

    pub(crate) fn cluster_or_default(&self, flag: Option<&str>, trust: &Trust) -> Result<Destination> {
        self.cluster(flag, trust)?
            .map_or_else(|| Ok(Destination::new(&format!("http://{DEFAULT_ADDRESS}"), &self.access(trust)?)?), Ok)
    }

    fn access(&self, trust: &Trust) -> Result<Access> {
        let from_file = |path: &PathBuf| {
            let Source { name, text } = Source::read(path)?;
            Token::new(&text).map_err(|error| Error(format!("cannot use the token file {name}: {error}")))
        };
        let token = match (&trust.token_file, &self.settings.token, &self.settings.token_file) {
            (Some(path), ..) | (None, None, Some(path)) => Some(from_file(path)?),
            (None, secret, _) => secret.as_deref().map(Token::new).transpose()?,
        };
        let authority = trust.tls_ca.clone().or_else(|| self.settings.tls_ca.clone());
        let insecure = trust.insecure || self.settings.insecure;
        let stall_timeout = trust.stall_timeout.or(self.settings.stall_timeout).map(StallTimeout::from_seconds);
        let stall_timeout =
            stall_timeout.transpose().map_err(|problem| Error(format!("the stall timeout: {problem}")))?;
        Ok(Access { token, authority, insecure, stall_timeout: stall_timeout.unwrap_or_default(), ..Access::default() })
    }

    pub(crate) fn server_access(&self, server: &Server) -> Result<Access> {
        let certificate = server.tls_cert.clone().or_else(|| self.settings.tls_cert.clone());
        let key = server.tls_key.clone().or_else(|| self.settings.tls_key.clone());
        if certificate.is_some() != key.is_some() {
            return Err(Error("--tls-cert and --tls-key go together".into()));
        }
        Ok(Access { identity: certificate.zip(key), ..self.access(&server.trust)? })
    }

    /// A worker may well read the same settings, but has no use for the list.
    pub(crate) fn coordinator_access(&self, hosting: &Hosting) -> Result<Access> {
        let path = hosting.access_list.as_ref().or(self.settings.access_list.as_ref());
        let list = path.map(|path| Ok::<_, Error>(AccessList::parse(&Source::read(path)?)?)).transpose()?;
        Ok(Access { list, ..self.server_access(&hosting.server)? })
    }

    /// Only Fencewright's own events are logged, so no library can print a header with the token in it.
    pub(crate) fn start_logging(&self, format: Option<Format>, usual: LevelFilter) -> Result<()> {
        let level = self.settings.log.as_deref().map_or(Ok(usual), |level| {
            level.parse().map_err(|_| {
                Error(format!("the setting `log` is `{level}`, not one of: off, error, warn, info, debug"))
            })
        })?;
        let lines =
            tracing_subscriber::fmt::layer().with_writer(std::io::stderr).with_target(false).log_internal_errors(false);
        let lines = match choice(format, "log_format", self.settings.log_format.as_deref())? {
            Some(Format::Json) => lines.json().flatten_event(true).boxed(),
            _ => lines.with_ansi(std::io::stderr().is_terminal()).boxed(),
        };
        let filtered = lines.with_filter(Targets::new().with_target("fencewright", level));
        // A command that runs several jobs comes here for each.
        _ = tracing_subscriber::registry().with(filtered).try_init();
        Ok(())
    }
}
