//! `civl`.

use super::{Failure, Finding, Prepared};
use crate::run::Run;
use fencewright_common::Budget;
use fencewright_wqo::Model;
use std::sync::Arc;

pub(super) fn analyse(_prepared: &Prepared, _run: &mut Run) -> Result<Finding, Failure> {
    Err(Failure::Other("this version has no `civl`".into()))
}

pub(super) fn model(_prepared: &Prepared, _recipe: &[u8], _budget: &Budget) -> Result<Arc<dyn Model>, Failure> {
    Err(Failure::Other("this version has no `civl`".into()))
}
