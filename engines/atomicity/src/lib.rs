//! Causal atomicity and purity.
