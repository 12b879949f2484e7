//! A model's files, parsed, and its errors with their places.

use crate::syntax::{self, Block, Place, Symbol, Syntax};
use fencewright_common::{Diagnostic, Failure, Source};
use rustc_hash::FxHashMap;

#[derive(Default)]
pub struct ParsedModel {
    pub(crate) syntax: Syntax,
    sources: Vec<Source>,
    /// The statements of the prelude, the bell file and the model itself.
    pub(crate) roots: [Block; 3],
    /// The files by the names that include them. A fault in one matters only if its `include` is reached.
    pub(crate) included: FxHashMap<Symbol, Result<Block, Failure>>,
}

impl ParsedModel {
    /// Parses a model, which runs after `prelude` and `bell`. `find` gives the file for a name in an `include`.
    pub(crate) fn parse(
        prelude: Source,
        bell: Option<Source>,
        model: Source,
        find: impl Fn(&str) -> Option<Source>,
    ) -> Result<Self, Failure> {
        let mut parsed = Self::default();
        let bell = bell.unwrap_or_else(|| Source::new("", ""));
        parsed.roots = [parsed.add(prelude)?, parsed.add(bell)?, parsed.add(model)?];
        while let Some(name) = parsed.syntax.wanted_files.pop() {
            if !parsed.included.contains_key(&name)
                && let Some(source) = find(parsed.syntax.text(name))
            {
                let block = parsed.add(source);
                parsed.included.insert(name, block);
            }
        }
        Ok(parsed)
    }

    /// Whether an `if` of the model asks for this variant, which is in lower case.
    pub fn tests_variant(&self, variant: &str) -> bool {
        self.syntax.variants.contains(variant)
    }

    pub fn has_check(&self, name: &str) -> bool {
        self.syntax.symbol(name).is_some_and(|name| self.syntax.check_names.contains(&name))
    }

    fn add(&mut self, source: Source) -> Result<Block, Failure> {
        let block = syntax::parse(&mut self.syntax, self.sources.len() as u32, &source.text);
        let block = block.map_err(|diagnostic| Failure::Invalid(diagnostic.render(&source)));
        self.sources.push(source);
        block
    }

    pub(crate) fn source(&self, place: Place) -> &Source {
        &self.sources[place.file as usize]
    }

    pub(crate) fn error(&self, place: Place, message: impl Into<String>) -> Failure {
        Failure::Invalid(Diagnostic::new(place.span, message).render(self.source(place)))
    }
}

/// A hash of a file's tokens, which comments and layout leave unchanged.
pub(crate) fn fingerprint(text: &str) -> Option<u128> {
    let words: Vec<&str> = syntax::tokens(text, 0).ok()?.iter().map(|token| token.text).collect();
    Some(xxhash_rust::xxh3::xxh3_128(words.join(" ").as_bytes()))
}
