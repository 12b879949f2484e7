//! The options of `litmus`, and its part of a report.

use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct LitmusOptions {}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct LitmusFinding {
    pub states: Vec<String>,
}
