//! The loops in which a model spends its time, for rows of `W` words.
//!
//! Events are numbered in program order, so most pairs lead forward, and a row often contains the next. Each loop
//! therefore goes from the last row to the first.

/// The words in a row: one of those that [`by_width`] knows.
pub(super) fn width(events: usize) -> usize {
    match events.div_ceil(64) {
        3 => 3,
        words => words.next_power_of_two(),
    }
}

macro_rules! by_width {
    ($width:expr, $kernel:ident($($argument:expr),*)) => {
        match $width {
            1 => kernels::$kernel::<1>($($argument),*),
            2 => kernels::$kernel::<2>($($argument),*),
            3 => kernels::$kernel::<3>($($argument),*),
            4 => kernels::$kernel::<4>($($argument),*),
            8 => kernels::$kernel::<8>($($argument),*),
            16 => kernels::$kernel::<16>($($argument),*),
            _ => kernels::$kernel::<{ MAX_EVENTS / 64 }>($($argument),*),
        }
    };
}
pub(super) use by_width;

pub(super) fn low_bits(count: usize) -> u64 {
    if count >= 64 { u64::MAX } else { (1 << count) - 1 }
}

#[inline(always)]
pub(super) fn ones(mut word: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let bit = (word != 0).then(|| word.trailing_zeros() as usize)?;
        word &= word - 1;
        Some(bit)
    })
}

#[inline(always)]
pub(super) fn include(row: &mut [u64], other: &[u64]) {
    row.iter_mut().zip(other).for_each(|(word, other)| *word |= other);
}

#[inline(always)]
fn is_blank<const W: usize>(row: &[u64; W]) -> bool {
    row.iter().fold(0, |any, word| any | word) == 0
}

/// The events whose rows are not blank.
#[inline(always)]
fn domain<const W: usize>(rows: &[[u64; W]]) -> [u64; W] {
    let mut set = [0; W];
    for (word, rows) in set.iter_mut().zip(rows.chunks(64)) {
        *word = rows.iter().rfold(0, |word, row| word << 1 | u64::from(!is_blank(row)));
    }
    set
}

/// Turns `first` into `first; second`. A row that contains the one before it starts from that one's result.
pub(super) fn follow_with<const W: usize>(first: &mut [u64], second: &[u64]) {
    let second = second.as_chunks::<W>().0;
    let leads_on = domain(second);
    let (mut known_steps, mut reached) = ([0; W], [0; W]);
    for row in first.as_chunks_mut::<W>().0.iter_mut().rev() {
        let steps: [u64; W] = std::array::from_fn(|at| row[at] & leads_on[at]);
        if is_blank(&steps) {
            *row = steps;
            continue;
        }
        if !is_blank::<W>(&std::array::from_fn(|at| known_steps[at] & !steps[at])) {
            (known_steps, reached) = ([0; W], [0; W]);
        }
        for at in 0..W {
            ones(steps[at] & !known_steps[at]).for_each(|bit| include(&mut reached, &second[at * 64 + bit]));
        }
        (known_steps, *row) = (steps, reached);
    }
}

pub(super) fn mask_rows<const W: usize>(rows: &mut [u64], set: &[u64]) {
    for row in rows.as_chunks_mut::<W>().0 {
        row.iter_mut().zip(&set[..W]).for_each(|(word, keep)| *word &= keep);
    }
}

pub(super) fn invert<const W: usize>(result: &mut [u64], rows: &[u64]) {
    let result = result.as_chunks_mut::<W>().0;
    for (from, row) in rows.as_chunks::<W>().0.iter().enumerate() {
        for (at, &word) in row.iter().enumerate() {
            ones(word).for_each(|bit| result[at * 64 + bit][from / 64] |= 1 << (from % 64));
        }
    }
}

/// A row that is closed already is taken whole. That makes it nearly linear, where Warshall's algorithm is quadratic.
pub(super) fn close<const W: usize>(rows: &mut [u64]) {
    let rows = rows.as_chunks_mut::<W>().0;
    let dead_ends = domain(rows).map(|word| !word);
    for from in (0..rows.len()).rev() {
        let (mut row, mut visited) = (rows[from], dead_ends);
        while let Some(at) = (0..W).find(|&at| row[at] & !visited[at] != 0) {
            let open = row[at] & !visited[at];
            let closed = open & !low_bits((from + 1).saturating_sub(at * 64));
            let bit = if closed != 0 { closed } else { open }.trailing_zeros() as usize;
            let onward = &rows[at * 64 + bit];
            visited[at] |= 1 << bit;
            include(&mut row, onward);
            if closed != 0 {
                include(&mut visited, onward);
            }
        }
        rows[from] = row;
    }
}

/// Takes away events without a successor until none is left.
pub(super) fn is_acyclic<const W: usize>(rows: &[u64]) -> bool {
    let rows = rows.as_chunks::<W>().0;
    let mut left = domain(rows);
    loop {
        let before = left;
        for at in (0..W).rev() {
            let mut waiting = left[at];
            while waiting != 0 {
                let bit = waiting.ilog2() as usize;
                waiting ^= 1 << bit;
                let is_last = is_blank::<W>(&std::array::from_fn(|word| rows[at * 64 + bit][word] & left[word]));
                left[at] ^= u64::from(is_last) << bit;
            }
        }
        if left == before || is_blank(&left) {
            return is_blank(&left);
        }
    }
}
