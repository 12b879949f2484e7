//! The words in which analyses answer. Each analysis uses a few of them.

use serde::de::{IntoDeserializer, value};
use serde::{Deserialize, Serialize};
use std::fmt;
use std::str::FromStr;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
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
    #[default]
    Unknown,
    Error,
}

impl Verdict {
    pub fn is_conclusive(self) -> bool {
        !matches!(self, Self::Unknown | Self::Error)
    }

    /// Refuses it unless it is one of the `verdicts` of this analysis.
    pub fn among(self, verdicts: &[Self], analysis: &str) -> Result<Self, String> {
        if verdicts.contains(&self) {
            return Ok(self);
        }
        let names = Vec::from_iter(verdicts.iter().map(Self::to_string));
        Err(format!("the verdicts of {analysis} are {}, not {self}", names.join(", ")))
    }
}

impl FromStr for Verdict {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        Self::deserialize(name.to_lowercase().into_deserializer())
            .map_err(|error: value::Error| error.to_string().replace("variant", "name"))
    }
}

impl fmt::Display for Verdict {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(formatter)
    }
}
