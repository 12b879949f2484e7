//! Random programs. `ATOMICITY_SCALE=50` tries fifty times as many.

use crate::random::{self, Code, Printed, Shape};
use crate::{blocks, colours, subject, traces};
use fastrand::Rng;
use fencewright_atomicity::finding::{BlockKind, BlockResult};

const SMALL: Shape =
    Shape { threads: 3, size: 4, variables: 3, locks: 2, has_loops: false, has_pure: true, is_guarded: false };

fn seeds(count: u64) -> impl Iterator<Item = Rng> {
    let scale: u64 = std::env::var("ATOMICITY_SCALE").map_or(1, |scale| scale.parse().unwrap());
    (0..count * scale).map(Rng::with_seed)
}

fn varied(rng: &mut Rng, shape: Shape) -> Vec<Vec<Code>> {
    let threads = rng.usize(2..=shape.threads);
    let shape = Shape { threads, size: shape.size + 2 * (shape.threads - threads), ..shape };
    random::program(rng, shape)
}

/// Counts the blocks that were compared, so that a test cannot pass by meeting only one kind of answer.
#[derive(Debug, Default)]
struct Tally {
    failing: usize,
    by_effects: usize,
    only_causally: usize,
}

impl Tally {
    fn add(&mut self, block: &BlockResult) {
        *match (block.holds.unwrap(), block.by_effects) {
            (false, _) => &mut self.failing,
            (true, true) => &mut self.by_effects,
            (true, false) => &mut self.only_causally,
        } += 1;
    }

    fn assert_at_least(&self, failing: usize, by_effects: usize, only_causally: usize) {
        println!("{self:?}");
        assert!(self.failing >= failing && self.by_effects >= by_effects && self.only_causally >= only_causally);
    }
}

fn compare_with_traces(programs: impl Iterator<Item = Vec<Vec<Code>>>) -> Tally {
    let mut tally = Tally::default();
    for program in programs {
        let Some(expected) = traces::verdicts(&program) else { continue };
        let text = Printed::new(&program).text;
        let found = blocks(&text);
        assert_eq!(found.iter().map(|block| block.holds.unwrap()).collect::<Vec<_>>(), expected, "{text}");
        found.iter().for_each(|block| tally.add(block));
    }
    tally
}

#[test]
fn programs_without_loops_agree_with_the_enumeration_of_traces() {
    compare_with_traces(seeds(2000).map(|mut rng| varied(&mut rng, SMALL))).assert_at_least(500, 500, 500);
}

#[test]
fn lock_puzzles_agree_with_the_enumeration_of_traces() {
    let puzzle = |mut rng: Rng| {
        let (threads, locks) = (rng.usize(2..=4), rng.u8(2..=4));
        random::lock_puzzle(&mut rng, threads, locks)
    };
    compare_with_traces(seeds(1500).map(puzzle)).assert_at_least(200, 200, 200);
}

#[test]
fn whatever_fails_within_two_rounds_of_each_loop_is_found() {
    let mut failing = 0;
    for mut rng in seeds(1000) {
        let program = varied(&mut rng, Shape { has_loops: true, ..SMALL });
        let text = Printed::new(&program).text;
        for (block, holds) in blocks(&text).iter().zip(traces::verdicts(&program).unwrap_or_default()) {
            assert!(holds || block.holds == Some(false), "line {}:\n{text}", block.line);
            failing += usize::from(!holds);
        }
    }
    assert!(failing >= 200, "{failing}");
}

#[test]
fn programs_with_loops_agree_with_the_coloured_net() {
    let (mut tally, mut errors) = (Tally::default(), [0; 2]);
    for mut rng in seeds(1000) {
        let Printed { text, atomic_blocks, .. } = Printed::new(&varied(&mut rng, Shape { has_loops: true, ..SMALL }));
        let Some(net) = colours::Net::from_pnml(&subject(&text).program().to_pnml().unwrap()) else { continue };
        let (pure, atomic): (Vec<_>, Vec<_>) =
            blocks(&text).into_iter().partition(|block| block.kind == BlockKind::Pure);
        for block in &atomic {
            if let Some(holds) = net.is_atomic(block.line, atomic_blocks[&block.line]) {
                assert_eq!(block.holds, Some(holds), "line {}:\n{text}", block.line);
                tally.add(block);
            }
        }
        if let Some(is_impure) = net.can_mark_error() {
            assert_eq!(pure.iter().any(|block| block.holds == Some(false)), is_impure, "{text}");
            errors[usize::from(is_impure)] += 1;
        }
    }
    tally.assert_at_least(150, 150, 150);
    assert!(errors.iter().all(|&count| count >= 100), "{errors:?}");
}

/// Block by block, which is more than the paper claims: it assumes that the whole program is accepted.
fn whatever_the_effects_accept_holds(has_pure: bool) -> Tally {
    let mut tally = Tally::default();
    for mut rng in seeds(3000) {
        let shape = Shape { threads: 4, size: 6, locks: 3, has_loops: true, has_pure, is_guarded: rng.bool(), ..SMALL };
        let text = Printed::new(&varied(&mut rng, shape)).text;
        for block in blocks(&text) {
            assert!(!block.by_effects || block.holds == Some(true), "line {}:\n{text}", block.line);
            tally.add(&block);
        }
    }
    tally
}

#[test]
fn theorem_1_whatever_the_effects_accept_is_causally_atomic() {
    whatever_the_effects_accept_holds(false).assert_at_least(1000, 1000, 1000);
}

#[test]
fn theorem_2_whatever_the_effects_accept_is_pure_and_pure_causally_atomic() {
    whatever_the_effects_accept_holds(true).assert_at_least(1000, 1000, 1000);
}
