//! The checker's model against the explorer's contract.

use crate::random::{random_machine, random_program};
use fencewright_cache::Workload;
use fencewright_cache::options::CacheOptions;
use fencewright_common::Budget;
use fencewright_testkit::contract::{Contract, Simulation, models_of};
use fencewright_testkit::seeds;

#[test]
fn the_checker_keeps_it() {
    let mut contract = Contract::new(Simulation::Stepwise);
    for seed in seeds(0..40) {
        let mut random = fastrand::Rng::with_seed(seed);
        let options = CacheOptions { check: true, ..random_machine(&mut random, 2, 2) };
        let text = random_program(&mut random, 2, 2, 3);
        let workload = Workload::new(&text, &options).unwrap();
        for model in models_of(|explorer| workload.check(explorer, &Budget::unlimited())) {
            contract.check(&model, seed).unwrap_or_else(|breach| panic!("seed {seed}: {breach}\n{options:?}\n{text}"));
        }
    }
    contract.assert_exercised(2000);
}
