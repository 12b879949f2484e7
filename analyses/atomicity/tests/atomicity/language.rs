//! The text form: what is read, and what is refused where.

use crate::{blocks, check, error};

#[test]
fn an_expression_reads_its_variables_from_left_to_right() {
    let expression = "-a + ~(b << 0x1Fu) * !c % 07 >= d ? e && (f, g) : h ? 1 : i || true != - -iffy / 2L ^ a";
    let witness = &blocks(&format!("thread {{ pure {{ x := {expression}; }} }}"))[0].witness;
    let reads: Vec<_> = witness.iter().filter_map(|step| step.effect.strip_prefix("reads ")).collect();
    assert_eq!(reads, ["a", "b", "c", "d", "e", "f", "g", "h", "i", "iffy", "a"]);
}

#[test]
fn a_malformed_program_is_refused_at_its_place() {
    let cases = [
        ("", "expected `thread`, found the end of the file", "1:1"),
        ("unstable x;", "expected `thread`, found the end of the file", "1:12"),
        ("thread { } unstable x;", "stand before the first thread", "1:12"),
        ("unstable x y;", "expected `;`, found `y`", "1:12"),
        ("thread { pure { if (x) {\n  pure { } } } }", "`pure` blocks cannot be nested", "2:3"),
        ("thread { break; }", "this `break` is outside any `block`", "1:10"),
        ("thread { block { } loop { break; } }", "this `break` is outside any `block`", "1:27"),
        ("thread { x = 1; }", "`x := x + 1;`", "1:12"),
        ("thread { x := y++; }", "expected `;`, found `++`", "1:16"),
        ("thread { x := 1 }", "expected `;`, found `}`", "1:17"),
        ("thread { x := ; }", "expected an expression", "1:15"),
        ("thread { x := (a + b; }", "expected `)`", "1:21"),
        ("thread { x := a + b); }", "expected `;`", "1:20"),
        ("thread { x := a ? b; }", "expected `:`", "1:20"),
        ("thread { x := (a ? b) : c; }", "expected `:`", "1:21"),
        ("thread { x := f(a); }", "there are no functions", "1:16"),
        ("thread { x := 2x; }", "`2x` is not an integer", "1:15"),
        ("thread { block := 1; }", "`block` cannot be the name of a variable", "1:10"),
        ("thread { acquire 1; }", "expected the name of a lock", "1:18"),
        ("thread { if (x) { } else if (y) { } }", "every body has braces", "1:26"),
        ("thread { else { } }", "expected a statement, found `else`", "1:10"),
        ("thread { atomic { }\nthread { }", "this is still open", "2:1"),
        ("thread { } }", "expected `thread`, found `}`", "1:12"),
        ("thread { /* é", "this comment is never closed", "1:10"),
        ("thread { é := 1; }", "unexpected character 'é'", "1:10"),
    ];
    for (text, message, place) in cases {
        let error = error(text);
        assert!(error.contains(message) && error.contains(&format!("test.sml:{place}\n")), "{text}\n{error}");
    }
}

#[test]
fn line_ends_spaces_and_comments_change_nothing() {
    let clean = "// é\nthread {\n /* é */ atomic { n := n /* one\nmore */ + 1; }\n}\nthread { n := 0; } // end";
    let expected = check(clean).finding;
    let step = &expected.blocks[0].witness[1];
    assert_eq!((step.line, step.column, &*step.text), (3, 19, "n := n + 1"));
    for (old, new) in [("\n", "\r\n"), ("\n", "\r"), (" ", "\t"), (" ", "\u{a0}"), (" ", "\u{200b}"), (" ", "\u{1a}")] {
        assert_eq!(check(&clean.replace(old, new)).finding, expected);
    }
}

#[test]
fn no_cut_of_a_program_causes_a_panic() {
    let text = "unstable u; thread { /* é */ while (a ? (b) : 1) { pure { acquire m; break; } } if (1) { } else { } }";
    for (end, _) in text.char_indices() {
        assert!(error(&text[..end]).contains("test.sml:1:"));
    }
}
