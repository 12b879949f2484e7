//! Finds the stored elements that may cover a given one.

mod nodes;
mod scan;
mod trie;

pub(crate) use scan::prefetch;
pub(crate) use trie::Trie;
