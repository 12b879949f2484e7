//! Each property can fail: the rules are given a fault, and the check must name it with a run.

use super::*;
use crate::Workload;
use crate::code::Op;
use crate::machine::Block;
use crate::options::CacheOptions;
use crate::rules::Change;
use crate::state::{Instruction, Status};
use crate::syntax::Statement;
use fencewright_explorer::Sequential;
use fencewright_testkit::scripted::Scripted;
use std::collections::BTreeSet;

const READER_AND_WRITER: &str = "task R{read(r0);\nread(r0)}\nmain{spawn(R);\nwrite(r0)}";
const CROSSWISE: &str = "task A{write(r0); read(r1)} main{spawn(A); write(r1); read(r0)}";

fn checker(text: &str, cores: usize, levels: usize, protocol: Protocol) -> Arc<Checker> {
    let levels = vec!["2:1:1".parse().unwrap(); levels];
    let options = CacheOptions { cores, levels, check: true, ..CacheOptions::default() };
    Checker::with_protocol(Workload::new(text, &options).unwrap().machine, protocol)
}

fn violation(text: &str, cores: usize, levels: usize, protocol: Protocol) -> Option<Violation> {
    let decide =
        |protocol| checker(text, cores, levels, protocol).decide(&mut Sequential::new(Budget::unlimited()), text);
    assert!(decide(msi).unwrap().is_none(), "the true rules are coherent");
    decide(protocol).unwrap()
}

fn broken(text: &str, cores: usize, levels: usize, protocol: Protocol) -> Option<CacheProperty> {
    violation(text, cores, levels, protocol).map(|violation| violation.property)
}

/// Takes the events of one kind out of the step that was just taken, as core, level and block.
fn undo(rules: &mut Rules<'_, Script>, unwanted: Change) -> Vec<(usize, usize, Block)> {
    let mut undone = Vec::new();
    rules.driver.events.retain(|&(core, event)| match event {
        Event::Cache(level, block, change) if change == unwanted => {
            undone.push((core, level, block));
            false
        }
        _ => true,
    });
    undone
}

fn without_invalidation(rules: &mut Rules<'_, Script>, mover: Mover) -> bool {
    let has_moved = msi(rules, mover);
    for (core, _, block) in undo(rules, Change::Invalidated) {
        let (slot, _) = rules.lines.of(core).find(block).unwrap();
        rules.lines.of(core).set_status(slot, Status::Shared);
    }
    has_moved
}

fn with_late_flushes(rules: &mut Rules<'_, Script>, mover: Mover) -> bool {
    let has_moved = msi(rules, mover);
    for (core, level, block) in undo(rules, Change::Requested) {
        let queue = &mut rules.nodes[core].queues[level];
        queue.pop();
        queue.append(Instruction::Flush(block));
    }
    has_moved
}

#[test]
fn a_protocol_without_invalidation_is_caught_with_a_shortest_run() {
    let Violation { property, run } = violation(READER_AND_WRITER, 2, 1, without_invalidation).unwrap();
    assert_eq!(property, CacheProperty::OneModifiedCopy);
    let steps_of = |core| Vec::from_iter(run.iter().filter(|step| step.process == core).map(|step| &*step.text));
    let fetch = ["L1: fetch(0)", "L1: fetchBl(0)"];
    assert_eq!(steps_of(0), ["start main", "spawn(R)", "write(r0)", fetch[0], fetch[1], "write(r0)"]);
    assert_eq!(steps_of(1), ["start R", "read(r0)", fetch[0], fetch[1]]);
    let last = run.last().unwrap();
    assert_eq!((last.process, last.line, last.effect.as_deref()), (0, 4, Some("sends RdX(0); done")));
}

#[test]
fn it_is_caught_on_any_machine_but_only_if_a_block_is_shared() {
    for (cores, levels) in [(2, 2), (3, 3)] {
        assert_eq!(
            broken(READER_AND_WRITER, cores, levels, without_invalidation),
            Some(CacheProperty::OneModifiedCopy)
        );
    }
    assert_eq!(broken(READER_AND_WRITER, 1, 2, without_invalidation), None);
    assert_eq!(broken("task R{read(r1)} main{spawn(R); write(r0)}", 2, 2, without_invalidation), None);
}

#[test]
fn a_fault_is_found_behind_choices_loops_and_unbounded_spawning() {
    for text in [
        "task W{skip | skip | write(r0)} main{(spawn(W))*}",
        "task W{(read(r1))*3; write(r0)} main{(spawn(W))*2}",
        "main{(spawn(main) | skip); ((commit)*)*; write(r0)}",
    ] {
        assert_eq!(broken(text, 2, 1, without_invalidation), Some(CacheProperty::OneModifiedCopy), "{text}");
    }
}

#[test]
fn more_copies_than_the_cap_are_explored_and_never_invented() {
    let decide = |copies| {
        let text = format!("task W{{read(r0)}} main{{(spawn(W))*{copies}}}");
        let four_copies_break_memory: Protocol = |rules, mover| {
            let has_moved = msi(rules, mover);
            if has_moved && (0..4).all(|core| rules.lines.of(core).status(Block(0)) == Status::Shared) {
                rules.is_in_memory[0] = false;
            }
            has_moved
        };
        checker(&text, 4, 1, four_copies_break_memory).decide(&mut Sequential::new(Budget::unlimited()), &text)
    };
    assert!(!matches!(decide(3), Ok(Some(_))));
    assert!(!matches!(decide(4), Ok(None)));
}

#[test]
fn a_run_that_does_not_replay_is_a_fault_unless_a_cap_explains_it() {
    let stop = |text: &str| {
        let faulty = Search::new(checker(text, 2, 1, without_invalidation), Vec::new());
        let ending = Sequential::new(Budget::unlimited()).run(faulty).ok();
        checker(text, 2, 1, msi).decide(&mut Scripted { search: None, ending }, text).unwrap_err()
    };
    assert!(stop("task W{write(r0)} main{spawn(W); read(r0)}").is_internal());
    assert!(matches!(stop("task W{read(r0)} main{(spawn(W))*4; write(r0)}"), Stop::Other(_)));
}

#[test]
fn a_flush_that_loses_its_data_gives_a_stale_read() {
    let losing_data: Protocol = |rules, mover| {
        let has_moved = msi(rules, mover);
        undo(rules, Change::Flushed);
        has_moved
    };
    let Violation { property, run } = violation(READER_AND_WRITER, 2, 2, losing_data).unwrap();
    assert_eq!((property, &*run.last().unwrap().text), (CacheProperty::NoStaleRead, "read(r0)"));
}

#[test]
fn a_core_that_runs_past_a_miss_breaks_program_order() {
    let impatient: Protocol = |rules, mover| {
        let (has_moved, node) = (msi(rules, mover), &mut rules.nodes[rules.core]);
        if has_moved
            && node.is_blocked
            && matches!(rules.machine.code.op(&node.cursor), Op::Do(Statement::Access { is_write: true, .. }))
        {
            node.is_blocked = false;
            node.cursor.advance(&rules.machine.code);
        }
        has_moved
    };
    assert_eq!(broken("main{read(r1); write(r0); read(r1)}", 1, 1, impatient), Some(CacheProperty::ProgramOrder));
}

#[test]
fn a_flush_at_the_back_of_the_queue_deadlocks() {
    assert_eq!(broken(CROSSWISE, 2, 1, with_late_flushes), Some(CacheProperty::NoDeadlock));
    assert_eq!(broken(CROSSWISE, 2, 2, with_late_flushes), Some(CacheProperty::NoDeadlock));
}

#[test]
fn a_deadlock_is_found_while_another_core_runs_for_ever() {
    let text = "task Spin{spawn(Spin)} task A{write(r0); read(r1)} main{spawn(Spin); spawn(A); write(r1); read(r0)}";
    assert_eq!(broken(text, 3, 1, with_late_flushes), Some(CacheProperty::NoDeadlock));
}

/// Only an interleaving within one access shows this, and the simulator has none of those.
#[test]
fn a_block_that_is_invalidated_on_its_way_up_must_be_fetched_again() {
    let without_lc_miss2: Protocol = |rules, mover| {
        let node = &rules.nodes[rules.core];
        let is_lost = |block| matches!(rules.lines.of(rules.core).find_at(1, block), Some((_, Status::Invalid)));
        let gives_up = matches!(node.queues[0].head(), Some(Instruction::Await(block)) if is_lost(block));
        !(gives_up && mover == Mover::Cache(0)) && msi(rules, mover)
    };
    assert_eq!(broken(READER_AND_WRITER, 2, 2, without_lc_miss2), Some(CacheProperty::NoDeadlock));
}

fn successors(expander: &mut dyn Expander, element: &[u8]) -> Vec<Vec<u8>> {
    let mut out = Successors::default();
    expander.successors(element, &mut out);
    out.iter().map(<[u8]>::to_vec).collect()
}

/// Everything that `next` leads to from the root.
fn closure(checker: &Checker, mut next: impl FnMut(&[u8]) -> Vec<Vec<u8>>) -> BTreeSet<Vec<u8>> {
    let root = Encoder::default().exact(&checker.machine, &Configuration::initial(&checker.machine));
    let (mut seen, mut waiting) = (BTreeSet::from([root.clone()]), vec![root]);
    while let Some(element) = waiting.pop() {
        waiting.extend(next(&element).into_iter().filter(|found| seen.insert(found.clone())));
    }
    seen
}

#[test]
fn the_reductions_lose_no_state_in_which_every_choice_is_made() {
    let checker = checker("task A{write(r0) | read(r2)} main{spawn(A); (read(r0))*; commit(r0)}", 3, 1, msi);
    let (machine, mut encoder) = (&*checker.machine, Encoder::default());
    let mut scratch = Configuration::initial(machine);
    let plain = closure(&checker, |element| {
        let mut found = Vec::new();
        for (core, mover) in (0..3).flat_map(|core| [(core, Mover::Core), (core, Mover::Cache(0))]) {
            let mut driver = Script::default();
            loop {
                decode(machine, element, &mut scratch, |_| {}).unwrap();
                if msi(&mut Rules::new(machine, machine.shape, &mut scratch.state, core, &mut driver), mover) {
                    assert!(scratch.freshness.follow(machine, &driver.events));
                    found.push(encoder.exact(machine, &scratch));
                }
                if !driver.turn_over() {
                    break;
                }
            }
        }
        found
    });
    let mut expander = checker.clone().expander();
    let reduced = closure(&checker, |element| successors(&mut *expander, element));
    assert!(reduced.len() * 4 < plain.len());

    let mut settled = |elements: BTreeSet<Vec<u8>>| {
        BTreeSet::from_iter(elements.iter().filter_map(|element| {
            decode(machine, element, &mut scratch, |_| {}).unwrap();
            let mut canonical = Vec::new();
            encoder.canonical(&checker, &scratch, &mut canonical);
            let is_choosing =
                scratch.state.nodes.iter().any(|node| matches!(machine.code.op(&node.cursor), Op::Choose(_)));
            (!is_choosing).then_some(canonical)
        }))
    };
    assert_eq!(settled(reduced), settled(plain));
}

#[test]
fn damaged_elements_are_refused_or_harmless() {
    let checker = checker("task A{(write(r0); read(r2))*2} main{spawn(A); write(r4) | read(r0)}", 2, 2, msi);
    let (mut expander, mut random) = (checker.clone().expander(), fastrand::Rng::with_seed(1));
    let elements = Vec::from_iter(closure(&checker, |element| successors(&mut *expander, element)));
    assert!(elements.iter().all(|element| checker.is_well_formed(element)));
    let (mut accepted, tries) = (0, 40_000);
    for _ in 0..tries {
        let mut element = random.choice(&elements).unwrap().clone();
        let at = random.usize(..element.len());
        match random.u8(..8) {
            0 => element.truncate(at),
            1 => element[at] = random.u8(..),
            _ => element[at] = random.u8(..48),
        }
        if checker.is_well_formed(&element) && !checker.is_goal(&element) {
            accepted += 1;
            assert!(successors(&mut *expander, &element).iter().all(|next| checker.is_well_formed(next)));
        }
    }
    assert!((1000..tries / 2).contains(&accepted), "{accepted}");
}
