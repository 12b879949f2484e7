//! An element with its standing and its parent, in the one encoding that arenas, batches and checkpoints share:
//! seven bytes for the standing (the low three bits) and the parent, the length as a varint, and the element.

use crate::plan::{SHARD_BITS, Shard};
use fencewright_common::varint;
use serde::{Deserialize, Serialize};

/// The numbers are part of the checkpoint format.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Standing {
    /// Owned, and waiting to be expanded.
    Pending = 0,
    /// Owned, and each successor has been covered or sent to its owner.
    Expanded = 1,
    /// Expanded, and since covered. It stays as a parent.
    Retired = 2,
    /// Covered before its turn came.
    Dropped = 3,
    /// A wide element that another lane has expanded, and answers for.
    Replica = 4,
    /// A wide element that was lost, or is pending elsewhere. It may have covered something here, so each loss of its
    /// shard proposes it again.
    Relied = 5,
    /// On its way to its owner, who drops it if it is covered.
    Candidate = 6,
    /// A replica on its way that has just been expanded, so that the receiver need not look whether it has it.
    Announced = 7,
}

impl Standing {
    const ALL: [Self; 8] = [
        Self::Pending,
        Self::Expanded,
        Self::Retired,
        Self::Dropped,
        Self::Replica,
        Self::Relied,
        Self::Candidate,
        Self::Announced,
    ];

    pub(crate) fn is_minimal(self) -> bool {
        matches!(self, Self::Pending | Self::Expanded)
    }

    pub(crate) fn has_been_expanded(self) -> bool {
        matches!(self, Self::Expanded | Self::Retired)
    }

    pub(crate) fn is_owned(self) -> bool {
        self.is_minimal() || self == Self::Retired
    }

    /// Whether the element is in its lane's index.
    pub(crate) fn covers(self) -> bool {
        self.is_minimal() || self == Self::Replica
    }
}

/// Names an element by its content, so a link to a parent stays valid wherever the parent moves.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(crate) struct Fingerprint(u64);

impl Fingerprint {
    /// Two elements of a shard rarely share one. If they do, a path fails its replay; no proof depends on it.
    const BITS: u32 = 53;
    /// The parent of a root.
    pub(crate) const NONE: Self = Self(0);

    pub(crate) fn of(element: &[u8], shard: Shard) -> Self {
        let hash = xxhash_rust::xxh3::xxh3_64(element) >> (64 - Self::BITS + SHARD_BITS);
        Self(hash.max(1) << SHARD_BITS | shard.index() as u64)
    }

    /// Where the element most likely is. A checkpoint may come from a version that placed elements otherwise.
    pub(crate) fn shard(self) -> Shard {
        Shard::of(self.0)
    }

    /// Looks among sorted entries for this fingerprint, or else for one that differs only in its shard.
    pub(crate) fn find_in<T: Copy>(self, entries: &[(Self, T)]) -> Option<T> {
        let hash = self.0 >> SHARD_BITS;
        let from = entries.partition_point(|(other, _)| other.0 >> SHARD_BITS < hash);
        let alike = entries[from..].iter().take_while(|(other, _)| other.0 >> SHARD_BITS == hash);
        alike.max_by_key(|(other, _)| *other == self).map(|&(_, found)| found)
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Record<'a> {
    pub(crate) standing: Standing,
    pub(crate) parent: Fingerprint,
    pub(crate) element: &'a [u8],
}

impl<'a> Record<'a> {
    const HEADER: usize = 7;

    pub(crate) fn with(self, standing: Standing) -> Self {
        Self { standing, ..self }
    }

    /// What other lanes get of an owned record, if it is wide.
    pub(crate) fn copy(self) -> Option<Self> {
        match self.standing {
            Standing::Expanded => Some(self.with(Standing::Replica)),
            Standing::Pending => Some(self.with(Standing::Relied)),
            _ => None,
        }
    }

    pub(crate) fn append_to(self, bytes: &mut Vec<u8>) {
        bytes.extend_from_slice(&Self::header(self.standing, self.parent));
        varint::push(bytes, self.element.len() as u64);
        bytes.extend_from_slice(self.element);
    }

    /// Changes the record at the start of `bytes`.
    pub(crate) fn overwrite(bytes: &mut [u8], standing: Standing, parent: Fingerprint) {
        bytes[..Self::HEADER].copy_from_slice(&Self::header(standing, parent));
    }

    fn header(standing: Standing, parent: Fingerprint) -> [u8; Record::HEADER] {
        let [header @ .., _] = (parent.0 << 3 | standing as u64).to_le_bytes();
        header
    }

    /// The record at the start of `bytes`, and what follows it.
    #[inline]
    pub(crate) fn split(bytes: &'a [u8]) -> Option<(Self, &'a [u8])> {
        let header = u64::from_le_bytes(*bytes.first_chunk()?) & u64::MAX >> 8;
        let mut rest = &bytes[Self::HEADER..];
        let length = varint::take(&mut rest)?.try_into().ok()?;
        let (element, rest) = rest.split_at_checked(length)?;
        let standing = *Standing::ALL.get(header as usize % 8)?;
        Some((Self { standing, parent: Fingerprint(header >> 3), element }, rest))
    }
}

/// The records of a batch. A torn one is a last `None`.
pub(crate) fn records(mut batch: &[u8]) -> impl Iterator<Item = Option<Record<'_>>> {
    std::iter::from_fn(move || {
        let split = (!batch.is_empty()).then(|| Record::split(batch))?;
        batch = split.map_or(&[], |(_, rest)| rest);
        Some(split.map(|(record, _)| record))
    })
}

/// The elements of the antichain, in a dump of a finished search.
pub fn minimal_elements(dump: &[u8]) -> impl Iterator<Item = &[u8]> {
    records(dump).flatten().filter(|record| record.standing.is_minimal()).map(|record| record.element)
}
