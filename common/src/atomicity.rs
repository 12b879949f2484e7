//! The options of `atomicity`, and its part of a report.

use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct AtomicityFinding {
    pub blocks: Vec<u32>,
}
