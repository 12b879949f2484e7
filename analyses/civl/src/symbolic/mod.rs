//! Values that are not known, and what follows about them from the *facts* that a run has gathered.
//!
//! A *term* is a polynomial with fractions as coefficients, over *atoms*: unknowns, and the operations that no
//! polynomial expresses. Equal polynomials are one term, which is most of the simplifying. A *test* is a term that is
//! 0 or 1, and a fact is a test that holds.

mod accuracy;
mod arithmetic;
mod bit_vectors;
mod bytes;
mod conditions;
mod one_unknown;
mod pinning;
mod reasoner;
mod smtlib;
mod terms;

pub(crate) use bytes::{take_number, write_number};
pub(crate) use reasoner::Reasoner;
pub(crate) use terms::{Head, Symbol, TermId, Terms};
