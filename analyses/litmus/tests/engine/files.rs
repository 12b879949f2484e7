//! The layout of a test file, its condition, and damaged files.

use crate::{SB, ask, assert_refused, cat, finding};
use fencewright_litmus::{Models, Query};

fn ending_in(condition: &str) -> String {
    format!("{}{condition}", SB.split("exists").next().unwrap())
}

#[test]
fn conditions_are_read_and_printed_as_herd7_does() {
    let cases = [
        ("", "forall (true)", (3, 0)),
        ("~exists 0:r0=0 /\\ P1:r0==0;", "~exists (0:r0=0 /\\ 1:r0=0)", (0, 3)),
        ("forall (0:r0=0 => 1:r0!=0)", "forall (0:r0=0 => not (1:r0=0))", (3, 0)),
        (
            "exists ((0:r0=0 \\/ false) /\\ ([x]=1 /\\ ~y=0x2))",
            "exists ((0:r0=0 \\/ false) /\\ [x]=1 /\\ not ([y]=2))",
            (1, 2),
        ),
        ("exists 0:r0=1:r0 << other tools >>", "exists (0:r0=1:r0)", (1, 2)),
    ];
    for (written, printed, counts) in cases {
        let finding = finding(&ending_in(written), &Models::default());
        assert_eq!((finding.condition.as_str(), (finding.positive, finding.negative)), (printed, counts));
    }
}

#[test]
fn a_filter_drops_executions_and_shows_nothing() {
    let finding = finding(&ending_in("locations [y; x;] filter 1:r0=1 exists 0:r0=0"), &Models::default());
    assert_eq!(finding.states, ["0:r0=0; [x]=1; [y]=1;", "0:r0=1; [x]=1; [y]=1;"]);
    assert_eq!((finding.positive, finding.negative), (1, 1));
}

#[test]
fn line_ends_and_spaces_change_nothing() {
    let commented = SB
        .replacen('{', "\n\"a { description\"\nKey=a { value\n(* a { comment *)\n{", 1)
        .replace("y 1  ;", "y 1  ; // here");
    let model = "include \"cos.cat\" // c\n# d\nacyclic po | fr";
    for (from, to) in [("\n", "\r\n"), ("\n", "\r"), (" ", "\t"), (" ", "\u{a0}")] {
        let (test, models) = (commented.replace(from, to), cat(&model.replace(from, to)));
        assert_eq!(finding(&test, &models), finding(SB, &cat(model)));
        assert_refused(&test.replace("w[]", "q[]"), &models, &["t.litmus:7:5"]);
    }
}

#[test]
fn unseen_characters_change_nothing_in_a_heading_or_a_check() {
    let query = Query { illustrate: true, ..Query::default() };
    let found = |blank: &str| {
        let heading = format!("LISA{blank}SB{blank}\nVariant{blank}={blank}strong{blank}\n");
        let model = format!("include \"cos.cat\" if \"strong\" acyclic{blank}po{blank}| fr end{blank}");
        ask(&(SB.replace("LISA SB", &heading) + blank), &cat(&model), &query).unwrap().finding
    };
    assert_eq!(found(" ").forbidden_by.unwrap().check, "acyclic po | fr");
    for blank in ["\t", "\u{a0}", "\u{feff}", "\u{200b}", "\u{1a}", " \u{2003}"] {
        assert_eq!(found(blank), found(" "), "{blank:?}");
    }
}

#[test]
fn a_comment_in_the_heading_may_stay_open() {
    assert_eq!(
        finding(&SB.replacen('{', "\n(* never closed,\n   (as published)\n{", 1), &cat("")),
        finding(SB, &cat(""))
    );
}

#[test]
fn a_damaged_layout_is_an_error_with_a_place() {
    let deep = ending_in(&format!("exists {}", "(".repeat(100_000)));
    let faults = [
        (SB.replace("| r[] r0 x", ""), "`|` and the next column"),
        (SB.replace("1:r0", "2:r0"), "no thread P2"),
        (SB.replace("x 1", "x 99999999999999999999"), "64 bits"),
        (SB.replace("x 1", "x -18446744073709551615"), "64 bits"),
        (format!("{SB} junk"), "the end of the test"),
        (deep, "nesting is deeper than the limit of 200"),
        (String::new(), "expected a litmus test"),
    ];
    for (test, message) in faults {
        assert_refused(&test, &Models::default(), &["t.litmus:", message]);
    }
}

#[test]
fn no_damage_to_a_test_or_a_model_makes_a_panic() {
    let folder = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../../examples/litmus")).unwrap();
    let mut paths: Vec<_> =
        folder.map(|entry| entry.unwrap().path()).filter(|path| path.extension() == Some("litmus".as_ref())).collect();
    paths.sort();
    let tests: Vec<String> = paths.iter().map(|path| std::fs::read_to_string(path).unwrap()).collect();
    let (mut random, models, mut survivors) = (fastrand::Rng::with_seed(8), Models::default(), 0);
    let mut damage = |text: &str| {
        let mut characters: Vec<char> = text.chars().collect();
        let [at, from] = [(); 2].map(|()| random.usize(..characters.len()));
        let inserted = if random.u8(..8) == 0 {
            vec!['é']
        } else {
            characters[from..].iter().copied().take(random.usize(..6)).collect()
        };
        characters.splice(at..(at + random.usize(..4)).min(characters.len()), inserted);
        String::from_iter(characters)
    };
    let query = Query { illustrate: true, ..Query::default() };
    for round in 0..2000 {
        survivors += usize::from(ask(&damage(&tests[round % tests.len()]), &models, &query).is_ok());
    }
    for _ in 0..100 {
        survivors += usize::from(
            ask(&tests[0], &cat(&damage(include_str!("../../../shared/cat/models/aarch64hwreqs.cat"))), &query).is_ok(),
        );
    }
    assert!((200..2000).contains(&survivors), "{survivors}");
}
