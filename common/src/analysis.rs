//! The analyses by name, and the verdicts that each can give.

use serde::de::{DeserializeOwned, IntoDeserializer, value};
use serde::{Deserialize, Serialize};
use std::fmt;
use std::path::Path;
use std::str::FromStr;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Analysis {
    Reach,
    Fencins,
    Dotify,
    Litmus,
    Civl,
    Atomicity,
    Cache,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Verdict {
    Reachable,
    Unreachable,
    Safe,
    Fixable,
    Unfixable,
    Never,
    Sometimes,
    Always,
    Atomic,
    Coherent,
    Violation,
    Done,
    Unknown,
    Error,
}

impl Verdict {
    pub fn is_conclusive(self) -> bool {
        !matches!(self, Self::Unknown | Self::Error)
    }
}

fn parse_name<T: DeserializeOwned>(name: &str) -> Result<T, String> {
    T::deserialize(name.to_lowercase().into_deserializer())
        .map_err(|error: value::Error| error.to_string().replace("variant", "name"))
}

impl FromStr for Verdict {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        parse_name(name)
    }
}

impl FromStr for Analysis {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        parse_name(name)
    }
}

impl fmt::Display for Verdict {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(formatter)
    }
}

impl Analysis {
    /// What a file is taken for when nothing else is said.
    pub fn for_path(path: &Path) -> Option<Self> {
        match path.extension()?.to_str()?.to_ascii_lowercase().as_str() {
            "rmm" => Some(Self::Reach),
            "litmus" => Some(Self::Litmus),
            "cvl" => Some(Self::Civl),
            "sml" => Some(Self::Atomicity),
            "dap" => Some(Self::Cache),
            _ => None,
        }
    }

    /// Whether a finished task can have this verdict.
    pub fn check_verdict(self, verdict: Verdict) -> Result<(), String> {
        let names: Vec<String> = self.verdicts().iter().map(Verdict::to_string).collect();
        if self.verdicts().contains(&verdict) {
            Ok(())
        } else {
            Err(format!("the verdicts of {self} are {}, not {verdict}", names.join(", ")))
        }
    }

    fn verdicts(self) -> &'static [Verdict] {
        match self {
            Self::Reach => &[Verdict::Reachable, Verdict::Unreachable],
            Self::Fencins => &[Verdict::Safe, Verdict::Fixable, Verdict::Unfixable],
            Self::Dotify => &[Verdict::Done],
            Self::Litmus => &[Verdict::Never, Verdict::Sometimes, Verdict::Always],
            Self::Civl => &[Verdict::Safe, Verdict::Violation],
            Self::Atomicity => &[Verdict::Atomic, Verdict::Violation],
            Self::Cache => &[Verdict::Done, Verdict::Coherent, Verdict::Violation],
        }
    }
}

impl fmt::Display for Analysis {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(formatter)
    }
}
