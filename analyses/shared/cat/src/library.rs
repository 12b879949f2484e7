//! The bundled cat files, and a model with all that it includes.

use crate::model::{ParsedModel, fingerprint};
use fencewright_common::{Failure, Source};
use std::collections::BTreeMap;

macro_rules! library {
    ($($name:literal),*) => { &[$(($name, include_str!(concat!("../models/", $name)))),*] };
}

#[rustfmt::skip]
pub const FILES: &[(&str, &str)] = library![
    "aarch64fences.cat", "aarch64hwreqs.cat", "armfences.cat", "armv7.cat", "armv8-local.cat", "armv8.cat",
    "communication.cat", "cos-opt.cat", "cos.cat", "cross.cat", "enumerations.cat", "fences.cat", "filters.cat",
    "power.cat", "ppcfences.cat", "propagation.cat", "pso.cat", "rc11.cat", "riscv-defs.cat", "rvwmo.cat", "sc.cat",
    "stdlib.cat", "store-order.cat", "tso.cat", "whole.cat", "x86fences.cat"
];

/// Files of herd7's library that mean the same as one of ours, besides its models.
const ALIASES: [(&str, &str); 2] = [("cos-no-opt", "cos"), ("cos-ok-opt", "cos")];

/// The [`fingerprint`] of `cross.cat` in herdtools7 7.57. That file builds all coherence orders as one set, by a
/// recursion that can only be interpreted. Ours gives the same orders, in a form that a plan can choose pair by pair.
const HERD_CROSS: u128 = 0xa059_74b9_81cf_e24f_a534_082b_618d_4420;

/// herd7's users name its standard models without saying where they are.
#[rustfmt::skip]
pub const HERD_MODELS: [(&str, &str); 6] = [
    ("x86tso", "tso"), ("x86tso-mixed", "tso"), ("riscv", "rvwmo"), ("aarch64", "armv8"), ("arm", "armv7"), ("ppc", "power"),
];

pub fn bundled(name: &str) -> Option<Source> {
    let alias = ALIASES.iter().chain(&HERD_MODELS).find(|alias| name.strip_suffix(".cat") == Some(alias.0));
    let name = alias.map_or(name.into(), |alias| format!("{}.cat", alias.1));
    FILES.iter().find(|file| file.0 == name).map(|file| Source::new(format!("<bundled>/{name}"), file.1))
}

/// `includes` are by the names that include them. The bundled files need not be among them.
pub fn parse(model: Source, bell: Option<Source>, includes: &BTreeMap<String, Source>) -> Result<ParsedModel, Failure> {
    let prelude = bundled("stdlib.cat").expect("it is in the library");
    ParsedModel::parse(prelude, bell, model, |name| match includes.get(name) {
        Some(source) if name.ends_with("cross.cat") && fingerprint(&source.text) == Some(HERD_CROSS) => {
            bundled("cross.cat")
        }
        Some(source) => Some(source.clone()),
        None => bundled(name),
    })
}

/// The first string after each `include`, even one in a comment: a file too many does no harm, and it is the worker
/// that parses the model and says what is missing.
pub fn included_names(text: &str) -> impl Iterator<Item = &str> {
    let mut rest = text;
    std::iter::from_fn(move || {
        rest = rest.split_once("include")?.1.split_once('"')?.1;
        rest.split('"').next()
    })
}
