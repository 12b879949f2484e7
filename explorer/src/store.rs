//! One lane's records, packed in an arena, and the index over those that cover.

use crate::index::{Trie, prefetch};
use crate::model::{Model, Order};
use crate::record::{Fingerprint, Record, Standing};
use hashbrown::HashTable;
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// A record's offset in the arena, in units of [`ALIGNMENT`]. A dropped record's id is used again.
pub(crate) type Id = u32;

const ALIGNMENT: usize = 4;
/// Leaves room for the batch that is being taken in when the limit is noticed.
const MAX_ARENA_BYTES: usize = Id::MAX as usize * ALIGNMENT - (1 << 30);

/// Hashes and ids.
type Table = HashTable<(u32, Id)>;

pub(crate) struct Store {
    model: Arc<dyn Model>,
    arena: Vec<u8>,
    /// Used if the model has an order without classes.
    trie: Trie,
    /// Used otherwise, by the hash of an element or of its class.
    table: Table,
    /// The relied records, which cover nothing.
    relied: Table,
    minimal: u64,
    /// For each size in units of [`ALIGNMENT`], the dropped records of that size.
    free: Vec<Vec<Id>>,
    snapshot: Option<Snapshot>,
}

/// The store as it was at one moment. While there is one, no dropped record is overwritten, so only headers change.
struct Snapshot {
    end: Id,
    /// What the records that have changed since were then.
    headers: FxHashMap<Id, (Standing, Fingerprint)>,
}

/// Where the records that may cover an element are found.
enum Key<'a> {
    Hash(u32),
    Signature(&'a dyn Order),
}

fn short_hash(element: &[u8]) -> u32 {
    shortened(xxhash_rust::xxh3::xxh3_64(element))
}

/// The low bits may have picked the shard, and would then be much alike within a lane.
fn shortened(hash: u64) -> u32 {
    (hash >> 32) as u32
}

#[inline]
fn key<'a>(model: &'a dyn Model, element: &[u8]) -> Key<'a> {
    match model.order() {
        Some(order) => order.class(element).map_or(Key::Signature(order), |class| Key::Hash(shortened(class))),
        None => Key::Hash(short_hash(element)),
    }
}

/// The table takes its bucket from the low bits and its tag from the high ones.
fn spread(hash: u32) -> u64 {
    u64::from(hash).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

fn enter(table: &mut Table, hash: u32, id: Id) {
    table.insert_unique(spread(hash), (hash, id), |&(hash, _)| spread(hash));
}

#[inline]
fn find_in(table: &Table, hash: u32, accept: impl Fn(Id) -> bool) -> Option<Id> {
    table.find(spread(hash), |&(other, id)| other == hash && accept(id)).map(|&(_, id)| id)
}

impl Store {
    pub(crate) fn new(model: Arc<dyn Model>) -> Self {
        Self {
            model,
            arena: Vec::new(),
            trie: Trie::new(),
            table: Table::new(),
            relied: Table::new(),
            minimal: 0,
            free: vec![Vec::new(); 64],
            snapshot: None,
        }
    }

    /// Frees the index. The records can still be read.
    pub(crate) fn without_index(self) -> Self {
        Self { arena: self.arena, ..Self::new(self.model) }
    }

    #[inline]
    pub(crate) fn get(&self, id: Id) -> Record<'_> {
        self.get_with_next(id).expect("ids point at records").0
    }

    /// The record at `id`, if there is one, and the id after it.
    #[inline]
    pub(crate) fn get_with_next(&self, id: Id) -> Option<(Record<'_>, Id)> {
        let (record, rest) = Record::split(self.arena.get(id as usize * ALIGNMENT..)?)?;
        Some((record, (self.arena.len() - rest.len()).div_ceil(ALIGNMENT) as Id))
    }

    /// Above every id.
    pub(crate) fn end(&self) -> Id {
        (self.arena.len() / ALIGNMENT) as Id
    }

    pub(crate) fn records(&self, mut from: Id) -> impl Iterator<Item = (Id, Record<'_>)> {
        std::iter::from_fn(move || {
            let (record, next) = self.get_with_next(from)?;
            Some((std::mem::replace(&mut from, next), record))
        })
    }

    pub(crate) fn take_snapshot(&mut self) {
        self.snapshot = Some(Snapshot { end: self.end(), headers: FxHashMap::default() });
    }

    pub(crate) fn drop_snapshot(&mut self) {
        self.snapshot = None;
    }

    /// The records as they were when the snapshot was taken, if there is one.
    pub(crate) fn snapshot(&self, from: Id) -> Option<impl Iterator<Item = (Id, Record<'_>)>> {
        let Snapshot { end, headers } = self.snapshot.as_ref()?;
        Some(self.records(from).take_while(move |(id, _)| id < end).map(|(id, record)| {
            (id, headers.get(&id).map_or(record, |&(standing, parent)| Record { standing, parent, ..record }))
        }))
    }

    pub(crate) fn insert(&mut self, record: Record<'_>) -> Id {
        let (mut id, end) = (self.end(), self.arena.len());
        record.append_to(&mut self.arena);
        self.arena.resize(self.arena.len().next_multiple_of(ALIGNMENT), 0);
        let holes = self.free.get_mut((self.arena.len() - end) / ALIGNMENT).filter(|_| self.snapshot.is_none());
        if let Some(hole) = holes.and_then(Vec::pop) {
            self.arena.copy_within(end.., hole as usize * ALIGNMENT);
            self.arena.truncate(end);
            id = hole;
        }
        self.minimal += u64::from(record.standing.is_minimal());
        if record.standing.covers() {
            match key(&*self.model, record.element) {
                Key::Hash(hash) => enter(&mut self.table, hash, id),
                Key::Signature(order) => {
                    let provides = |other: Id| {
                        Record::split(&self.arena[other as usize * ALIGNMENT..])
                            .map_or(0, |(other, _)| order.provides(other.element))
                    };
                    self.trie.insert(order.requires(record.element), id, provides);
                }
            }
        } else if record.standing == Standing::Relied {
            enter(&mut self.relied, short_hash(record.element), id);
        }
        id
    }

    /// Changes a record that covers. Only under an order may it cease to.
    pub(crate) fn update(&mut self, id: Id, standing: Standing, parent: Fingerprint) {
        let (old, next) = self.get_with_next(id).expect("ids point at records");
        let (was_minimal, header) = (old.standing.is_minimal(), (old.standing, old.parent));
        match (!standing.covers()).then(|| key(&*self.model, old.element)) {
            Some(Key::Hash(hash)) => {
                _ = self.table.find_entry(spread(hash), |entry| entry.1 == id).map(|it| it.remove())
            }
            Some(Key::Signature(order)) => self.trie.remove(order.requires(old.element), id),
            None => {}
        }
        if let Some(snapshot) = self.snapshot.as_mut().filter(|snapshot| id < snapshot.end) {
            snapshot.headers.entry(id).or_insert(header);
        }
        if standing == Standing::Dropped {
            self.free.get_mut((next - id) as usize).into_iter().for_each(|free| free.push(id));
        } else if standing == Standing::Relied {
            let hash = short_hash(self.get(id).element);
            enter(&mut self.relied, hash, id);
        }
        self.minimal = self.minimal + u64::from(standing.is_minimal()) - u64::from(was_minimal);
        Record::overwrite(&mut self.arena[id as usize * ALIGNMENT..], standing, parent);
        debug_assert!(
            standing == Standing::Relied || self.covers(self.get(id).element),
            "what leaves the index is covered by what stays, or is proposed again"
        );
    }

    /// A covering record with exactly this element.
    pub(crate) fn find(&self, element: &[u8]) -> Option<Id> {
        self.find_with(element, |_| true)
    }

    /// An element may be here more than once as a replica, but only once as pending or expanded.
    pub(crate) fn find_with(&self, element: &[u8], has_standing: impl Fn(Standing) -> bool) -> Option<Id> {
        let is_equal = |id: Id| self.get(id).element == element && has_standing(self.get(id).standing);
        match key(&*self.model, element) {
            Key::Hash(hash) => find_in(&self.table, hash, is_equal),
            Key::Signature(order) => self.trie.equal(order.requires(element)).find(|&id| is_equal(id)),
        }
    }

    pub(crate) fn has_relied_on(&self, element: &[u8]) -> bool {
        find_in(&self.relied, short_hash(element), |id| self.get(id).element == element).is_some()
    }

    pub(crate) fn covers(&self, element: &[u8]) -> bool {
        match self.model.order() {
            Some(order) => self.any_cover(order, element, |_, _| true),
            None => self.find(element).is_some(),
        }
    }

    /// Whether another record makes this one needless.
    ///
    /// Of two that cover each other the smaller bytes win. Otherwise two lanes could each drop theirs for the other's.
    pub(crate) fn is_superseded(&self, id: Id) -> bool {
        let Some(order) = self.model.order() else { return false };
        let element = self.get(id).element;
        self.any_cover(order, element, |other, cover| other != id && (cover < element || !order.covers(element, cover)))
    }

    #[inline]
    fn any_cover(&self, order: &dyn Order, element: &[u8], accept: impl Fn(Id, &[u8]) -> bool) -> bool {
        let is_cover = |id| {
            let other = self.get(id).element;
            order.covers(other, element) && accept(id, other)
        };
        let load = |id: Id| prefetch(self.arena.as_ptr().wrapping_add(id as usize * ALIGNMENT));
        match order.class(element) {
            Some(class) => find_in(&self.table, shortened(class), is_cover).is_some(),
            None => self.trie.any_subset(order.provides(element), load, is_cover),
        }
    }

    pub(crate) fn minimal(&self) -> u64 {
        self.minimal
    }

    pub(crate) fn is_full(&self) -> bool {
        self.arena.len() > MAX_ARENA_BYTES
    }

    pub(crate) fn bytes(&self) -> usize {
        // While the table doubles, old and new exist together. Count that before it happens.
        let is_about_to_double = self.table.len() > self.table.capacity() / 16 * 15;
        let table = self.table.allocation_size() * if is_about_to_double { 3 } else { 1 };
        self.arena.len() + self.trie.bytes() + table + self.relied.allocation_size()
    }
}
