//! The front end of CIVL-C: preprocessor, parser, and the translation into a CIVL [`model`], in which each function
//! is a guarded transition system over a tree of static scopes.
//!
//! This crate is internal. Its items change with the `fencewright` binary and are not a stable interface.

mod includes;
mod lower;
pub mod model;
mod names;
mod refusal;
mod sources;
mod syntax;

pub use includes::{include_key, included_names};
pub use sources::{File, Sources};

use fencewright_common::{Failure, Source, Span};
use lower::Given;
use refusal::Result;
use std::collections::BTreeMap;
use syntax::ast::Statement;

/// What a program gets from outside its text.
#[derive(Clone, Copy)]
pub struct Environment<'a> {
    /// Values for `$input` variables, each written as an initializer.
    pub inputs: &'a BTreeMap<String, String>,
    /// Macros with their bodies.
    pub defines: &'a BTreeMap<String, String>,
    /// The text of each included file, under its [`include_key`].
    pub includes: &'a BTreeMap<String, String>,
}

/// A construct that is not modelled gives [`Failure::Stopped`].
pub fn compile(main: &Source, environment: Environment<'_>) -> std::result::Result<model::Program, Failure> {
    let mut sources = Sources::default();
    let (items, given) = parse(main, environment, &mut sources).map_err(|refusal| sources.explain(*refusal))?;
    lower::lower(&items, given, sources)
}

fn parse<'a>(main: &Source, outside: Environment<'a>, sources: &mut Sources) -> Result<(Vec<Statement>, Given<'a>)> {
    let items = syntax::parse_unit(syntax::preprocess(main, outside, sources)?)?;
    let mut given = Given::new();
    for (name, value) in outside.inputs {
        // As a file of its own, the value can be shown with a fault in it.
        let start = sources.add(Source::new("--input", format!("{name}={value}")), false, Span::default())?;
        let place = Span { start, end: start + name.len() as u32 };
        given.insert(name, (syntax::parse_initializer(syntax::tokenize(value, place.end + 1)?, place)?.into(), place));
    }
    Ok((items, given))
}
