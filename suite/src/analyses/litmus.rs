//! The table `litmus` in a suite, and the flags that say the same.

use fencewright_common::Source;
use fencewright_common::litmus::LitmusOptions;
use serde::Deserialize;
use std::path::Path;

#[derive(Clone, Debug, Default, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct LitmusChoices {}

impl LitmusChoices {
    /// These, and those of `under` where these say nothing.
    pub(crate) fn over(self, _under: &Self) -> Self {
        self
    }

    /// Paths in a suite start at its folder.
    pub(crate) fn relative_to(self, _folder: &Path) -> Self {
        self
    }

    /// Asked once for each task.
    pub(crate) fn options(&self, _path: &Path, _source: &Source) -> Result<LitmusOptions, String> {
        Ok(LitmusOptions::default())
    }
}
