//! Random programs: what holds for any number of copies holds for one, two and three; what does not, fails for its own.

use fencewright_common::Budget;
use fencewright_explorer::Sequential;
use fencewright_reach::{AnyCopies, Decision, FiniteProgram, Query};
use fencewright_rmm::Program;
use fencewright_testkit::{litmus_like, oracle, parse, random, seeds};

/// How many copies the witness has of its most frequent process.
fn copies_needed(program: &Program) -> Option<usize> {
    let budget = Budget::unlimited();
    let query = Query::new(vec![false; program.sites.len()]);
    let subject = AnyCopies::new(program.clone(), &budget).unwrap();
    let witness = subject.decide(&query, &mut Sequential::new(budget.clone()), &budget).unwrap()?;
    witness.trace.actors.iter().map(|actor| actor.copy.unwrap() + 1).max()
}

fn is_reachable_with(program: &Program, copies: usize) -> bool {
    let (budget, locked) = (Budget::unlimited(), vec![false; program.sites.len()]);
    let subject = FiniteProgram::new(program.with_copies(copies), &budget).unwrap();
    let decision = subject.decide(&Query::new(locked.clone()), &mut Sequential::new(budget.clone()), &budget).unwrap();
    let is_reachable = matches!(decision, Decision::Reachable(_));
    if copies <= 2 {
        assert_ne!(oracle::reachable(subject.program(), &locked), Some(!is_reachable));
    }
    is_reachable
}

#[test]
fn any_number_agrees_with_each_small_number() {
    let (mut safe, mut need_copies) = (0, 0);
    for seed in seeds(0..240) {
        let text = if seed % 2 == 0 { random::program(seed) } else { litmus_like::program(seed) };
        let program = parse(&text);
        match copies_needed(&program) {
            Some(copies) => {
                assert!(is_reachable_with(&program, copies), "seed {seed}\n{text}");
                need_copies += usize::from(copies > 1);
            }
            None => {
                assert!((1..=3).all(|copies| !is_reachable_with(&program, copies)), "seed {seed}\n{text}");
                safe += 1;
            }
        }
    }
    println!("{safe} are safe, {need_copies} fail only with copies");
    assert!(safe >= 20 && need_copies >= 5);
}

#[test]
fn a_bug_that_needs_many_copies_is_found() {
    for count in [2, 4, 7, 12] {
        let text = format!(
            "forbidden * BAD  data n = 0 : [0:{count}]
             process registers $r = 0 : [0:{count}] text locked{{ read: $r := n; write: n := $r + 1 }}
             process text read: n = {count}; BAD: nop"
        );
        assert_eq!(copies_needed(&parse(&text)), Some(count));
    }
}
