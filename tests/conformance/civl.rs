//! `civl`.

use crate::Tally;
use std::path::Path;

pub(crate) fn check(_folder: &Path, _checkout: &Path, _tally: &mut Tally) {}
