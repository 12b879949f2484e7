//! Wang Yi's wyrand. It is written out because baselines hold penalties, so a seed must give the same run in every
//! version and on every platform, which the crates for random numbers do not promise.

const STEP: u64 = 0x2d35_8dcc_aa6c_78a5;

pub(super) struct Random {
    state: u64,
    /// Drawn ahead, since all of a turn waits for it.
    upcoming: u64,
}

impl Random {
    pub(super) fn new(seed: u64) -> Self {
        // Neighbouring seeds should not start from neighbouring states.
        let state = scramble(seed.wrapping_add(STEP));
        Self { state, upcoming: scramble(state) }
    }

    #[inline(always)]
    pub(super) fn below(&mut self, bound: usize) -> usize {
        self.state = self.state.wrapping_add(STEP);
        let drawn = std::mem::replace(&mut self.upcoming, scramble(self.state));
        ((u128::from(drawn) * bound as u128) >> 64) as usize
    }
}

#[inline(always)]
fn scramble(state: u64) -> u64 {
    let product = u128::from(state) * u128::from(state ^ 0x8bb8_4b93_962e_acc9);
    product as u64 ^ (product >> 64) as u64
}
