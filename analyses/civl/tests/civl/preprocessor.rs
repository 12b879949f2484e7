//! Directives, macros and included files.

use crate::{Outcome, outcome_with, rejected, safe, unknown, violation};
use fencewright_civl::options::CivlOptions;

#[test]
fn macros() {
    safe(
        r#"#include <string.h>
           #define TWICE(x) ((x) + \
                             (x))
           #define JOIN(a, b) a ## b
           #define QUOTE(x) #x
           #define EXPANDED(x) QUOTE(x)
           #define FIRST(x, ...) x
           #define CALL(f, ...) f(1, ## __VA_ARGS__)
           #define NOTHING()
           #define ALIAS TWICE
           #define PAREN (2)
           int self = 1, TWICE = 5;
           #define self (self + 1)
           int one(int a) { return a; } int two(int a, int b) { return a + b; }
           void main() {
               int JOIN(x, 1) = TWICE(TWICE(3)), JOIN(, y) = ALIAS(PAREN); NOTHING()
               assert(x1 == 12 && y == 4 && self == 2 && FIRST(self) == 2 && TWICE == 5 && FIRST((1, 2), 3) == 2);
               assert(CALL(one) == 1 && CALL(two, 2) == 3 && __LINE__ == 18);
               assert(!strcmp(QUOTE(a  + "b"), "a + \"b\"") && !strcmp(EXPANDED(PAREN), "(2)"));
           }"#,
    );
}

#[test]
fn conditions() {
    safe(
        "#define A 2
         #if A > 1 && !defined(B) && defined A && !UNKNOWN && (1 || 1 / 0)
         # ifdef B
         #  error it's not read
         # elif A == 2
           int x = 1;
         # else
           int x = 2;
         # endif
         #else
         # if 1
         #  include <mpi.h>
         # endif
         #endif
         #undef A
         #ifndef A
         #pragma CIVL $input int y = 3;
         #endif
         #define NDEBUG
         #include <assert.h>
         void main() { assert(0); $assert(x == 1 && y == 3); }",
    );
    rejected("#error stop here", "#error stop here");
    rejected("has no `#endif`", "#if 1");
    rejected("has no `#if`", "#endif");
    rejected("is not a directive", "#inclde <stdio.h>");
    rejected("takes 2 arguments, not 1", "#define F(a, b)\nF(1)");
}

#[test]
fn included_files_are_found_from_the_file_that_names_them() {
    let files = [
        ("lib/a.h", "#pragma once\n#include \"../b.h\"\n#include \"b.h\"\nint a = TOP + INNER;"),
        ("b.h", "#define TOP 1"),
        ("lib/b.h", "#define INNER GIVEN"),
    ];
    let options = CivlOptions {
        includes: files.map(|(name, text)| (name.into(), text.into())).into(),
        defines: [("GIVEN".into(), "10".into())].into(),
        ..CivlOptions::default()
    };
    let program = "#include \"lib/a.h\"\n#include \"./lib/a.h\"\nvoid main() { $assert(0, \"%d\", a); }";
    assert_eq!(violation(program, &options).finding.message, "11");
    let outcome = outcome_with(program, &CivlOptions { defines: [].into(), ..options });
    assert!(matches!(&outcome, Outcome::Error(message) if message.contains("lib/a.h:4:15")), "{outcome:?}");
    rejected("\"missing.h\" was not found", "#include \"missing.h\"");
}

#[test]
fn any_line_end_and_space_gives_the_same_run() {
    let clean = "// a \\\n comment\n#define BAD \\\n 0\nvoid main() {\n  /* two\n lines */ $assert(BAD);\n}\n";
    for (from, to) in
        [("\n", "\n"), ("\n", "\r\n"), ("\n", "\r"), (" ", "\t"), (" ", "\u{a0}"), ("\n", " \n"), ("\n", "\u{200b}\n")]
    {
        let steps = violation(&clean.replace(from, to), &CivlOptions::default()).steps;
        assert_eq!(
            steps.iter().map(|step| (step.line, step.column, &*step.text)).collect::<Vec<_>>(),
            [(7, 11, "$assert(BAD)")]
        );
    }
}

#[test]
fn unseen_characters_are_not_shown_and_any_line_end_counts() {
    for end in ["\n", "\r\n", "\r"] {
        let text = "void main() {\n\n$assert(0,\u{200b}\n\u{feff}\"%d\", __LINE__); }\u{1a}".replace('\n', end);
        let found = violation(&text, &CivlOptions::default());
        assert_eq!((&*found.steps[0].text, &*found.finding.message), ("$assert(0, \"%d\", __LINE__)", "4"));
    }
}

#[test]
fn a_condition_does_not_wrap_around_unseen() {
    for condition in ["-1 < 0U", "~0U > 0", "0U - 1 > 0", "(1 ? -1 : 0U) > 0", "1U + 1 > -1"] {
        unknown("wraps around", &format!("#if {condition}\n#endif\nvoid main() {{}}"));
    }
    safe("#if -1 < 0 && 2U > 1 && (1U < 2) - 2 < 0\nvoid main() {}\n#endif");
    unknown("`#elifdef`", "#if 0\n#elifdef _CIVL\n#endif\nvoid main() {}");
}

#[test]
fn the_line_is_a_macro_like_any_other() {
    safe(
        "#define JOIN(a, b) a ## b
         #define NAME(line) JOIN(x, line)
         #if __LINE__ == 3 && defined __FILE__
         int NAME(__LINE__) = 1;
         #endif
         void main() { assert(x4); }",
    );
    unknown("after `#line`", "#line 7\nvoid main() { assert(__LINE__ == 2); }");
}

#[test]
fn joined_lines_do_not_split_a_token() {
    unknown("middle of a token", "void main() { int x = 1, y = -\\\n-x; assert(y == 1); }");
    safe("void main() { int x = 0; /* *\\\n/ x = 1;\\\nx++; /* */ assert(x == 2); }");
}

#[test]
fn an_include_that_the_client_cannot_see_is_not_taken_for_another() {
    for line in ["#include /* ours */ \"string.h\"", "#include \\\n<a.h>", "#include \"a#.h\""] {
        rejected("no comment or line break", line);
    }
    let options =
        CivlOptions { includes: [("my file.h".into(), "void main() {}".into())].into(), ..CivlOptions::default() };
    assert_eq!(outcome_with("#include <my file.h>", &options), Outcome::Safe);
}
