//! Newtype ids, and the flat tables that they index.

use fencewright_common::Id;
use std::marker::PhantomData;
use std::ops::{Index, IndexMut, Range};

fencewright_common::ids! {
    pub(crate) ThreadId,
    pub(crate) VariableId,
    pub(crate) LockId,
    /// An `atomic` or a `pure` block.
    pub(crate) BlockId,
    /// A statement of the source.
    pub(crate) SiteId,
    /// A control place of the net.
    pub(crate) PlaceId,
    pub(crate) TransitionId,
    /// A control place together with the locks that its thread holds.
    pub(crate) StateId,
    /// A transition between two states.
    pub(crate) EdgeId,
    /// What a causal chain passes from one thread to the next: a released lock, or a variable just read or written.
    pub(crate) Baton
}

pub(crate) fn each<I: Id>(range: &Range<I>) -> impl Iterator<Item = I> + Clone + use<I> {
    (range.start.index()..range.end.index()).map(I::new)
}

/// A value for each id.
pub(crate) struct Table<I, T>(Vec<T>, PhantomData<I>);

impl<I: Id, T> Table<I, T> {
    pub(crate) fn filled(len: usize, value: T) -> Self
    where
        T: Clone,
    {
        Self(vec![value; len], PhantomData)
    }

    pub(crate) fn push(&mut self, value: T) -> I {
        self.0.push(value);
        I::new(self.0.len() - 1)
    }

    pub(crate) fn len(&self) -> usize {
        self.0.len()
    }

    /// The id that the next value will get.
    pub(crate) fn end(&self) -> I {
        I::new(self.0.len())
    }

    pub(crate) fn get(&self, id: I) -> Option<&T> {
        self.0.get(id.index())
    }

    pub(crate) fn values(&self) -> impl Iterator<Item = &T> + Clone {
        self.0.iter()
    }

    pub(crate) fn into_values(self) -> Vec<T> {
        self.0
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = (I, &T)> + Clone {
        self.0.iter().enumerate().map(|(index, value)| (I::new(index), value))
    }
}

impl<I, T> Default for Table<I, T> {
    fn default() -> Self {
        Self(Vec::new(), PhantomData)
    }
}

impl<I, T> FromIterator<T> for Table<I, T> {
    fn from_iter<Values: IntoIterator<Item = T>>(values: Values) -> Self {
        Self(values.into_iter().collect(), PhantomData)
    }
}

impl<I: Id, T> Index<I> for Table<I, T> {
    type Output = T;

    fn index(&self, id: I) -> &T {
        &self.0[id.index()]
    }
}

impl<I: Id, T> IndexMut<I> for Table<I, T> {
    fn index_mut(&mut self, id: I) -> &mut T {
        &mut self.0[id.index()]
    }
}

/// A list for each id, all in one vector.
#[derive(Default)]
pub(crate) struct Lists<I, T> {
    starts: Vec<u32>,
    items: Vec<T>,
    key: PhantomData<I>,
}

impl<I: Id, T: Copy + Default> Lists<I, T> {
    /// Each list keeps the order of `pairs`.
    pub(crate) fn new(keys: usize, pairs: impl Iterator<Item = (I, T)> + Clone) -> Self {
        let mut starts = vec![0; keys + 1];
        pairs.clone().for_each(|(key, _)| starts[key.index() + 1] += 1);
        (0..keys).for_each(|key| starts[key + 1] += starts[key]);
        let (mut items, mut next) = (vec![T::default(); starts[keys] as usize], starts.clone());
        for (key, item) in pairs {
            items[next[key.index()] as usize] = item;
            next[key.index()] += 1;
        }
        Self { starts, items, key: PhantomData }
    }

    pub(crate) fn of(&self, key: I) -> impl Iterator<Item = T> + Clone {
        self.items[self.starts[key.index()] as usize..self.starts[key.index() + 1] as usize].iter().copied()
    }
}

/// Follows `next` from the seeds. `mark` says whether a node is new.
pub(crate) fn flood<Node: Copy, Next: Iterator<Item = Node>>(
    seeds: impl IntoIterator<Item = Node>,
    next: impl Fn(Node) -> Next,
    mut mark: impl FnMut(Node) -> bool,
) {
    let mut pending: Vec<Node> = seeds.into_iter().filter(|&seed| mark(seed)).collect();
    while let Some(node) = pending.pop() {
        pending.extend(next(node).filter(|&other| mark(other)));
    }
}
