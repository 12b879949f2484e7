//! `litmus`.

use crate::Tally;
use std::path::Path;

pub(crate) fn check(_folder: &Path, _herdtools: Option<&std::path::PathBuf>, _tally: &mut Tally) {}
