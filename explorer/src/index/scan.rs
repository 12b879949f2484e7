//! The kernel of the index: which of eight signatures have no bit in common with a mask.

use crate::model::Signature;

pub(super) const WIDTH: usize = 8;

/// The 96 bits of a signature.
pub(super) type Words = [u32; 3];

pub(super) fn words(signature: Signature) -> Words {
    std::array::from_fn(|word| (signature >> (32 * word)) as u32)
}

/// Eight entries, stored word by word so that one instruction tests a word of them all.
#[derive(Clone, Copy, Default)]
pub(super) struct Row {
    pub(super) signatures: [[u32; WIDTH]; 3],
    pub(super) targets: [u32; WIDTH],
}

/// Work that calls the kernel. It is compiled once for each kernel, so that the kernel is inlined.
///
/// A kernel's result has bit `i` set if entry `i` passes.
pub(super) trait Scan {
    fn run(self, disjoint: impl Fn(&Row, Words) -> u8) -> bool;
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

/// Starts to load the memory at `place` into the cache. Any address will do.
#[inline]
#[allow(unsafe_code)]
pub(crate) fn prefetch<T>(place: *const T) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: the instruction cannot fault, and its one requirement is SSE, which every x86-64 processor has.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(place.cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = place;
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2")]
fn run_avx2(scan: impl Scan) -> bool {
    scan.run(|row, mask| disjoint_avx2(row, mask))
}

fn disjoint_scalar(row: &Row, mask: Words) -> u8 {
    let common = |entry: usize| row.signatures.iter().zip(mask).fold(0, |bits, (word, mask)| bits | word[entry] & mask);
    (0..WIDTH).fold(0, |passed, entry| passed | u8::from(common(entry) == 0) << entry)
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2")]
#[inline]
fn disjoint_avx2(row: &Row, mask: Words) -> u8 {
    use std::arch::x86_64::*;

    let common = |word: usize| {
        let [a, b, c, d, e, f, g, h] = row.signatures[word].map(u32::cast_signed);
        _mm256_and_si256(_mm256_setr_epi32(a, b, c, d, e, f, g, h), _mm256_set1_epi32(mask[word].cast_signed()))
    };
    let common = _mm256_or_si256(_mm256_or_si256(common(0), common(1)), common(2));
    _mm256_movemask_ps(_mm256_castsi256_ps(_mm256_cmpeq_epi32(common, _mm256_setzero_si256()))) as u8
}

#[cfg(test)]
mod tests {
    use super::*;

    struct Expect(Row, Words, u8);

    impl Scan for Expect {
        fn run(self, disjoint: impl Fn(&Row, Words) -> u8) -> bool {
            disjoint(&self.0, self.1) == self.2
        }
    }

    #[test]
    fn the_detected_path_agrees_with_the_scalar_one() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut sparse = || (0..4).fold(u32::MAX, |bits, _| bits & random.u32(..));
        let mut passed = 0;
        for _ in 0..10_000 {
            let row = Row { signatures: [(); 3].map(|()| [(); WIDTH].map(|()| sparse())), targets: [sparse(); WIDTH] };
            let mask = [(); 3].map(|()| sparse());
            let expected = disjoint_scalar(&row, mask);
            assert!(dispatch(Expect(row, mask, expected)), "{:x?} and {mask:x?}", row.signatures);
            passed += expected.count_ones();
        }
        assert!((10_000..70_000).contains(&passed), "the sample must hold both outcomes, but {passed} passed");
    }
}
