//! The options of `civl`, and its part of a report.

use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct CivlOptions {}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct CivlFinding {
    pub inputs: std::collections::BTreeMap<String, String>,
}
