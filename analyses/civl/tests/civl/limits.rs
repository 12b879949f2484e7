//! No text and no bytes make it panic or overflow a stack. Tests run on stacks of 2 MB, less than workers have.

use crate::{Outcome, in_main, outcome_with};
use fencewright_civl::Verifier;
use fencewright_civl::finding::ViolationKind;
use fencewright_civl::options::CivlOptions;
use fencewright_common::{Budget, Limits, Size, Source, Stop};
use fencewright_explorer::{Sequential, Successors};
use std::time::Duration;

const EXAMPLES: [&str; 4] = [
    include_str!("../../../../examples/civl/bounded-buffer.cvl"),
    include_str!("../../../../examples/civl/lost-update.cvl"),
    include_str!("../../../../examples/civl/merge-sort.cvl"),
    include_str!("../../../../examples/civl/treiber-stack.cvl"),
];

fn outcome(text: &str) -> Outcome {
    outcome_with(text, &CivlOptions::default())
}

#[test]
fn nesting_works_up_to_a_limit_that_is_named() {
    let shapes = [
        ("x = ", "(", "1", ")", ";"),
        ("x = ", "!", "1", "", ";"),
        ("x = ", "(int)", "1", "", ";"),
        ("x = ", "f(", "1", ")", ";"),
        ("x = ", "a[", "0", "]", ";"),
        ("x = ", "x ? 0 : ", "0", "", ";"),
        ("", "x = ", "1", "", ";"),
        ("x = ", "", "x", " + x", ";"),
        ("x = ", "", "x", " || f(x)", ";"),
        ("$assume(", "", "N > 0", " && N < 2", ");"),
        ("", "", "x", ", x++", ";"),
        ("", "", "s.p", "->p", ";"),
        ("x = ", "ID(", "1", ")", ";"),
        ("x = ", "$forall {i = 0 .. 0} ", "1", "", ";"),
        ("int ", "*", "p", "", ";"),
        ("int ", "(", "p", ")", ";"),
        ("int b", "", "", "[1]", ";"),
        ("int y = ", "{", "1", "}", ";"),
        ("", "struct { ", "int y;", " } m;", ""),
        ("", "{ int y; ", "x++;", "}", ""),
        ("", "if (!x) ", "x++;", "", ""),
        ("", "while (!x) ", "x++;", "", ""),
        ("", "switch (x) default: ", "x++;", "", ""),
        ("", "$when (!x) ", "x++;", "", ""),
        ("", "$atomic ", "x++;", "", ""),
        ("", "$choose { ", "x++;", "}", ""),
        ("", "$for (int i : 0 .. 0) ", "x++;", "", ""),
        ("", "$parfor (int i : 0 .. 0) ", "x++;", "", ""),
        ("", "void g() { ", "x++;", "} g();", ""),
    ];
    for (before, open, inner, close, after) in shapes {
        let is_accepted = |depth: usize| {
            let body = format!("{before}{}{inner}{}{after}", open.repeat(depth), close.repeat(depth));
            let head = "#define ID(x) x\n$input int N = 1; int x, a[1]; struct S { struct S *p; } s = {&s}; int f(int n) { return n; }";
            match outcome(&format!("{head} {}", in_main(&body))) {
                Outcome::Safe => true,
                Outcome::Error(message) if message.contains("deeper than the limit of 200") => false,
                Outcome::Error(message) if message.contains("more than") => false,
                other => panic!("{open}{close} {depth} times: {other:?}"),
            }
        };
        // The search for the limit tries the deepest text that is accepted.
        let limit = Vec::from_iter(0..600).partition_point(|&depth| depth == 0 || is_accepted(depth));
        assert!((90..600).contains(&limit) && !is_accepted(1_000), "{open}{close}: {limit}");
    }
}

#[test]
fn long_lists_are_no_nesting() {
    let repeated = |part: fn(usize) -> String| (0..2_000).map(part).collect::<String>();
    let (arms, cases) = (repeated(|n| format!("if (x == {n}) x++; else ")), repeated(|n| format!("case {n}: ")));
    let types = repeated(|n| format!("typedef T{n} *T{};", n + 1));
    assert_eq!(
        outcome(&format!(
            "typedef int T0; {types} void main() {{ int x = 1999; {arms} $assert(0); switch (x) {{ {cases} $assert(0); }} }}"
        )),
        Outcome::Safe
    );
}

#[test]
fn growth_without_end_is_refused_by_name() {
    let doubling: String = (0..40).map(|n| format!("#define M{} M{n} M{n}\n", n + 1)).collect();
    assert!(
        matches!(outcome(&format!("#define M0\n{doubling} M40")), Outcome::Error(message) if message.contains("expand to more"))
    );
    let copies = format!("#define S \"{}\"\n{}", "x".repeat(1 << 16), "S ".repeat(1 << 16));
    assert!(matches!(outcome(&copies), Outcome::Error(message) if message.contains("64 MiB")));
    let options =
        CivlOptions { includes: [("a.h".into(), "#include \"a.h\"".into())].into(), ..CivlOptions::default() };
    assert!(
        matches!(outcome_with("#include \"a.h\"", &options), Outcome::Error(message) if message.contains("nested more"))
    );
    for (body, construct) in [
        ("main();", "calls that are nested"),
        ("int a[2000][2000];", "more than"),
        ("int n = 1 << 30, a[n];", "more than"),
        ("$parfor (int i : 0 .. 2000) $when (0);", "processes"),
    ] {
        let outcome = outcome(&in_main(body));
        assert!(matches!(&outcome, Outcome::Unknown(reason) if reason.contains(construct)), "{outcome:?}");
    }
}

#[test]
fn a_short_text_cannot_make_one_step_endless() {
    let big = "struct S { int a[1000000]; } s; void f();";
    for (body, construct) in [
        ("f(s, s, s, s, s);".into(), "stores or passes more than 4194304"),
        (format!("struct S t[1] = {{ {} }};", "[0] = s, ".repeat(9)), "stores or passes more than 4194304"),
        (format!("$assert($forall {{i = 0 .. 999999}} {} 1);", "i + ".repeat(100)), "more than 16777216 operations"),
    ] {
        let outcome = outcome(&format!("{big} {}", in_main(&body)));
        assert!(matches!(&outcome, Outcome::Unknown(reason) if reason.contains(construct)), "{outcome:?}");
    }
}

#[test]
fn a_leak_in_a_large_state_is_reported() {
    let body = "int *p = malloc(4); for (int i = 0; i < 300; i++); p = 0; for (int i = 0; i < 3000; i++);";
    let program = format!("int a[200000]; void main() {{ $choose_int(2); {body} }}");
    assert_eq!(outcome(&program), Outcome::Violation(ViolationKind::MemoryLeak));
}

/// Each of these would take hours over a single state.
#[test]
fn the_time_limit_holds_within_a_costly_state() {
    for body in [
        "int x = $choose_int(1000000); memset(a, 0, sizeof a); $exit();",
        "for (int i = 0;; i++) memset(a, 0, sizeof a);",
    ] {
        let text = format!("void main() {{ int a[1000000]; {body} }}");
        let subject = Verifier::new(&Source::new("test.cvl", text), &CivlOptions::default()).unwrap();
        let budget = Budget::new(&Limits { seconds: Some(0.3), ..Limits::default() }, Size(1 << 30), Duration::ZERO);
        assert_eq!(subject.decide(&mut Sequential::new(budget.clone()), &budget).err(), Some(Stop::Time(0.3)));
    }
}

#[test]
fn a_damaged_program_is_translated_or_refused() {
    let (mut random, mut translated) = (fastrand::Rng::with_seed(1), 0);
    for round in 0..800 {
        let mut words: Vec<&str> =
            EXAMPLES[round % EXAMPLES.len()].split_inclusive(|c: char| !c.is_alphanumeric() && c != '$').collect();
        let (one, other) = (random.usize(..words.len()), random.usize(..words.len()));
        match random.u8(..3) {
            0 => words[one] = words[other],
            1 => words.insert(one, words[other]),
            _ => _ = words.remove(one),
        }
        translated +=
            usize::from(Verifier::new(&Source::new("test.cvl", words.concat()), &CivlOptions::default()).is_ok());
    }
    assert!((40..760).contains(&translated), "{translated}");
}

#[test]
fn damaged_states_are_refused_or_harmless() {
    let (mut random, mut accepted) = (fastrand::Rng::with_seed(2), 0);
    for example in EXAMPLES {
        let options = CivlOptions { no_reduction: true, ..CivlOptions::default() };
        let model = Verifier::new(&Source::new("test.cvl", example), &options).unwrap().model();
        let (mut expander, mut roots, mut found) =
            (model.clone().expander(), Successors::default(), Successors::default());
        model.roots(&mut roots);
        let mut state = roots.iter().next().unwrap().to_vec();
        for _ in 0..500 {
            assert!(model.is_well_formed(&state) && !model.is_well_formed(&state[..state.len() - 1]));
            for _ in 0..40 {
                let mut damaged = state.clone();
                let at = random.usize(..state.len());
                damaged[at] = if random.bool() { random.u8(..) } else { random.u8(..12) };
                if damaged != state && model.is_well_formed(&damaged) {
                    accepted += 1;
                    found.clear();
                    expander.successors(&damaged, &mut found);
                }
            }
            found.clear();
            expander.successors(&state, &mut found);
            let next: Vec<&[u8]> = found.iter().filter(|next| !model.is_goal(next)).collect();
            state = random.choice(next).or(roots.iter().next()).unwrap().to_vec();
        }
    }
    assert!(accepted > 1_000, "{accepted}");
}
