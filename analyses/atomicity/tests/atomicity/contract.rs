//! The searches for chains and for impurity against the explorer's contract.

use crate::random::{self, Code, Printed, Shape};
use crate::subject;
use fastrand::Rng;
use fencewright_common::{Budget, Size, Stop};
use fencewright_explorer::{Ending, Explorer, Finished, Path, Search, Sequential};
use fencewright_testkit::contract::{Contract, Simulation, models_of};
use fencewright_testkit::seeds;

const CROWDED: Shape =
    Shape { threads: 5, size: 4, variables: 3, locks: 2, has_loops: true, has_pure: true, is_guarded: false };

fn check(simulation: Simulation, program: impl Fn(&mut Rng) -> Vec<Vec<Code>>) {
    let mut contract = Contract::new(simulation);
    for seed in seeds(0..150) {
        let text = Printed::new(&program(&mut Rng::with_seed(seed))).text;
        for model in models_of(|explorer| subject(&text).check(explorer, &Budget::unlimited())) {
            contract.check(&model, seed).unwrap_or_else(|breach| panic!("seed {seed}: {breach}\n{text}"));
        }
    }
    contract.assert_exercised(500);
}

#[test]
fn without_twins_covering_is_a_simulation_step_by_step() {
    check(Simulation::Stepwise, |rng| {
        let mut threads = if rng.bool() { random::program(rng, CROWDED) } else { random::lock_puzzle(rng, 5, 3) };
        // Each thread writes one further variable a different number of times.
        for (writes, thread) in threads.iter_mut().enumerate() {
            thread.splice(..0, (0..writes).map(|_| Code::Assign(9, None)));
        }
        threads
    });
}

/// Only the first fresh twin may start, so a marking that has used fewer answers a step with another thread.
#[test]
fn with_twins_it_still_leads_to_every_goal() {
    check(Simulation::Eventual, |rng| {
        let seed = rng.u64(..);
        let puzzle = || random::lock_puzzle(&mut Rng::with_seed(seed), 4, 3).into_iter();
        puzzle().chain(puzzle().skip(1)).collect()
    });
}

/// Gives the first search a false ending.
struct Tampering {
    ending: Option<Ending>,
    first: Option<Vec<u8>>,
    explorer: Sequential,
}

impl Explorer for Tampering {
    fn start(&mut self, search: Search) {
        self.first.get_or_insert_with(|| search.recipe.clone());
        self.explorer.start(search);
    }
    fn try_briefly(&mut self, _: u64) -> Option<Finished> {
        None
    }
    fn finish_one(&mut self) -> Result<Finished, Stop> {
        let Finished { recipe, ending } = self.explorer.finish_one()?;
        let ending = self.ending.take_if(|_| self.first.as_ref() == Some(&recipe)).unwrap_or(ending);
        Ok(Finished { recipe, ending })
    }
}

#[test]
fn a_limit_leaves_one_block_undecided_and_a_fault_ends_the_check() {
    let (subject, budget) =
        (subject("thread { atomic { x := x; } atomic { x := x; } } thread { x := 1; }"), Budget::unlimited());
    let check = |ending| {
        let explorer = Sequential::new(budget.clone());
        subject.check(&mut Tampering { ending: Some(ending), first: None, explorer }, &budget)
    };
    let limited = check(Ending::Failed(Stop::Memory(Size(1)))).unwrap();
    assert_eq!(Vec::from_iter(limited.finding.blocks.iter().map(|block| block.holds)), [None, Some(false)]);
    assert_eq!(check(Ending::Goal(Vec::new())).err(), Some(Path::does_not_replay()));
    for ending in [Ending::Failed(Stop::internal("a fault")), Ending::Exhausted { truncated: true, dump: Vec::new() }] {
        assert!(check(ending).is_err_and(|stop| stop.is_internal()));
    }
}
