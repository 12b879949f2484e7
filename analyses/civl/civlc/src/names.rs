//! C's nested name spaces. A look-up takes constant time at any depth.

use rustc_hash::FxHashMap;
use std::rc::Rc;

pub(crate) struct Names<T> {
    /// For each name its meanings, innermost last, each with the depth of its block.
    meanings: FxHashMap<Rc<str>, Vec<(usize, T)>>,
    /// What each open block declares. File scope is not among them.
    blocks: Vec<Vec<Rc<str>>>,
}

impl<T> Default for Names<T> {
    fn default() -> Self {
        Self { meanings: FxHashMap::default(), blocks: Vec::new() }
    }
}

impl<T: Copy> Names<T> {
    pub(crate) fn open(&mut self) {
        self.blocks.push(Vec::new());
    }

    pub(crate) fn close(&mut self) {
        for name in self.blocks.pop().unwrap_or_default() {
            self.meanings.get_mut(&name).and_then(Vec::pop);
        }
    }

    pub(crate) fn declare(&mut self, name: &Rc<str>, meaning: T) {
        self.meanings.entry(name.clone()).or_default().push((self.blocks.len(), meaning));
        if let Some(block) = self.blocks.last_mut() {
            block.push(name.clone());
        }
    }

    pub(crate) fn get(&self, name: &str) -> Option<T> {
        self.meanings.get(name)?.last().map(|&(_, meaning)| meaning)
    }

    pub(crate) fn in_this_block(&self, name: &str) -> Option<T> {
        let &(depth, meaning) = self.meanings.get(name)?.last()?;
        (depth == self.blocks.len()).then_some(meaning)
    }

    pub(crate) fn at_file_scope(&self, name: &str) -> Option<T> {
        let meanings = self.meanings.get(name)?;
        meanings[..meanings.partition_point(|&(depth, _)| depth == 0)].last().map(|&(_, meaning)| meaning)
    }
}
