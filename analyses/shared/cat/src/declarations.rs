//! What a bell file declares about the tests that it accepts.

use rustc_hash::{FxHashMap, FxHashSet};

#[derive(Clone, Debug, Default)]
pub struct Declarations {
    /// For each kind of instruction its forms, and for each annotation of a form the tags that it may be.
    pub(crate) forms: FxHashMap<String, Vec<Vec<FxHashSet<String>>>>,
    pub(crate) defaults: FxHashMap<String, Vec<String>>,
    pub(crate) tags: FxHashSet<String>,
    /// Each scope with the next wider one. It is a tree.
    pub(crate) scopes: FxHashMap<String, Option<String>>,
}

impl Declarations {
    /// Whether an instruction of `kind`, such as `R`, may bear these annotations.
    pub fn allows(&self, kind: &str, annotations: &[String]) -> bool {
        let fits = |form: &Vec<FxHashSet<String>>| {
            form.len() == annotations.len() && form.iter().zip(annotations).all(|(tags, tag)| tags.contains(tag))
        };
        self.forms.get(kind).map_or(annotations.is_empty(), |forms| forms.iter().any(fits))
    }

    /// The annotations of an instruction that is written with none.
    pub fn default_annotations(&self, kind: &str) -> &[String] {
        self.defaults.get(kind).map_or(&[], Vec::as_slice)
    }

    /// Whether an `enum` has this tag.
    pub fn is_tag(&self, tag: &str) -> bool {
        self.tags.contains(tag)
    }

    pub fn is_scope(&self, tag: &str) -> bool {
        self.scopes.contains_key(tag)
    }

    pub fn widest_scope(&self) -> Option<&str> {
        self.scopes.iter().find_map(|(scope, wider)| wider.is_none().then_some(scope.as_str()))
    }

    /// Whether `outer` is `inner`, or wider.
    pub fn encloses(&self, outer: &str, inner: &str) -> bool {
        let ancestors = std::iter::successors(Some(inner), |scope| self.scopes.get(*scope)?.as_deref());
        ancestors.take(self.scopes.len()).any(|scope| scope == outer)
    }
}
