//! What is worked out about the code before it runs. None of it adds, drops or moves a shared access.

mod counters;
mod escape;
mod liveness;
mod printing;
mod promotion;

pub(crate) use counters::drop_idle_counters;
pub(crate) use escape::find_shared_variables;
pub(crate) use liveness::Liveness;
pub(crate) use printing::refuse_counts_of_printing;
pub(crate) use promotion::{keep_scalars_in_registers, tolerate_masked_loads};
