//! What is worked out about the code before it runs. None of it adds, drops or moves a shared access.

mod escape;
mod liveness;
mod promotion;

pub(crate) use escape::find_shared_variables;
pub(crate) use liveness::Liveness;
pub(crate) use promotion::{keep_scalars_in_registers, tolerate_masked_loads};
