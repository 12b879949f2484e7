//! Litmus tests and their candidate executions.
