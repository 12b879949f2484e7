//! What programs mean, by the reference interpreter, and what their errors say.

use fencewright_common::Source;
use fencewright_rmm::interpreter::{Configuration, Interpreter};
use fencewright_rmm::{parse, write_fences};
use std::collections::HashSet;

/// Under TSO. The program must have finitely many configurations.
fn is_reachable(text: &str) -> bool {
    let source = Source::new("p.rmm", text);
    let program = parse(&source).unwrap_or_else(|error| panic!("{}", error.render(&source)));
    let interpreter = Interpreter { program: &program, locked: &vec![false; program.sites.len()] };
    let (mut stack, mut seen) = (Configuration::starts(&program, 1000).unwrap(), HashSet::new());
    while let Some(configuration) = stack.pop() {
        if seen.insert(configuration.clone()) {
            stack.extend(interpreter.successors(&configuration).into_iter().map(|(_, next)| next));
        }
    }
    seen.iter().any(|configuration| interpreter.is_forbidden(configuration))
}

fn error(text: &str) -> String {
    let source = Source::new("p.rmm", text);
    parse(&source).expect_err(text).render(&source)
}

#[test]
fn statements_of_one_process() {
    let cases = [
        ("$r := 3", false),
        ("$r := 0 - -2 - (1 - 2); assume: false", false),
        ("$r := 1 - (2 - 3); assume: $r = 2", true),
        ("assume: $r <= 0 && $r >= 0 && not $r != 0 && [$r < 0 || $r > -1]", true),
        ("assume: true || false && false", true),
        ("assume: not true || not [false || true]", false),
        ("write: x := 2", false),
        ("write: y := 5; read: $r := y", false),
        ("write: x := 1; read: x = 1", true),
        ("read: y = 4", true),
        ("read: y = 4; read: y = 5", false),
        ("$r := 1; write: [$r] := 5; read: y = 5; read: [$r - 1] = 0", true),
        ("$r := 2; read: [$r] = 0", false),
        ("cas(x, 0, 1); cas(x, 0, 1)", false),
        ("cas(x, 0, 2)", false),
        ("locked{ write: x := 1; read: $r := x or read: x = 1 }; assume: $r = 1", true),
        ("locked{ write: x := 1; read: x = 0 or nop }; read: x = 1", false),
        ("while $r < 2 do $r := $r + 1; assume: $r = 2", true),
        ("if $r = 1 then if true then nop else nop else assume: false", false),
        ("either{ A: read: x = 1 or nop; write: x := 1; assume: false or goto B }; B: goto A", false),
        ("either{ while $r = 0 do $r := 1; assume: false or assume: $r = 1 }", false),
        (
            "syncwr: x := 1; syncrd: $r := x; syncrd: x = $r; slocked write: x := 0; ssfence; llfence; fence; read: x = 0",
            true,
        ),
    ];
    for (text, expected) in cases {
        let program = format!(
            "forbidden END data x = 0 : [0:1], y = * : [4:5] process registers $r = 0 : [0:2] text {text}; END: nop;"
        );
        assert_eq!(is_reachable(&program), expected, "{text}");
    }
}

#[test]
fn what_keeps_a_read_from_overtaking_a_write() {
    let cases = [
        ("write: x := 1", true),
        ("slocked write: x := 1; ssfence; llfence", true),
        ("write: x := 1; locked{ read: z = 0 }", true),
        ("write: x := 1; syncrd: z = 0", true),
        ("locked write: x := 1", false),
        ("syncwr: x := 1", false),
        ("write: x := 1; fence", false),
        ("write: x := 1; cas(z, 0, 0)", false),
        ("write: x := 1; locked{ nop or write: z := 1 }", false),
    ];
    for (text, expected) in cases {
        let data = "data x = 0 : [0:1] y = 0 : [0:1] z = 0 : [0:1]";
        let program = format!(
            "forbidden E E {data} process text {text}; read: y = 0; E: nop process text locked write: y := 1; read: x = 0; E: nop"
        );
        assert_eq!(is_reachable(&program), expected, "{text}");
    }
}

#[test]
fn local_data_is_addressed_by_counting_the_other_processes() {
    let program = |reads: &str| {
        let owner = |value| format!("process registers $r = 0 : [0:0] data v = {value} : [0:9] text nop");
        format!("forbidden * E * {} process data v = 6 : [0:9] text {reads}; E: nop {}", owner(5), owner(7))
    };
    assert!(is_reachable(&program("read: v[0] = 5; read: v[my] = 6; read: v[1] = 7")));
    assert!(!is_reachable(&program("read: v[1] = 6")));
}

#[test]
fn macros_stand_anywhere() {
    assert!(is_reachable(
        "macro TOP() 3 endmacro  macro twice(a) (a + a) endmacro  macro apply(f, a) f(a) endmacro
         forbidden END data x = TOP() : [-1:twice(TOP())]
         macro begin(first) process registers $r = 0 : [0:12] text first endmacro
         begin(cas(x, 3, 6)); $r := twice(twice(TOP())); assume: $r = apply(twice, 6); END: nop"
    ));
}

#[test]
fn an_error_shows_its_place_and_line_whatever_the_line_ends() {
    for ending in ["\n", "\r\n", "\r"] {
        let message = error(&["forbidden A", "/* é */ process text", "\tA: /* é */ write: q := 1"].join(ending));
        assert!(message.contains("no global variable `q`") && message.contains("p.rmm:3:20"), "{message}");
        assert!(message.contains("A: /* é */ write: q := 1"), "{message}");
    }
}

#[test]
fn an_error_through_a_macro_shows_the_call_and_the_definition() {
    let program = |body: &str, argument: &str| {
        format!("forbidden * data x = 0\nmacro set(v)\n  {body}\nendmacro\nprocess text\n  set({argument})")
    };
    for (text, places) in [
        (program("write: q := v", "1"), ["p.rmm:3:10", "p.rmm:6:3"]),
        (program("write: v := 1", "q"), ["p.rmm:6:7", "p.rmm:3:10"]),
    ] {
        let message = error(&text);
        assert!(places.iter().all(|place| message.contains(place)) && message.contains("macro `set`"), "{message}");
    }
}

#[test]
fn each_mistake_is_named() {
    let cases = [
        ("", "expected `forbidden`, found the end of the file"),
        ("forbidden * process text nop /* ", "never closed"),
        ("forbidden * process text nop nop", "expected `;`"),
        ("forbidden * process text { nop", "the block opens here"),
        ("forbidden * process text nop # x", "unexpected character '#'"),
        ("forbidden * * process text nop", "length 2, but the number of processes is 1"),
        ("forbidden * data fence = 0 process text nop", "`fence` is a reserved word"),
        ("forbidden A process text nop", "process 0 has no label `A`"),
        ("forbidden * process text goto A", "no label `A`"),
        ("forbidden * process text A: nop; A: nop", "`A` is declared twice"),
        ("forbidden * data x = 0 x = 0 process text nop", "`x` is declared twice"),
        ("forbidden * data x = 2 : [0:1] process text nop", "outside the domain [0:1]"),
        ("forbidden * data x = * : [1:0] process text nop", "is empty"),
        ("forbidden * data x = 99999999999999999999 process text nop", "64 bits"),
        ("forbidden * process(0) text nop", "at least one copy"),
        ("forbidden * process text $r := 1", "no register `$r`"),
        ("forbidden * data x = 0 process text assume: x = 1", "memory cannot stand in an expression"),
        ("forbidden * data x = 0 process text read: [1] = 0", "points to no variable"),
        ("forbidden * process data v = 0 text read: v[0] = 0", "does not exist"),
        ("forbidden * process data v = 0 text read: v = 0", "`v[my]`"),
        ("forbidden * process text locked{ if true then nop }", "only instructions"),
        ("forbidden * process text locked{ A: nop }", "no label"),
        ("forbidden * process text f(1)", "no macro `f`"),
        ("macro f(a) f(a) endmacro forbidden * process text f(nop)", "calls itself"),
        ("macro f(a) a endmacro forbidden * process text f(nop, nop)", "takes 1 argument, not 2"),
        ("macro f(a) a forbidden * process text nop", "no `endmacro`"),
        ("macro endmacro", "a macro's name"),
    ];
    for (text, expected) in cases {
        assert!(error(text).contains(expected), "{text}: {}", error(text));
    }
}

#[test]
fn input_beyond_a_limit_is_refused_by_name() {
    let deep = |open: &str, inner: &str, close: &str| format!("{}{inner}{}", open.repeat(5000), close.repeat(5000));
    let doubling: String =
        (0..40).map(|level| format!("macro m{}() m{level}(); m{level}() endmacro ", level + 1)).collect();
    let programs = [
        format!("forbidden * process text {}", deep("{", "nop", "}")),
        format!("forbidden * process text assume: {} = 1", deep("(", "1", ")")),
        format!("forbidden * process text assume: {}", deep("not [", "true", "]")),
        format!("macro f(a) a endmacro forbidden * process text {}", deep("f(", "nop", ")")),
        format!("macro m0() nop endmacro {doubling} forbidden * process text m40()"),
        format!("forbidden * data x = 0 process text locked{{ {} nop }}", "write: x := 1; ".repeat(2000)),
        "forbidden * process(1000000000) text nop".into(),
        format!("forbidden * process text {}: nop", "L".repeat(201)),
        format!("forbidden * process text {}", "nop;".repeat(1_000_001)),
        "*".repeat(4_000_001),
    ];
    for text in programs {
        assert!(error(&text).contains("limit of"), "{}", &text[..60.min(text.len())]);
    }
}

#[test]
fn a_site_is_one_write_in_the_source_for_one_process() {
    let text = "forbidden * * data x = 0 macro set() slocked  write: x := 1 endmacro process(2) text set(); set(); locked write: x := 0";
    let source = Source::new("p.rmm", text);
    let program = parse(&source).unwrap();
    assert_eq!(
        Vec::from_iter(program.sites.iter().map(|site| (site.process, &*site.text))),
        [(0, "slocked write: x := 1"), (1, "slocked write: x := 1")]
    );
    let rewritten = write_fences(&source, &program, &program.remedies()[1..2]).unwrap();
    assert_eq!(rewritten.text, text.replace("slocked", "locked"));
    assert!(rewritten.notes[0].contains("(P0, P1)") && rewritten.notes[0].contains("only for P1"));
}

#[test]
fn a_chain_of_else_if_is_not_nesting() {
    let chain: String = (0..5000).map(|value| format!("if $r = {value} then $r := {} else ", value + 1)).collect();
    let program = |result| {
        format!("forbidden E process registers $r = 4321 : [0:5000] text {chain} nop; assume: $r = {result}; E: nop")
    };
    assert!(is_reachable(&program(4322)) && !is_reachable(&program(4323)));
}

#[test]
fn unseen_characters_are_blanks() {
    let clean = "forbidden E // é\nprocess text\n nop; E: assume: 1 = 1 // end";
    let steps = |text: &str| {
        let (lines, program) = (fencewright_common::LineIndex::new(text), parse(&Source::new("p.rmm", text)).unwrap());
        Vec::from_iter(
            program.processes[0].transitions.iter().map(|step| (lines.position(step.span), step.text.clone())),
        )
    };
    for blank in ["\t", "\u{a0}", "\u{feff}", "\u{200b}", "\u{1a}"] {
        assert_eq!(steps(&clean.replace(' ', blank).replace('\n', "\r")), steps(clean));
    }
}
