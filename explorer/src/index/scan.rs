//! The kernel of the index: which of up to 32 signatures have no bit in common with a mask.

pub(super) const CHUNK: usize = 32;

/// Work that calls the kernel. It is compiled once for each kernel, so that the kernel is inlined.
///
/// A kernel's result has bit `2 * i` set if entry `i` passes, and no other bit.
pub(super) trait Scan {
    fn run(self, disjoint: impl Fn(&[u128], u128) -> u64) -> bool;
}

/// Runs `scan` with the best kernel that this processor has.
#[inline]
#[allow(unsafe_code)]
pub(super) fn dispatch(scan: impl Scan) -> bool {
    #[cfg(target_arch = "x86_64")]
    if std::arch::is_x86_feature_detected!("avx2") {
        // SAFETY: the function's one requirement is AVX2, which has just been detected.
        return unsafe { run_avx2(scan) };
    }
    scan.run(disjoint_scalar)
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2")]
fn run_avx2(scan: impl Scan) -> bool {
    scan.run(|entries, mask| disjoint_avx2(entries, mask))
}

fn disjoint_scalar(entries: &[u128], mask: u128) -> u64 {
    entries.iter().rev().fold(0, |passed, entry| passed << 2 | u64::from(entry & mask == 0))
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2")]
#[inline]
fn disjoint_avx2(entries: &[u128], mask: u128) -> u64 {
    use std::arch::x86_64::*;

    let load = |[a, b]: [u128; 2]| _mm256_set_epi64x((b >> 64) as i64, b as i64, (a >> 64) as i64, a as i64);
    let wide_mask = load([mask, mask]);
    let clear_halves = |pair: [u128; 2]| {
        let clear = _mm256_cmpeq_epi64(_mm256_and_si256(load(pair), wide_mask), _mm256_setzero_si256());
        _mm256_movemask_pd(_mm256_castsi256_pd(clear)) as u64
    };
    let (pairs, odd) = entries.as_chunks::<2>();
    let last = odd.first().map_or(0, |last| u64::from(last & mask == 0) * 0b11);
    let halves = pairs.iter().rfold(last, |halves, &pair| halves << 4 | clear_halves(pair));
    halves & halves >> 1 & 0x5555_5555_5555_5555
}

#[cfg(test)]
mod tests {
    use super::*;

    struct Expect<'a>(&'a [u128], u128, u64);

    impl Scan for Expect<'_> {
        fn run(self, disjoint: impl Fn(&[u128], u128) -> u64) -> bool {
            disjoint(self.0, self.1) == self.2
        }
    }

    #[test]
    fn the_detected_path_agrees_with_the_scalar_one() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut sparse = || (0..4).fold(u128::MAX, |bits, _| bits & random.u128(..));
        let mut passed = 0;
        for length in (0..=CHUNK).cycle().take(5000) {
            let (entries, mask): (Vec<_>, _) = ((0..length).map(|_| sparse()).collect(), sparse());
            let expected = disjoint_scalar(&entries, mask);
            assert!(dispatch(Expect(&entries, mask, expected)), "{entries:x?} and {mask:x}");
            passed += expected.count_ones();
        }
        assert!((10_000..70_000).contains(&passed), "the sample must hold both outcomes, but {passed} passed");
    }
}
