//! `atomicity`.

use crate::Tally;
use std::path::Path;

pub(crate) fn check(_folder: &Path, _tally: &mut Tally) {}
