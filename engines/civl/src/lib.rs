//! The verifier of CIVL-C programs.
