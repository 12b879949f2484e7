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
use lower::{Given, Lowered};
use refusal::{Cause, Refusal, Result};
use std::collections::BTreeMap;
use syntax::ast::Statement;
use syntax::{Lookalikes, Supplement};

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
    let (mut supplements, mut mixes_signs) = (Vec::new(), false);
    loop {
        let mut program = model::Program::default();
        let lowered = parse(main, environment, &supplements, &mut program.sources)
            .and_then(|(items, given, lookalikes)| lower::lower(&items, given, lookalikes, mixes_signs, &mut program));
        match lowered.map_err(|refusal| *refusal) {
            Err(Refusal { cause: Cause::Lacks(_, lacking), .. }) if !supplements.contains(&lacking) => {
                supplements.push(lacking)
            }
            Err(refusal) => return Err(program.sources.explain(refusal)),
            Ok(Lowered { mixes_signs: true }) if !mixes_signs => mixes_signs = true,
            Ok(_) => {
                program.is_unlike_first_release |= !supplements.is_empty();
                program.uses_files = syntax::supplement_with("fopen").is_some_and(|it| supplements.contains(&it));
                return Ok(program);
            }
        }
    }
}

fn parse<'a>(
    main: &Source,
    outside: Environment<'a>,
    supplements: &[Supplement],
    sources: &mut Sources,
) -> Result<(Vec<Statement>, Given<'a>, Lookalikes)> {
    let tokens = syntax::preprocess(main, outside, supplements, sources)?;
    let (lookalikes, items) = (Lookalikes::among(&tokens, sources), syntax::parse_unit(tokens)?);
    let mut given = Given::new();
    for (name, value) in outside.inputs {
        let value = &as_constants(value);
        // As a file of its own, the value can be shown with a fault in it.
        let start = sources.add(Source::new("--input", format!("{name}={value}")), false, Span::default())?;
        let place = Span { start, end: start + name.len() as u32 };
        given.insert(name, (syntax::parse_initializer(syntax::tokenize(value, place.end + 1)?, place)?.into(), place));
    }
    Ok((items, given, lookalikes))
}

/// A report shows any value of 64 bits as a plain number, but for some of those C has no plain constant.
fn as_constants(value: &str) -> String {
    let value = value.replace(&i64::MIN.to_string(), "(-9223372036854775807L-1)");
    String::from_iter(value.split_inclusive([',', '}', ' ']).map(|part| {
        let number = part.trim_matches(['{', '}', ',', ' ']);
        let is_unsigned = number.parse::<u64>().is_ok_and(|number| i64::try_from(number).is_err());
        if is_unsigned { part.replace(number, &format!("{number}u")) } else { part.into() }
    }))
}
