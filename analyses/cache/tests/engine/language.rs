//! Patterns, layout files and machines: what they mean, and what is said about wrong ones.

use crate::{accesses, machine, simulate};
use fencewright_cache::Workload;
use fencewright_cache::options::{CacheOptions, Layout};
use fencewright_common::{Budget, Source};
use std::collections::BTreeSet;

fn error(text: &str, options: &CacheOptions) -> String {
    Workload::new(text, options)
        .err()
        .unwrap_or_else(|| panic!("{text} is accepted"))
        .render(&Source::new("a.dap", text))
}

/// The numbers of accesses that runs of the pattern have.
fn lengths(pattern: &str, iterations: u64) -> Vec<u64> {
    let text = format!("main{{{}}}", pattern.replace('a', "read(r0)"));
    let run = |seed| accesses(&simulate(&text, &CacheOptions { seed, iterations, ..machine(1, "1:1:1", 1) }));
    BTreeSet::from_iter((0..60).map(run)).into_iter().collect()
}

fn with_layout(text: &str) -> CacheOptions {
    CacheOptions { layout: Layout::File(Source::new("b.layout", text)), ..machine(1, "4:1:1", 1) }
}

#[test]
fn patterns_have_the_traces_of_regular_expressions() {
    for (pattern, expected) in [
        ("", &[0][..]),
        ("skip; a; commit; commit(r0); a;", &[2]),
        ("(a; a)*3; a*2", &[8]),
        ("((a)*2; (a)*)*3", &[21]),
        ("(a)*0; (skip)*18446744073709551615; ((skip | skip)*)*", &[0]),
        ("a; a | a", &[1, 2]),
        ("a; (a ⊓ skip | a*3)", &[1, 2, 4]),
        ("(a | a*10)*2", &[2, 11, 20]),
    ] {
        assert_eq!(lengths(pattern, 5), expected, "{pattern}");
    }
    assert_eq!(lengths("((a)*)*18446744073709551615; (a)*2", 0), [2]);
}

#[test]
fn a_choice_beside_a_sequence_gets_a_note() {
    let notes = |text| Workload::new(text, &CacheOptions::default()).unwrap().notes();
    assert!(notes("main{\rread(r0); skip | skip}")[0].starts_with("line 2: `a; b | c`"));
    assert!(notes("main{(read(r0); skip) | (skip; (skip | commit))}").is_empty());
}

#[test]
fn line_ends_spaces_and_comments_change_nothing() {
    let text = "// first\nmain { # second\n\tread ( r0 ) ; /* third\n */ read(r00)\n}\n";
    for variant in [text.into(), text.replace('\n', "\r\n"), text.replace('\n', "\r"), text.replace(' ', "\u{a0}")] {
        assert_eq!(simulate(&variant, &machine(1, "1:1:1", 1)).penalty, 1001);
        assert!(error(&variant.replace("r00", "?"), &CacheOptions::default()).contains("a.dap:4:10"));
    }
}

#[test]
fn a_wrong_program_is_an_error_with_its_place() {
    let deep = format!("main{{{}", "(".repeat(100_000));
    for (text, expected, place) in [
        ("", "no `main`", "1:1"),
        ("task T{skip}\nmain{(spawn(U))*0}", "unknown task `U`", "2:13"),
        ("task T{skip} task T{skip} main{}", "`T` is defined twice", "1:19"),
        ("main{} main{}", "`main` is defined twice", "1:8"),
        ("main{read(r0) read(r1)}", "expected `;`, `|` or `}`, found `read`", "1:15"),
        ("main{load(r0)}", "found `load`", "1:6"),
        ("main{(read(r0)}", "expected `)`", "1:15"),
        ("main{read(r0);\n", "found the end of the file", "1:15"),
        ("main{read(3)}", "a reference such as `r3`", "1:11"),
        ("main{read(sum)}", "`sum` has no place", "1:11"),
        ("main{read(r)}", "`r` has no place", "1:11"),
        ("main{read(r18446744073709551616)}", "larger than the limit", "1:11"),
        ("main{(skip)*18446744073709551616}", "larger than the limit", "1:13"),
        ("main{(skip)*-1}", "unexpected character '-'", "1:13"),
        ("main{skip || skip}", "a pattern on each side", "1:11"),
        ("main{/* skip}", "never closed", "1:6"),
        ("main{spawn(A)} task A{spawn(B)} task B{spawn(B) | spawn(B)*2}", "`B` spawns tasks without end", "1:38"),
        (&deep, "deeper than the limit of 200", "1:206"),
    ] {
        let message = error(text, &CacheOptions::default());
        assert!(message.contains(expected) && message.contains(&format!("a.dap:{place}\n")), "{message}");
    }
}

#[test]
fn the_deepest_nesting_fits_the_stack() {
    let text = format!("main{{{}read(r0){}}}", "(skip | commit; ".repeat(200), ")*1".repeat(200));
    assert!(accesses(&simulate(&text, &CacheOptions::default())) <= 1);
}

#[test]
fn an_impossible_machine_is_named() {
    for (options, expected) in [
        (machine(1, "4:1:1 5:2:10", 1), "level 2, `5:2:10`, is impossible: 5 lines do not divide into sets of 2 ways"),
        (machine(1, "2:4:1", 1), "more ways (4) than lines (2)"),
        (machine(1, "0:1:1", 1), "`0:1:1`"),
        (machine(1, "4:0:1", 1), "`4:0:1`"),
        (machine(0, "1:1:1", 1), "cores, not 0"),
        (machine(1025, "1:1:1", 1), "1 to 1024 cores"),
        (machine(1, &["1:1:1"; 17].join(" "), 1), "1 to 16 cache levels"),
        (machine(1, "1:1:1", 0), "word per block"),
        (CacheOptions { seeds: 0, ..CacheOptions::default() }, "seed"),
    ] {
        let message = error("main{read(r0)}", &options);
        assert!(message.contains(expected), "{message}");
    }
}

#[test]
fn a_layout_groups_references_and_places_blocks() {
    let fetches = |layout| simulate("main{(read(sum); read(r1); read(r2))*2}", &with_layout(layout)).fetches;
    assert_eq!(fetches("sum\nr1\nr2\nunused"), 3);
    assert_eq!(fetches("# together\r\nsum, r01\r\n\r\nr2"), 2);
    assert_eq!(fetches("sum = 7\rr1 7\r7: r2"), 1);
    assert_eq!(fetches("\u{feff}sum\u{a0}r1;\r\u{200b}r2;\u{1a}"), 2);
    // Blocks 0 and 4 are rivals for one line.
    assert_eq!(fetches("sum\n3: r1\nr2"), 5);
}

#[test]
fn a_wrong_layout_is_an_error_with_its_place() {
    for (layout, expected, place) in [
        ("r0\nr1 r0", "`r0` is placed twice", "b.layout:2:4"),
        ("0: r0 1", "expected a reference, found `1`", "b.layout:1:7"),
        ("r0 r1; r2 r3", "expected the end of the line after `;`", "b.layout:1:8"),
        ("{r0}", "found `{`", "b.layout:1:1"),
        ("18446744073709551615 r0\nr1", "no block comes after", "b.layout:2:1"),
        ("r1", "the layout b.layout has no `r0`", "a.dap:1:11"),
    ] {
        let message = error("main{read(r0)}", &with_layout(layout));
        assert!(message.contains(expected) && message.contains(place), "{message}");
    }
}

#[test]
fn sizes_beyond_the_limits_are_refused_by_name() {
    let refusal = |text: String| error(&text, &CacheOptions::default());
    assert!(refusal(format!("main{{{}}}", "();\n".repeat(2_000_001))).contains("limit of 2000000 statements"));
    assert!(refusal(format!("task {}{{}} main{{}}", "T".repeat(201))).contains("limit of 200 characters"));
    assert!(error("main{}", &with_layout(&"a ".repeat(2_000_001))).contains("limit of 2000000 references"));

    let choice = Vec::from_iter((0..20_000).map(|word| format!("read(r{word})"))).join("|");
    let subject = Workload::new(&format!("main{{{choice}}}"), &CacheOptions { check: true, ..CacheOptions::default() });
    let stop = subject.unwrap().model(&Budget::unlimited()).err().unwrap();
    assert!(stop.to_string().contains("limit of 2.0 GiB for a check"), "{stop}");
}
