//! `cache`.
