//! Settings from `FENCEWRIGHT_*` variables over `fencewright.toml`. Flags are laid over both by the caller.

use crate::syntax::with_plain_blanks;
use crate::{Diagnostic, ReadProblem, Size, Source, Span};
use config::{Config, Environment, File, FileFormat, Value};
use serde::{Deserialize, Deserializer, de};
use std::collections::BTreeMap;
use std::io::ErrorKind;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use toml::Spanned;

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
    pub default_timeout: Option<f64>,
    pub max_timeout: Option<f64>,
    pub owner: Option<String>,
    pub priority: Option<i32>,
    pub token: Option<String>,
    pub token_file: Option<PathBuf>,
    pub access_list: Option<PathBuf>,
    pub tls_cert: Option<PathBuf>,
    pub tls_key: Option<PathBuf>,
    pub tls_ca: Option<PathBuf>,
    pub insecure: bool,
    pub stall_timeout: Option<f64>,
    pub log: Option<String>,
    pub log_format: Option<String>,
    /// Keys that mean nothing. In the environment they may belong to someone else; in the file they are mistakes.
    #[serde(flatten)]
    unknown: BTreeMap<String, de::IgnoredAny>,
}

fn size<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<Size>, D::Error> {
    String::deserialize(deserializer)?.parse().map(Some).map_err(de::Error::custom)
}

impl Settings {
    /// Reads `file`, or else `fencewright.toml` in the working folder if there is one, and then the environment.
    pub fn load(file: Option<&Path>) -> Result<Self, String> {
        let is_missing = |cause: &_| matches!(cause, ReadProblem::Io(error) if error.kind() == ErrorKind::NotFound);
        let source = match Source::read(file.unwrap_or(Path::new(DEFAULT_FILE))) {
            Err(error) if file.is_none() && is_missing(&error.cause) => Source::new(DEFAULT_FILE, ""),
            read => read.map_err(|error| error.to_string())?,
        };
        let variables =
            std::env::vars_os().filter_map(|(key, value)| key.into_string().ok().zip(value.into_string().ok()));
        Self::layer(&source, variables.collect())
    }

    /// Lays `variables`, of which only those with our prefix count, over a file's text.
    pub fn layer(source: &Source, variables: config::Map<String, String>) -> Result<Self, String> {
        let source = Source::new(&source.name, with_plain_blanks(&source.text));
        Self::check(&source.text).map_err(|diagnostic| diagnostic.render(&source))?;
        let environment = Environment::with_prefix("FENCEWRIGHT").ignore_empty(true).source(Some(variables));
        let layers =
            Config::builder().add_source(File::from_str(&source.text, FileFormat::Toml)).add_source(environment);
        layers.build().and_then(Config::try_deserialize).map_err(|error| format!("FENCEWRIGHT_* variables: {error}"))
    }

    /// `config` knows no places, so each key is tried by itself.
    fn check(text: &str) -> Result<(), Diagnostic> {
        let places: BTreeMap<Spanned<String>, de::IgnoredAny> = toml::from_str(text)?;
        let given = config::Source::collect(&File::from_str(text, FileFormat::Toml));
        given.map_err(|error| Diagnostic::new(Span::default(), error.to_string()))?.into_iter().try_for_each(
            |(key, value)| {
                let problem = match Value::from(config::Map::from([(key.clone(), value)])).try_deserialize::<Self>() {
                    Ok(settings) if settings.unknown.is_empty() => return Ok(()),
                    Ok(_) => format!("unknown setting `{key}`"),
                    Err(error) => error.to_string(),
                };
                let place = places.keys().find(|place| *place.get_ref() == key).map(Spanned::span);
                Err(Diagnostic::new(place.unwrap_or_default().into(), problem))
            },
        )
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
        for (line, problem) in [
            ("treads = 2", "unknown setting `treads`"),
            ("'a b' = 2", "unknown setting `a b`"),
            ("threads = 'many'", "`threads`"),
            ("memory = 'lots'", "`lots` is not a size"),
            ("\tname = 'a' 3", "expected"),
        ] {
            let error = layer(&format!("log = 'off'\n{line}"), &[]).err().unwrap();
            assert!(error.contains(problem) && error.contains("f.toml:2:"), "{error}");
        }
        let error = layer("", &[("FENCEWRIGHT_THREADS", "many")]).err().unwrap();
        assert!(error.starts_with("FENCEWRIGHT_*") && error.contains("threads"), "{error}");
    }
}
