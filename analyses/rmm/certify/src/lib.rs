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
mod commits;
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
use fencewright_rmm::automata::{Automata, Failure, Network, Unfolded};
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
    PartialStoreOrder,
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

/// Returns how many constraints or states prove the program safe. Its domains must be finite, and it must have
/// been read for the model that is assumed.
pub fn check(program: &Program, assumed: Consistency, text: &str, budget: &Budget) -> Result<usize, Rejection> {
    let allowance = &Allowance::new(budget);
    let certificate = Certificate::parse(text, allowance)?;
    let mut locked = vec![false; program.sites.len()];
    let (may_lock, is_pso) = (assumed == Consistency::Sequential, assumed == Consistency::PartialStoreOrder);
    ensure(certificate.header.pso == is_pso, || {
        if is_pso { "it is not for PSO" } else { "it is for PSO; check it with `-a pso`" }.into()
    })?;
    ensure(program.keeps_kinds == is_pso, || "the program was read for another memory model".into())?;
    for &site in &certificate.header.locked {
        ensure(may_lock, || "it assumes sequential consistency; check it with `-a sc`".into())?;
        ensure(site < locked.len(), || "it is for a program with more writes".into())?;
        locked[site] = true;
    }
    let automata = match (certificate.header.search, is_pso) {
        (Search::Commits, _) => {
            let network = Network::new(program, &Unfolded::new(program, budget)?, budget)?;
            return commits::check(&network, &locked, &certificate);
        }
        (Search::Plain, false) => return plain::check(program, &locked, &certificate),
        (Search::Backward | Search::Forward, false) => Automata::new(program, budget)?,
        (Search::Backward, true) => {
            let delayed = Automata::new(program, budget)?.delayed();
            delayed
                .ok_or_else(|| invalid("it cannot be for this program, whose buffers grow too long".into()))?
                .automata
        }
        (Search::Plain | Search::Forward, true) => return Err(invalid("its search proves nothing under PSO".into())),
    };
    let rules = Rules::new(&automata, &locked, &certificate.header, budget)?;
    match certificate.header.search {
        Search::Backward => backward::check(&rules, &certificate),
        _ => forward::check(&rules, &certificate),
    }
}

impl From<Failure> for Rejection {
    fn from(failure: Failure) -> Self {
        match failure {
            Failure::TooLarge(reason) => Self::Invalid(format!("it cannot be for this program, as {reason}")),
            Failure::Stopped(stop) => stop.into(),
        }
    }
}
