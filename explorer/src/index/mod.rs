//! Finds the stored elements that may cover a given one.

mod scan;
mod trie;

pub(crate) use trie::Trie;
