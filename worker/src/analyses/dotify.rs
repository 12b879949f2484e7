//! `dotify`.

use super::{Failure, Finding, Prepared};
use crate::run::Run;

pub(super) fn analyse(_prepared: &Prepared, _run: &mut Run) -> Result<Finding, Failure> {
    Err(Failure::Other("this version has no `dotify`".into()))
}
