//! A set of cores for each block or reference, as the rows of one bit matrix.

pub(crate) struct CoreSets {
    bits: Vec<u64>,
    words_per_row: usize,
}

impl CoreSets {
    pub(crate) fn new(rows: usize, cores: usize) -> Self {
        let words_per_row = cores.div_ceil(64);
        Self { bits: vec![0; rows * words_per_row], words_per_row }
    }

    pub(crate) fn clear(&mut self) {
        self.bits.fill(0);
    }

    /// The sizes of all rows together.
    pub(crate) fn members(&self) -> usize {
        self.bits.iter().map(|word| word.count_ones() as usize).sum()
    }

    /// Whether the core is new to the row.
    #[inline]
    pub(crate) fn insert(&mut self, row: usize, core: usize) -> bool {
        let (word, bit) = (&mut self.bits[row * self.words_per_row + core / 64], 1 << (core % 64));
        std::mem::replace(word, *word | bit) & bit == 0
    }

    /// Leaves the core alone in the row, and calls `removed` with each other that was there.
    #[inline(always)]
    pub(crate) fn keep_only(&mut self, row: usize, core: usize, mut removed: impl FnMut(usize)) {
        for index in 0..self.words_per_row {
            let own = u64::from(index == core / 64) << (core % 64);
            let others = std::mem::replace(&mut self.bits[row * self.words_per_row + index], own) & !own;
            ones(others).for_each(|bit| removed(64 * index + bit));
        }
    }

    #[inline(always)]
    pub(crate) fn row(&self, row: usize) -> impl Iterator<Item = usize> {
        let words = self.bits[row * self.words_per_row..][..self.words_per_row].iter().enumerate();
        words.flat_map(|(index, &word)| ones(word).map(move |bit| 64 * index + bit))
    }
}

fn ones(mut word: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lowest = (word != 0).then(|| word.trailing_zeros() as usize)?;
        word &= word - 1;
        Some(lowest)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rows_are_apart_and_span_words() {
        let mut sets = CoreSets::new(2, 130);
        assert_eq!([0, 64, 129, 64].map(|core| sets.insert(1, core)), [true, true, true, false]);
        sets.insert(0, 3);
        let mut removed = Vec::new();
        sets.keep_only(1, 64, |core| removed.push(core));
        assert_eq!(removed, [0, 129]);
        assert_eq!([0, 1].map(|row| Vec::from_iter(sets.row(row))), [[3], [64]]);
    }
}
