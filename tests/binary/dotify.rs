//! `dotify`.
