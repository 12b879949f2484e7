//! Large programs, small budgets, and elements from elsewhere.

use crate::{blocks, error, subject};
use fencewright_atomicity::{BlockChecker, parse};
use fencewright_common::{Budget, Limits, Size, Source, Stop};
use fencewright_explorer::{Sequential, Successors};
use std::time::Duration;

fn each(count: usize, piece: impl Fn(usize) -> String) -> String {
    (0..count).map(piece).collect()
}

#[test]
fn the_deepest_nesting_fits_the_stack() {
    let nested = |depth: usize| {
        format!("thread {{ atomic {{ {} x := 1; {} }} }}", "while (x) {".repeat(depth), "}".repeat(depth))
    };
    let text = nested(199) + "thread { x := 2; }";
    assert_eq!(blocks(&text)[0].holds, Some(false));
    assert!(subject(&text).program().to_dot().is_ok());
    assert!(error(&nested(200)).contains("nesting is deeper than the limit of 200"));
    let parentheses = format!("thread {{ pure {{ x := {}1{}; }} }}", "(-".repeat(50_000), ")".repeat(50_000));
    assert!(blocks(&parentheses)[0].witness[1].text.len() < 200);
}

#[test]
fn sizes_beyond_the_limits_are_refused_by_name() {
    let locks = |count| format!("thread {{ pure {{ {} }} }}", each(count, |lock| format!("acquire m{lock};\n")));
    assert_eq!(blocks(&locks(256))[0].witness.iter().filter(|step| step.role.is_some()).count(), 256);
    assert!(error(&locks(257)).contains("limit of 256 locks"));
    assert!(error(&"thread { }\n".repeat(1025)).contains("limit of 1024 threads"));
    assert!(error(&format!("thread {{ {} }}", "pure { }\n".repeat(20_001))).contains("limit of 20000 `atomic` and"));
    assert!(error(&format!("thread {{ x := {}1; }}", "x+\n".repeat(500_000))).contains("limit of 500000 statements"));
    assert!(error(&format!("thread {{ {} := 1; }}", "x".repeat(201))).contains("limit of 200 characters"));
    let refusal = subject(&"thread { x := 1; }".repeat(1000)).program().to_pnml().unwrap_err();
    assert!(refusal.to_string().contains("limit of 500000 arcs"));
}

#[test]
fn too_many_sets_of_held_locks_end_in_a_limit() {
    let text = format!("thread {{ {} }}", each(40, |lock| format!("if (c) {{ acquire m{lock}; }}")));
    let budget = Budget::new(&Limits::default(), Size(1 << 20), Duration::ZERO);
    let stop = BlockChecker::new(parse(&Source::new("", text)).unwrap(), &budget).err();
    assert_eq!(stop, Some(Stop::Memory(Size(1 << 20))));
}

#[test]
fn a_block_too_large_for_its_table_is_still_decided() {
    let block = format!("thread {{ atomic {{ {} y := 1; }} }}", each(500, |index| format!("x{index} := 1;")));
    let readers = each(499, |index| format!("thread {{ own{index} := x{}; }}", index + 1));
    let idle = format!("thread {{ {} }}", "skip;".repeat(20_000));
    let holds = |other: &str| blocks(&format!("{block} {readers} {idle} thread {{ {other} }}"))[0].holds;
    assert_eq!(holds("x0 := 2; y := 2;"), Some(false));
    assert_eq!(holds("y := 2; x0 := 2;"), Some(true));
}

#[test]
fn long_witnesses_keep_their_chains() {
    let found = blocks(&format!("thread {{ {} }} thread {{ x := 2; }}", "atomic { x := x; }".repeat(300)));
    assert!(!found[0].abridged && found[299].abridged);
    assert!(found.iter().all(|block| block.witness.iter().filter(|step| step.role.is_some()).count() == 3));
    assert_eq!(found[299].witness.len(), 3);
}

#[test]
fn a_report_of_many_long_chains_stays_small() {
    let relay = each(99, |own| format!("thread {{ v{} := v{own}; }}", own + 1));
    let found = blocks(&format!("thread {{ {} }} {relay}", "atomic { v0 := 1; v99 := 1; }".repeat(600)));
    assert!(found.iter().all(|block| block.holds == Some(false)));
    assert!(found[0].reason.as_ref().unwrap().contains("then 97 more threads pass it on, then thread 99 reads v98"));
    assert!(found[599].abridged && found.iter().map(|block| block.witness.len()).sum::<usize>() <= 100_200);
}

#[test]
fn a_stopped_check_leaves_its_blocks_undecided() {
    let budget = Budget::unlimited();
    budget.stop(Stop::Time(1.0));
    let outcome = subject("thread { atomic { } }").check(&mut Sequential::new(budget.clone()), &budget).unwrap();
    assert_eq!((outcome.stop, outcome.finding.blocks[0].holds), (Some(Stop::Time(1.0)), None));
}

#[test]
fn whatever_is_well_formed_is_safe_to_use() {
    let subject = subject(
        "thread { acquire b; atomic { x := x; } release b; pure { acquire a; x := 1; release a; } }
         thread { acquire a; acquire b; release b; x := 2; release a; }",
    );
    let (mut rng, budget) = (fastrand::Rng::with_seed(1), Budget::unlimited());
    assert!([&[2, 0][..], &[0, 1, 2], &[]].iter().all(|recipe| subject.model(recipe, &budget).is_err()));
    for recipe in [&[0, 0][..], &[0, 1, 1], &[1, 0]] {
        let model = subject.model(recipe, &budget).unwrap();
        let (mut expander, mut out, mut accepted) = (model.clone().expander(), Successors::default(), 0);
        model.roots(&mut out);
        let mut elements: Vec<Vec<u8>> = out.iter().map(<[u8]>::to_vec).collect();
        for _ in 0..10_000 {
            let mut element = rng.choice(&elements).unwrap().clone();
            element.resize(element.len() + rng.usize(..5) - 1, 0);
            let at = rng.usize(..element.len());
            element[at] = rng.u8(..32);
            if model.is_well_formed(&element) {
                out.clear();
                expander.successors(&element, &mut out);
                let _ = (model.is_goal(&element), model.rank(&element), model.place(&element));
                assert!(model.order().is_none_or(|order| order.covers(&element, &element)));
                elements.extend(out.iter().map(<[u8]>::to_vec).chain([element]));
                accepted += 1;
            }
        }
        assert!((100..10_000).contains(&accepted), "{accepted}");
    }
}

#[test]
fn a_long_critical_section_of_racing_writes_is_decided() {
    let writer = format!("thread {{ acquire m; {} release m; }}", "x := 1;".repeat(50_000));
    let found = blocks(&format!("thread {{ atomic {{ x := 1; x := 2; }} }} {writer} thread {{ acquire m; }}"));
    assert_eq!(found[0].holds, Some(false));
}
