//! `litmus`.
