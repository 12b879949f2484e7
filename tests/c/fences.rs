//! The sets that `fencins` finds are those that trying everything gives.

use crate::programs::{Order, Program, Statement};
use crate::{deliver, ir, options, outcomes, verify};
use fencewright_common::{Source, Verdict};
use fencewright_testkit::seeds;
use serde_json::json;
use std::collections::BTreeSet;

/// For each access that is changed, its thread and its index; and 1 for the weaker repair, or 2 for the stronger.
type Set = BTreeSet<(usize, usize, u8)>;

fn found(program: &Program, allowed: &BTreeSet<u64>, model: &str, from_relaxed: bool) -> BTreeSet<Set> {
    let mut options = options(model, json!({}));
    options["c_fences"] = json!({"from_relaxed": from_relaxed});
    let report = deliver("fencins", Source::new("test.ll", ir::of(program, Some(allowed))), options).report;
    let repair = |fence: &fencewright_common::Fence| {
        let place = Vec::from_iter(fence.text.rsplit(' ').take(2).map(|number| number.parse().unwrap()));
        (place[1], place[0], if ["lock", "seq_cst"].contains(&&*fence.kind.to_string()) { 2 } else { 1 })
    };
    report
        .fence_sets
        .as_ref()
        .unwrap_or_else(|| panic!("{report:?}"))
        .iter()
        .map(|set| set.iter().map(repair).collect())
        .collect()
}

/// Among all ways to give each of the `places` one of the `levels` or none.
fn least(places: &[(usize, usize)], levels: &[u8], is_enough: impl Fn(&Set) -> bool) -> BTreeSet<Set> {
    let mut all = vec![Set::new()];
    for &(thread, at) in places {
        let with = |level: &u8| all.iter().map(|set| set | &Set::from([(thread, at, *level)])).collect::<Vec<_>>();
        all.extend(levels.iter().flat_map(with).collect::<Vec<_>>());
    }
    all.sort_by_key(|set| set.iter().map(|it| it.2).sum::<u8>());
    let mut least = BTreeSet::<Set>::new();
    for set in all {
        let is_within = |other: &Set| {
            other.iter().all(|&(thread, at, level)| set.range((thread, at, level)..=(thread, at, 2)).count() > 0)
        };
        if !least.iter().any(is_within) && is_enough(&set) {
            least.insert(set);
        }
    }
    least
}

fn places(program: &Program, is_wanted: impl Fn(&Statement) -> bool) -> Vec<(usize, usize)> {
    let all = program.threads.iter().enumerate().flat_map(|(thread, it)| (0..it.0.len()).map(move |at| (thread, at)));
    all.filter(|&(thread, at)| is_wanted(&program.threads[thread].0[at])).collect()
}

fn reordered(statement: &mut Statement, level: u8) {
    match statement {
        Statement::Load(_, order) => *order = [Order::Relaxed, Order::Acquire, Order::Sequential][level as usize],
        Statement::Store(.., order) => *order = [Order::Relaxed, Order::Release, Order::Sequential][level as usize],
        _ => {}
    }
}

fn relaxed(program: &Program) -> Program {
    let mut program = program.clone();
    program.threads.iter_mut().flat_map(|thread| &mut thread.0).for_each(|it| reordered(it, 0));
    program
}

#[test]
fn on_a_machine() {
    let mut repaired = [0; 2];
    for seed in seeds(0..60) {
        let program = relaxed(&Program::straight(seed));
        if !places(&program, |it| matches!(it, Statement::If(..))).is_empty() {
            continue;
        }
        let (allowed, stores) =
            (outcomes(&program, "sc", &json!({})), places(&program, |it| matches!(it, Statement::Store(..))));
        for (number, (model, levels)) in [("tso", &[2][..]), ("pso", &[1, 2])].into_iter().enumerate() {
            let expected = least(&stores, levels, |set| {
                let mut fenced = program.clone();
                for &(thread, at, level) in set.iter().rev() {
                    let order = if level == 2 { Order::Sequential } else { Order::Release };
                    fenced.threads[thread].0.insert(at + 1, Statement::Fence(order));
                }
                verify(&ir::of(&fenced, Some(&allowed)), model, json!({})).verdict == Verdict::Safe
            });
            assert_eq!(found(&program, &allowed, model, false), expected, "seed {seed}, {model}: {program:?}");
            repaired[number] += usize::from(!expected.contains(&Set::new()));
        }
    }
    assert!(repaired.iter().all(|&count| count > 2), "{repaired:?}");
}

#[test]
fn under_rc11_and_a_cat_model() {
    let mut repaired = 0;
    for seed in seeds(0..32) {
        let written = Program::cyclic(seed, if seed % 16 == 3 { 3 } else { 2 });
        let (program, allowed) = (relaxed(&written), outcomes(&written, "sc", &json!({})));
        let expected = least(&places(&program, |_| true), &[1, 2], |set| {
            let mut stronger = program.clone();
            set.iter().for_each(|&(thread, at, level)| reordered(&mut stronger.threads[thread].0[at], level));
            verify(&ir::of(&stronger, Some(&allowed)), "rc11", json!({})).verdict == Verdict::Safe
        });
        assert_eq!(found(&program, &allowed, "rc11", false), expected, "seed {seed}: {program:?}");
        assert_eq!(found(&written, &allowed, "rc11", true), expected, "seed {seed}: {written:?}");
        assert_eq!(found(&program, &allowed, &crate::rc11_as_cat(), false), expected, "seed {seed}: {program:?}");
        repaired += usize::from(!expected.contains(&Set::new()));
    }
    assert!(repaired > 10, "{repaired}");
}
