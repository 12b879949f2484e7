//! Random programs on random machines. A failure shows both.

use crate::textbook::Textbook;
use crate::{machine, simulate};
use fastrand::Rng;
use fencewright_cache::Workload;
use fencewright_cache::options::{CacheOptions, Eviction, Layout};
use fencewright_common::Budget;
use fencewright_explorer::Sequential;

const POLICIES: [Eviction; 4] = [Eviction::Paper, Eviction::Lru, Eviction::Fifo, Eviction::Random];

pub(crate) fn random_machine(random: &mut Rng, cores: usize, most: u32) -> CacheOptions {
    let (sets, has_equal_sets) = (random.u32(1..=most), random.bool());
    let level = |level| {
        let (sets, ways) = (if has_equal_sets { sets } else { random.u32(1..=most) }, random.u32(1..=most));
        format!("{}:{ways}:{}", sets * ways, 10_u32.pow(level))
    };
    let levels = Vec::from_iter((0..most).map(level));
    let levels = levels[..random.usize(1..=levels.len())].join(" ");
    let (eviction, seed) = (POLICIES[random.usize(..4)], random.u64(..));
    CacheOptions { eviction, seed, ..machine(cores, &levels, random.u64(1..=2)) }
}

fn random_pattern(random: &mut Rng, size: usize, words: u32) -> String {
    if size == 1 {
        let word = random.u32(..words);
        return match random.u8(..10) {
            0 => "commit".into(),
            1 => format!("commit(r{word})"),
            2..6 => format!("read(r{word})"),
            _ => format!("write(r{word})"),
        };
    }
    let split = random.usize(1..size);
    let [left, right] = [split, size - split].map(|size| random_pattern(random, size, words));
    match random.u8(..8) {
        0 => format!("(({left}) | ({right}))"),
        1 => format!("({left}; {right})*"),
        2 => format!("({left})*2; {right}"),
        _ => format!("{left}; {right}"),
    }
}

pub(crate) fn random_program(random: &mut Rng, tasks: usize, size: usize, words: u32) -> String {
    let spawns = String::from_iter((1..tasks).map(|task| format!("spawn(T{task}); ")));
    let others =
        String::from_iter((1..tasks).map(|task| format!("task T{task}{{{}}}\n", random_pattern(random, size, words))));
    format!("{others}main{{{spawns}{}}}", random_pattern(random, size, words))
}

#[test]
fn one_core_agrees_with_a_textbook_cache() {
    for mut random in (0..1500).map(Rng::with_seed) {
        let options = CacheOptions { eviction: POLICIES[random.usize(..3)], ..random_machine(&mut random, 1, 4) };
        let Layout::WordsPerBlock(words) = options.layout else { unreachable!() };
        let (mut textbook, mut text) = (Textbook::new(&options), String::new());
        for _ in 0..150 {
            let (word, kind) = (random.u64(..40), random.usize(..30));
            text += &match kind {
                0 => "commit;".into(),
                1 => format!("commit(r{word});"),
                _ => format!("{}(r{word});", ["read", "write"][kind % 2]),
            };
            match kind {
                0 | 1 => textbook.commit((kind == 1).then_some(word / words)),
                _ => textbook.access(word / words, kind % 2 == 1),
            }
        }
        textbook.commit(None);
        assert_eq!(
            simulate(&format!("main{{{text}}}"), &options).cores[0].levels,
            textbook.levels,
            "{options:?} {text}"
        );
    }
}

#[test]
fn the_figures_of_several_cores_add_up() {
    let mut bounces = 0;
    for mut random in (0..500).map(Rng::with_seed) {
        let options = CacheOptions { iterations: 4, ..random_machine(&mut random, 3, 3) };
        let text = random_program(&mut random, 4, 10, 12);
        let (simulation, case) = (simulate(&text, &options), format!("{options:?}\n{text}"));
        assert_eq!(simulation, simulate(&text, &options), "{case}");
        for core in &simulation.cores {
            let asked = core.levels[1..].iter().map(|level| level.hits + level.misses);
            let missed = core.levels.iter().map(|level| level.misses);
            assert!(asked.clone().chain([core.total.fetches]).eq(missed), "{case}");
            let further: u64 = asked.zip(1..).map(|(asked, level)| asked * 10_u64.pow(level)).sum();
            assert_eq!(core.total.penalty, core.levels[0].hits + further + 1000 * core.total.fetches, "{case}");
        }
        if options.layout == Layout::WordsPerBlock(1) {
            assert!(simulation.bouncing.iter().all(|block| block.false_bounces == 0), "{case}");
        }
        bounces += simulation.bouncing.len();
    }
    assert!(bounces > 500, "the programs share too little: {bounces}");
}

#[test]
fn every_interleaving_is_coherent() {
    let count = std::env::var("FENCEWRIGHT_TEST_PROGRAMS").map_or(120, |count| count.parse().unwrap());
    for mut random in (0..count).map(Rng::with_seed) {
        let (cores, size, words) = if random.u8(..6) == 0 { (3, 1, 2) } else { (2, 3, 3) };
        let options = CacheOptions { check: true, ..random_machine(&mut random, cores, 2) };
        let (text, budget) = (random_program(&mut random, cores, size, words), Budget::unlimited());
        let violation = Workload::new(&text, &options).unwrap().check(&mut Sequential::new(budget.clone()), &budget);
        assert!(matches!(violation, Ok(None)), "{options:?}\n{text}\n{violation:#?}");
    }
}
