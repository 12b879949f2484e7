//! Runs whose figures can be worked out on paper.

use crate::{accesses, machine, simulate};
use fencewright_cache::Workload;
use fencewright_cache::finding::Traffic;
use fencewright_cache::options::{CacheOptions, Eviction};
use fencewright_common::{Budget, Limits, Size, Stop};
use std::time::Duration;

fn stop(text: &str, options: &CacheOptions, budget: &Budget) -> String {
    Workload::new(text, options).unwrap().simulate(budget).unwrap_err().to_string()
}

#[test]
fn a_miss_pays_for_each_further_level_and_not_for_the_first() {
    let simulation = simulate("main{write(r0); read(r0); read(r1); read(r0)}", &machine(1, "1:1:1 1:1:10", 1));
    let first = Traffic { penalty: 1, hits: 1, misses: 3, fetches: 3, flushes: 1, invalidations: 0 };
    let second = Traffic { penalty: 30, hits: 1, misses: 2, fetches: 2, ..Traffic::default() };
    assert_eq!(simulation.cores[0].levels, [first, second]);
    assert_eq!(simulation.cores[0].total, Traffic { penalty: 2031, hits: 2, flushes: 1, ..second });
    assert_eq!((simulation.penalty, simulation.fetches), (2031, 2));
}

#[test]
fn each_policy_evicts_its_own_victim() {
    let fetches = |eviction, last| {
        let text = format!("main{{read(r3); write(r0); read(r2); read(r3); read(r9); read(r{last})}}");
        simulate(&text, &CacheOptions { eviction, ..machine(1, "3:3:1", 1) }).fetches
    };
    for (eviction, victim) in [(Eviction::Paper, 2), (Eviction::Lru, 0), (Eviction::Fifo, 3)] {
        assert_eq!([0, 2, 3].map(|last| fetches(eviction, last)), [0, 2, 3].map(|last| 4 + u64::from(last == victim)));
    }
}

#[test]
fn a_random_victim_follows_the_seed_and_is_flushed_once() {
    let text = "main{(write(r0); write(r1); write(r2); write(r3); write(r4))*200}";
    let options = CacheOptions { eviction: Eviction::Random, seeds: 10, ..machine(1, "4:4:1", 1) };
    let simulation = simulate(text, &options);
    assert_eq!(simulation.cores[0].total.flushes, simulation.fetches);
    // The victim is wanted again after 1 to 4 accesses, so 2 of 5 miss.
    let fetches = simulation.spread.unwrap().fetches;
    assert!(fetches.min < fetches.max && (380.0..420.0).contains(&fetches.mean), "{fetches:?}");
}

#[test]
fn the_spread_is_that_of_the_single_seeds() {
    let (text, options) = ("task A{(write(r0))*} main{spawn(A); (read(r0))*}", machine(2, "2:1:1", 1));
    let penalties = [7, 8, 9, 10].map(|seed| simulate(text, &CacheOptions { seed, ..options.clone() }).penalty);
    // Baselines hold such figures, so a seed must always give the same.
    assert_eq!(penalties, [12028, 14026, 10030, 11029]);
    let simulation = simulate(text, &CacheOptions { seed: 7, seeds: 4, ..options });
    let spread = simulation.spread.unwrap().penalty;
    assert_eq!(simulation.penalty, penalties[0]);
    assert_eq!((Some(spread.min), Some(spread.max)), (penalties.into_iter().min(), penalties.into_iter().max()));
    assert_eq!(spread.mean, penalties.iter().sum::<u64>() as f64 / 4.0);
}

/// For each block that bounces, whether it is false sharing.
fn sharing(a: &str, b: &str, before: &str, words_per_block: u64) -> Vec<(u64, bool)> {
    let text = format!("task A{{({a})*200}} task B{{({b})*200}} main{{{before}; spawn(A); spawn(B)}}");
    let bouncing = simulate(&text, &machine(3, "4:2:1", words_per_block)).bouncing;
    bouncing.iter().filter(|block| block.bounces > 10).map(|block| (block.block, block.false_sharing)).collect()
}

#[test]
fn false_sharing_is_told_from_true() {
    assert_eq!(sharing("write(r6)", "write(r7)", "skip", 2), [(3, true)]);
    assert_eq!(sharing("write(r6)", "read(r7)", "skip", 2), [(3, true)]);
    assert_eq!(sharing("write(r6)", "write(r7)", "write(r6); write(r7)", 2), [(3, true)]);
    assert_eq!(sharing("write(r6); read(r7)", "read(r7)", "write(r7)", 2), [(3, true)]);
    assert_eq!(sharing("write(r6)", "write(r6)", "skip", 2), [(3, false)]);
    assert_eq!(sharing("write(r6)", "read(r6)", "skip", 2), [(3, false)]);
    assert_eq!(sharing("write(r6); write(r7)", "read(r6); read(r7)", "skip", 2), [(3, false)]);
    assert_eq!(sharing("write(r6)", "write(r7)", "skip", 1), []);
    assert_eq!(sharing("read(r6)", "read(r6); read(r7)", "skip", 2), []);
}

#[test]
fn a_bounce_is_a_flush_or_an_invalidation_at_the_level_of_the_copy() {
    // Main's copy is modified and in its second level when A wants it, and main is too busy to commit.
    let text = "task A{write(r1)} main{write(r0); read(r2); spawn(A); (read(r2))*200}";
    let simulation = simulate(text, &machine(2, "1:1:1 1:1:10", 2));
    let of_main = Vec::from_iter(simulation.cores[0].levels.iter().map(|level| (level.flushes, level.invalidations)));
    assert_eq!(of_main, [(0, 0), (1, 1)]);
    let [block] = &simulation.bouncing[..] else { panic!("{:?}", simulation.bouncing) };
    assert_eq!((block.block, block.bounces, block.false_bounces), (0, 1, 1));
    let writers = Vec::from_iter(block.references.iter().map(|word| (&*word.name, &word.writers[..])));
    assert_eq!(writers, [("r0", &[0][..]), ("r1", &[1][..])]);
}

#[test]
fn every_spawned_copy_runs_on_few_cores_or_many() {
    for cores in [1, 2, 70, 1024] {
        let simulation = simulate("task W{read(r0); write(r0)} main{(spawn(W))*3000}", &machine(cores, "2:1:1", 1));
        assert_eq!(accesses(&simulation), 6000);
    }
    let crowd = simulate(
        "task R{(read(r0))*5000} main{(spawn(R))*69; (skip | read(r0))*20; write(r0)}",
        &machine(70, "2:1:1", 1),
    );
    assert_eq!(crowd.cores.iter().map(|core| core.total.invalidations).sum::<u64>(), 69);
}

#[test]
fn huge_caches_and_addresses_take_no_room() {
    let budget = Budget::new(&Limits::default(), Size(4096), Duration::ZERO);
    let subject =
        Workload::new("main{read(r18446744073709551615)}", &machine(2, "4294967295:1:1 4294967295:4294967295:1", 1));
    assert_eq!(subject.unwrap().simulate(&budget).unwrap().penalty, 1001);
    assert!(stop("main{read(r0)}", &machine(1000, "1:1:1", 1), &budget).contains("memory limit"));
}

#[test]
fn a_run_that_will_not_end_is_stopped() {
    let (options, budget) = (machine(2, "1:1:1", 1), Budget::unlimited());
    let multiplying = "main{(spawn(T))*40} task T{skip | (spawn(T))*50}";
    assert!(stop(multiplying, &options, &budget).contains("copies of `T`"));
    assert!(accesses(&simulate("main{(spawn(T))*40} task T{read(r0); (spawn(T) | skip)}", &options)) > 40);
    budget.stop(Stop::Cancelled);
    assert_eq!(stop("main{(read(r0))*999999999999999}", &options, &budget), Stop::Cancelled.to_string());
}

#[test]
fn the_lists_of_the_tasks_that_each_core_ran_count_against_the_memory_limit() {
    let tasks: String = (0..200).map(|task| format!("task T{task}{{(commit)*100}}")).collect();
    let spawns: String = (0..200).map(|task| format!("spawn(T{task});")).collect();
    let budget = Budget::new(&Limits::default(), Size(64 << 10), Duration::ZERO);
    assert!(
        stop(&format!("{tasks} main{{({spawns})*50}}"), &machine(50, "1:1:1", 1), &budget).contains("memory limit")
    );
}
