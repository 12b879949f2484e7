//! `civl`.
