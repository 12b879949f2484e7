//! Checks that a certificate proves a program safe.
//!
//! A certificate is a set that holds the forbidden states, is closed under backward steps and excludes the start; or
//! one that holds the start, is closed under forward steps and excludes the forbidden states. The checker tests just
//! that, against the program itself. It searches nothing, and shares only the RMM front end with the searches: their
//! steps are written here a second time, as plainly as possible. `docs/certificates.md` has the format.
//!
//! This crate is internal. Its items change with the `fencewright` binary and are not a stable interface.

mod allowance;
mod backward;
mod covering;
mod facts;
pub mod format;
mod forward;
mod invariant;
mod plain;
mod rules;

use allowance::Allowance;
use fencewright_common::text::clipped;
use fencewright_common::{Budget, Stop};
use fencewright_rmm::Program;
use fencewright_rmm::automata::{Automata, Failure};
use format::{Certificate, Search};
use rules::Rules;

#[derive(Debug, thiserror::Error)]
pub enum Rejection {
    /// It has a format that this version does not know.
    #[error("{0}")]
    Unreadable(String),
    /// It does not prove this program safe.
    #[error("{0}")]
    Invalid(String),
    #[error(transparent)]
    Stopped(#[from] Stop),
}

/// What a proof may assume of memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Consistency {
    TotalStoreOrder,
    /// Any write may be taken as locked.
    Sequential,
}

type Checked = Result<(), Rejection>;

/// A reason may quote the certificate.
fn invalid(reason: String) -> Rejection {
    const MAX_CHARACTERS: usize = 200;
    Rejection::Invalid(clipped(reason, MAX_CHARACTERS))
}

fn ensure(holds: bool, problem: impl FnOnce() -> String) -> Checked {
    if holds { Ok(()) } else { Err(invalid(problem())) }
}

/// Returns how many constraints or states prove the program safe. Its domains must be finite.
pub fn check(program: &Program, assumed: Consistency, text: &str, budget: &Budget) -> Result<usize, Rejection> {
    let allowance = &Allowance::new(budget);
    let certificate = Certificate::parse(text, allowance)?;
    let mut locked = vec![false; program.sites.len()];
    let may_lock = match assumed {
        Consistency::TotalStoreOrder => false,
        Consistency::Sequential => true,
    };
    for &site in &certificate.header.locked {
        ensure(may_lock, || "it assumes sequential consistency; check it with `-a sc`".into())?;
        ensure(site < locked.len(), || "it is for a program with more writes".into())?;
        locked[site] = true;
    }
    if certificate.header.search == Search::Plain {
        return plain::check(program, &locked, &certificate);
    }
    let automata = Automata::new(program, budget).map_err(|failure| match failure {
        Failure::TooLarge(reason) => Rejection::Invalid(format!("it cannot be for this program, as {reason}")),
        Failure::Stopped(stop) => stop.into(),
    })?;
    let rules = Rules::new(&automata, &locked, &certificate.header, budget)?;
    match certificate.header.search {
        Search::Backward => backward::check(&rules, &certificate),
        _ => forward::check(&rules, &certificate),
    }
}
