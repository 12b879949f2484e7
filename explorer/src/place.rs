//! Where an element lives, and where it can cover others.

use crate::plan::{SHARD_BITS, SHARDS, Shard};

/// If `a` covers `b`, then `b`'s shard is one that `a` [reaches](Self::reaches).
#[derive(Clone, Copy, Debug)]
pub struct Place {
    /// The shard that expands the element.
    pub(crate) shard: Shard,
    /// The same, as a point of the grid.
    point: u16,
    /// The bits of `point` in which what it covers may differ. If there are any, the element is *wide*.
    pub(crate) open: u16,
}

impl Place {
    /// A grid has a bit of the shard's number for each axis, at least.
    pub const MAX_AXES: usize = SHARD_BITS as usize;

    /// For an element that covers only those with the same hash.
    pub fn of_hash(hash: u64) -> Self {
        Self::at(hash, 0)
    }

    /// For an element that covers only those which agree with it on each of `axes` where its `coordinate` is `Some`.
    ///
    /// Only a coordinate's lowest bits count, so number the values of an axis densely, or hash them. Axes beyond
    /// [`MAX_AXES`](Self::MAX_AXES) are ignored. `scatter` is a hash that spreads the elements along an open axis.
    #[inline]
    pub fn on_grid(axes: usize, coordinate: impl Fn(usize) -> Option<u64>, scatter: impl FnOnce() -> u64) -> Self {
        let axes = axes.min(Self::MAX_AXES);
        let (mut point, mut open) = (0, 0);
        for axis in 0..axes {
            match coordinate(axis) {
                Some(value) => point |= spaced(value, axes) << axis,
                None => open |= spaced(u64::MAX, axes) << axis,
            }
        }
        if open != 0 {
            point |= scatter() & open;
        }
        Self::at(point, open)
    }

    pub(crate) fn of_shard(shard: Shard) -> Self {
        (0..SHARDS as u64).map(Self::of_hash).find(|place| place.shard == shard).expect("each shard has a point")
    }

    fn at(point: u64, open: u64) -> Self {
        let point = (point % SHARDS as u64) as u16;
        Self { shard: shard_at(point), point, open: (open % SHARDS as u64) as u16 }
    }

    pub fn reaches(self, other: Self) -> bool {
        (self.point ^ other.point) & !self.open == 0
    }

    pub(crate) fn is_wide(self) -> bool {
        self.open != 0
    }

    /// The same for all places that reach the same shards.
    pub(crate) fn span(self) -> Span {
        Span { fixed: self.point & !self.open, open: self.open }
    }
}

/// The shards that an element reaches.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Span {
    fixed: u16,
    open: u16,
}

impl Span {
    pub(crate) fn shards(self) -> impl Iterator<Item = usize> {
        let subsets = std::iter::successors(Some(self.open), move |bits| Some(bits.checked_sub(1)? & self.open));
        subsets.map(move |bits| shard_at(self.fixed | bits).index())
    }
}

/// The low bits of `value`, each `step` places above the last, so that `step` axes can take turns in a point.
#[inline]
fn spaced(value: u64, step: usize) -> u64 {
    const BITS: usize = Place::MAX_AXES / 2;
    const TABLE: [[u16; 1 << BITS]; Place::MAX_AXES + 1] = {
        let (mut table, mut step) = ([[0; 1 << BITS]; Place::MAX_AXES + 1], 2);
        while step < table.len() {
            let mut value = 1;
            while value < 1 << BITS {
                table[step][value] = table[step][value >> 1] << step | (value & 1) as u16;
                value += 1;
            }
            step += 1;
        }
        table
    };
    if step == 1 { value } else { TABLE[step][value as usize % (1 << BITS)].into() }
}

/// One to one. The highest bits of a shard's number come from the first axes, so that few lanes depend on few axes. Each
/// mixes three bits of the point, so a range of shards holds about its share of the elements even if each axis is lopsided.
#[inline]
fn shard_at(point: u16) -> Shard {
    Shard::of(((point ^ point >> 1 ^ point >> 3).reverse_bits() >> (u16::BITS - SHARD_BITS)).into())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn place(coordinates: &[Option<u64>]) -> Place {
        Place::on_grid(coordinates.len(), |axis| coordinates[axis], || 7)
    }

    #[test]
    fn an_open_axis_reaches_one_line_of_the_grid() {
        let line = place(&[Some(1), None, Some(2)]);
        let shards = Vec::from_iter(line.span().shards());
        assert_eq!(shards.len(), 16);
        for value in 0..100 {
            let on_it = place(&[Some(1), Some(value), Some(2)]);
            assert!(line.reaches(on_it) && shards.contains(&on_it.shard.index()) && !on_it.is_wide());
        }
        assert!((0..100).filter(|&value| line.reaches(place(&[Some(value), Some(0), Some(2)]))).count() < 20);
    }

    #[test]
    fn a_shard_tells_its_point() {
        assert!((0..SHARDS as u64).map(Place::of_hash).all(|place| Place::of_shard(place.shard).reaches(place)));
    }

    #[test]
    fn the_axes_share_out_all_bits() {
        for axes in 1..=Place::MAX_AXES + 1 {
            assert_eq!(place(&vec![None; axes]).span().shards().count(), SHARDS, "{axes} axes");
        }
    }
}
