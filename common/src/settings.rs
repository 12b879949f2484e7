//! Settings from `FENCEWRIGHT_*` variables over `fencewright.toml`. Flags are laid over both by the caller.

use crate::syntax::with_plain_blanks;
use crate::{ReadError, ReadProblem, Size, Source};
use config::{Config, Environment, File, FileFormat};
use serde::{Deserialize, Deserializer, de};
use std::io::ErrorKind;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

const DEFAULT_FILE: &str = "fencewright.toml";

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Settings {
    pub cluster: Option<String>,
    pub threads: Option<NonZeroUsize>,
    pub timeout: Option<f64>,
    #[serde(deserialize_with = "size")]
    pub memory: Option<Size>,
    pub format: Option<String>,
    pub engine: Option<String>,
    pub listen: Option<String>,
    pub worker_listen: Option<String>,
    pub advertise: Option<String>,
    pub name: Option<String>,
    pub state: Option<PathBuf>,
    pub batch_state: Option<PathBuf>,
    pub checkpoint_every: Option<f64>,
    pub token: Option<String>,
    pub token_file: Option<PathBuf>,
    pub tls_cert: Option<PathBuf>,
    pub tls_key: Option<PathBuf>,
    pub tls_ca: Option<PathBuf>,
    pub insecure: bool,
    pub log: Option<String>,
    pub log_format: Option<String>,
    /// Keys that mean nothing. In the environment they may belong to someone else; in the file they are mistakes.
    #[serde(flatten)]
    unknown: std::collections::BTreeMap<String, de::IgnoredAny>,
}

#[derive(Debug, thiserror::Error)]
pub enum SettingsError {
    #[error(transparent)]
    Unreadable(#[from] ReadError),
    #[error("{origin}: {problem}")]
    Wrong { origin: String, problem: String },
}

fn size<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<Size>, D::Error> {
    String::deserialize(deserializer)?.parse().map(Some).map_err(de::Error::custom)
}

fn blame<E: ToString>(origin: &str) -> impl Fn(E) -> SettingsError {
    move |problem| SettingsError::Wrong { origin: origin.to_owned(), problem: problem.to_string() }
}

impl Settings {
    /// Reads `file`, or else `fencewright.toml` in the working folder if there is one, and then the environment.
    pub fn load(file: Option<&Path>) -> Result<Self, SettingsError> {
        let is_missing = |cause: &_| matches!(cause, ReadProblem::Io(error) if error.kind() == ErrorKind::NotFound);
        let source = match Source::read(file.unwrap_or(Path::new(DEFAULT_FILE))) {
            Err(error) if file.is_none() && is_missing(&error.cause) => Source::new(DEFAULT_FILE, ""),
            read => read?,
        };
        let variables =
            std::env::vars_os().filter_map(|(key, value)| key.into_string().ok().zip(value.into_string().ok()));
        Self::layer(&source, variables.collect())
    }

    /// Lays `variables`, of which only those with our prefix count, over a file's text.
    pub fn layer(source: &Source, variables: config::Map<String, String>) -> Result<Self, SettingsError> {
        let (origin, text) = (&source.name, &with_plain_blanks(&source.text));
        let file = Config::builder().add_source(File::from_str(text, FileFormat::Toml));
        let alone: Self = file.build_cloned().and_then(Config::try_deserialize).map_err(blame(origin))?;
        if let Some(key) = alone.unknown.keys().next() {
            return Err(blame(origin)(format!("unknown setting `{key}`")));
        }
        let environment = Environment::with_prefix("FENCEWRIGHT").ignore_empty(true).source(Some(variables));
        file.add_source(environment).build().and_then(Config::try_deserialize).map_err(blame("FENCEWRIGHT_* variables"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn layer(text: &str, variables: &[(&str, &str)]) -> Result<Settings, String> {
        let variables = variables.iter().map(|(key, value)| (key.to_string(), value.to_string())).collect();
        Settings::layer(&Source::new("f.toml", text), variables).map_err(|error| error.to_string())
    }

    #[test]
    fn variables_win_over_the_file() {
        let variables = [("FENCEWRIGHT_THREADS", "3"), ("FENCEWRIGHT_TOKEN", "007"), ("FENCEWRIGHT_PORT", "tcp://x")];
        let settings = layer("threads = 2\nmemory = '1G'\ntimeout = 5", &variables).unwrap();
        assert_eq!(settings.threads.unwrap().get(), 3);
        assert_eq!(settings.memory, Some(Size(1 << 30)));
        assert_eq!(settings.timeout, Some(5.0));
        assert_eq!(settings.token.unwrap(), "007");
    }

    #[test]
    fn a_mistake_is_named_with_its_origin() {
        assert_eq!(layer("treads = 2", &[]).err().unwrap(), "f.toml: unknown setting `treads`");
        let error = layer("", &[("FENCEWRIGHT_THREADS", "many")]).err().unwrap();
        assert!(error.starts_with("FENCEWRIGHT_*") && error.contains("threads"), "{error}");
    }
}
