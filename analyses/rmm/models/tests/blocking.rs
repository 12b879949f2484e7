//! A step that a domain blocks: the note on a safe program, and the failure under `strict`.

use fencewright_common::{Budget, Source};
use fencewright_explorer::Sequential;
use fencewright_models::{Answer, Checker, Question};
use fencewright_rmm::interpreter::{Configuration, Interpreter};
use fencewright_rmm::{Domain, Program};
use fencewright_testkit::{algorithm_like, parse, seeds};
use std::collections::HashSet;
use std::time::Duration;

fn ask(text: &str, model: &str, strict: bool) -> (Checker, Source, Answer) {
    let (source, budget) = (Source::new("test", text), Budget::unlimited());
    let checker =
        Checker::new(&source, Question { abstraction: model.parse().unwrap(), strict, ..Question::default() }, &budget);
    let checker = checker.unwrap_or_else(|failure| panic!("{}", failure.render(&source)));
    let answer = checker.decide(&[], &[], &mut Sequential::new(budget.clone()), &budget).unwrap();
    (checker, source, answer)
}

fn notes(text: &str, model: &str) -> Vec<String> {
    let (checker, source, Answer::Unreachable(proof)) = ask(text, model, false) else { panic!("it fails: {text}") };
    let notes = checker.blocking_notes(&source, &[], Duration::ZERO, &Budget::unlimited()).unwrap();
    assert!(proof.may_block || notes.is_empty(), "{notes:?}\n{text}");
    notes
}

fn strict_ending(text: &str, model: &str) -> Option<String> {
    let (checker, source, Answer::Reachable(trace)) = ask(text, model, true) else { return None };
    trace.ending(&checker.program, &source)
}

fn program(statements: &str) -> String {
    format!(
        "forbidden BAD data x = 0 : [0:1] wide = 3 : [0:3] a[2] = 0 : [0:1]
         process registers $r = 0 : [0:1] $w = 2 : [-1:9] text\n{statements};\n assume: $r = 7; BAD: nop"
    )
}

#[test]
fn each_way_to_block_is_named_with_its_line_and_value() {
    for (statement, problem) in [
        ("write: x := 2", "2 is outside the domain [0:1] of `x`"),
        ("$r := $w - 3", "-1 is outside the domain [0:1] of `$r`"),
        ("read: $r := wide", "3 is outside the domain [0:1] of `$r`"),
        ("cas(x, 0, $w * $w)", "4 is outside the domain [0:1] of `x`"),
        ("faa(wide, 1)", "4 is outside the domain [0:3] of `wide`"),
        ("write: [$w] := $w", "2 is outside the domain [0:1] of `a[0]`"),
        ("read: [$w + 2] = 0", "the address 4 names no variable"),
        ("write: a[$w] := 0", "the index 2 is outside the range [0:1] of `a`"),
        ("$w := $w / $r", "it divides by zero"),
        ("assert: $w = 2 && 4 % $r = 0", "it divides by zero"),
        ("locked{ write: x := 1; read: $r := x; write: x := $r + 1 }", "2 is outside the domain [0:1] of `x`"),
    ] {
        for model in ["sc", "tso", "pso", "vips"] {
            let (text, context) = (program(statement), format!("{statement} under {model}"));
            let notes = notes(&text, model);
            assert!(
                matches!(&notes[..], [note] if note.starts_with("line 3: P0") && note.contains(problem)),
                "{context}: {notes:?}"
            );
            assert_eq!(strict_ending(&text, model), Some(format!("P0 blocked on line 3, as {problem}")), "{context}");
        }
    }
}

#[test]
fn a_step_that_is_guarded_or_only_waits_gets_no_note() {
    for statement in [
        "if $w < 2 then write: x := $w",
        "write: [$w - 1] := $w",
        "read: x = 5",
        "cas(x, 1, 2)",
        "if $r != 0 && 4 / $r = 2 then nop",
        "if $r = 0 || 4 / $r = 2 then nop",
        "write: wide := 1; read: $r := wide",
    ] {
        for model in ["sc", "tso", "pso", "vips"] {
            let text = program(statement);
            assert_eq!(
                (notes(&text, model), strict_ending(&text, model)),
                (Vec::new(), None),
                "{statement} under {model}"
            );
        }
    }
}

#[test]
fn a_note_is_for_the_model_that_was_asked_about() {
    let text = "forbidden BAD * data x = 0 : [0:1] y = 0 : [0:1] inside = 0 : [0:1]
                process text write: x := 1; read: y = 0; faa(inside, 1); read: x = 0; BAD: nop
                process text write: y := 1; read: x = 0; faa(inside, 1)";
    assert_eq!([notes(text, "sc").len(), notes(text, "tso").len()], [0, 2]);
}

#[test]
fn half_a_locked_block_leads_to_no_further_note() {
    let text = "forbidden BAD * data x = 0 : [0:1] y = 0 : [0:1]
                process text locked{ write: x := 1; write: y := 2 }; BAD: nop
                process text read: x = 1; write: y := 3";
    assert!(["tso", "pso"].iter().all(|model| matches!(&notes(text, model)[..], [note] if note.starts_with("line 2"))));
}

/// By another road: the counter is given room, and a run blocks just if it can then leave its old domain.
fn overflows(mut program: Program) -> bool {
    program.variables[0].domain = Domain::Range { low: 0, high: 3 };
    let (locked, mut open) = (vec![true; program.sites.len()], Configuration::starts(&program, 10).unwrap());
    let mut seen = HashSet::new();
    while let Some(configuration) = open.pop() {
        if configuration.memory[0] == 3 {
            return true;
        }
        let next = Interpreter { program: &program, locked: &locked }.successors(&configuration);
        open.extend(next.into_iter().map(|(_, next)| next).filter(|next| seen.insert(next.clone())));
    }
    false
}

#[test]
fn random_programs_get_a_note_just_if_a_run_blocks() {
    let mut counts = [0; 2];
    for text in seeds(0..150).flat_map(algorithm_like::programs) {
        if matches!(ask(&text, "sc", false).2, Answer::Unreachable(_)) {
            let blocks = overflows(parse(&text));
            assert_eq!(
                (!notes(&text, "sc").is_empty(), strict_ending(&text, "sc").is_some()),
                (blocks, blocks),
                "{text}"
            );
            counts[usize::from(blocks)] += 1;
        }
    }
    assert!(counts.iter().all(|&count| count >= 5), "{counts:?}");
}

#[test]
fn a_first_try_that_runs_out_of_time_leaves_the_notes_to_the_next() {
    let text = "forbidden BAD data n = 0 : [0:999] process text L: faa(n, 1); goto L; BAD: nop";
    let (checker, source, _) = ask(text, "tso", false);
    let over = Budget::unlimited().within(Duration::ZERO);
    let notes = |budget| checker.blocking_notes(&source, &[], Duration::ZERO, &budget);
    assert!(notes(over.clone()).unwrap()[0].starts_with("it is not known"));
    assert!(notes(over.for_first_try(Duration::ZERO, Duration::ZERO)).is_err());
}
