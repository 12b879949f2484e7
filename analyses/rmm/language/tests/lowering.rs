//! What constants, arrays, counts and assertions become in a [`Program`], and what their errors say.

use fencewright_common::{LineIndex, Source};
use fencewright_rmm::{Defines, Operation, Origin, Program, Semantics, parse_with};

fn read(text: &str, defines: &[(&str, i64)]) -> Result<Program, String> {
    let defines = Defines::from_iter(defines.iter().map(|&(name, value)| (name.into(), value)));
    let source = Source::new("p.rmm", text);
    parse_with(&source, &Semantics::TSO, &defines).map_err(|failure| failure.render(&source))
}

fn program(text: &str) -> Program {
    read(text, &[]).unwrap_or_else(|error| panic!("{error}"))
}

fn variables(program: &Program) -> Vec<String> {
    let initial = |value: Option<i64>| value.map_or("*".into(), |value| value.to_string());
    program
        .variables
        .iter()
        .map(|cell| format!("{} = {} : {}", cell.name, initial(cell.initial), cell.domain))
        .collect()
}

#[test]
fn an_array_is_a_variable_for_each_element() {
    let program = program("forbidden * * data a[2] = {*, 3} : [0:3] process(2) data v[me + 1] = me : [0:me] text nop");
    assert_eq!(
        variables(&program),
        [
            "a[0] = * : [0:3]",
            "a[1] = 3 : [0:3]",
            "v[P0][0] = 0 : [0:0]",
            "v[P1][0] = 1 : [0:1]",
            "v[P1][1] = 1 : [0:1]"
        ]
    );
    assert_eq!(program.globals, 2);
}

#[test]
fn a_given_value_replaces_a_constant_also_in_those_that_follow() {
    let text = "const N = 2, TOP = N * N  forbidden 2 at CS  data x = TOP : [0:TOP]  process(N) text CS: nop";
    let summary = |defines| read(text, defines).map(|it| (it.processes.len(), it.forbidden.len(), variables(&it)));
    assert_eq!(summary(&[]), Ok((2, 1, vec!["x = 4 : [0:4]".into()])));
    assert_eq!(summary(&[("N", 5)]), Ok((5, 10, vec!["x = 25 : [0:25]".into()])));
    assert_eq!(summary(&[("TOP", 1)]), Ok((2, 1, vec!["x = 1 : [0:1]".into()])));
    assert!(summary(&[("n", 3)]).unwrap_err().contains("no constant `n` to set; it has `N`, `TOP`"));
    assert!(read("forbidden * process text nop", &[("N", 3)]).unwrap_err().contains("`const N = 2`"));
}

#[test]
fn a_count_is_the_rows_that_one_would_write() {
    let rows =
        |rows| program(&format!("forbidden {rows} process(2) text CS: nop process text nop process text CS: nop"));
    assert_eq!(rows("2 at CS").forbidden, rows("CS CS * *; CS * * CS; * CS * CS").forbidden);
    assert_eq!(rows("3 at CS; CS * * *").forbidden, rows("CS CS * CS; CS * * *").forbidden);
}

#[test]
fn each_row_has_its_origin() {
    let text = "forbidden E E\nprocess(2) text\n  assert: me<2;\n  E: assert (true)";
    let (program, lines) = (program(text), LineIndex::new(text));
    let describe = |(row, origin): (&Vec<Option<usize>>, &Origin)| {
        let processes = Vec::from_iter((0..row.len()).filter(|&process| row[process].is_some()));
        match origin {
            Origin::Trap(_) => unreachable!("parsing sets no traps"),
            Origin::Labels => format!("{processes:?}"),
            Origin::Assertion { span, text } => format!("{processes:?} L{} {text}", lines.position(*span).line),
        }
    };
    assert_eq!(program.origins.len(), program.forbidden.len());
    assert_eq!(
        Vec::from_iter(program.forbidden.iter().zip(&program.origins).map(describe)),
        ["[0, 1]", "[0] L3 me < 2", "[0] L4 true", "[1] L3 me < 2", "[1] L4 true"]
    );
}

#[test]
fn divisors_are_found_at_any_depth_and_the_inner_ones_first() {
    let program = program("forbidden * process registers $r = 0 text $r := $r * $r + $r % (2 + $r / 3) / 4 - 8 / 5");
    let [Operation::Assign(_, value)] = &program.processes[0].transitions[0].operations[..] else { panic!() };
    let mut divisors = Vec::new();
    value.visit_divisors(&mut |divisor| divisors.push(divisor.constant));
    assert_eq!(divisors, [3, 2, 4]);
}

/// The first release reserved none of these.
#[test]
fn the_words_of_constants_assertions_and_atomic_steps_are_names_too() {
    let uses = [
        "forbidden NAME NAME NAME; A NAME B; NAME * A
         data NAME = 0 : [0:1] y = 0 : [0:1]
         process(3) data v = 0 : [0:1] registers $r = 0 : [0:1]
         text NAME: $r := 1; A: B: write: NAME := 1; read: NAME = 1; cas(NAME, 0, 1); goto NAME",
        "forbidden * * process(2) data NAME = 0 text NAME: A: read: NAME[my] = 0; read: NAME[0] = 0",
        "forbidden NAME process text NAME: { nop }",
        "macro NAME(a, b) nop endmacro forbidden * process text NAME(1, 2)",
        "macro m(NAME) assume: NAME = 1 endmacro forbidden * process text m(1)",
    ];
    let meaning = |text: &str, name| {
        let program = program(&text.replace("NAME", name));
        let steps = program.processes.iter().flat_map(|process| &process.transitions);
        let steps = Vec::from_iter(steps.map(|step| (step.from, step.to, step.kind, &step.operations)));
        format!("{steps:?} {:?}", program.forbidden)
    };
    for text in uses {
        for name in ["const", "assert", "xchg", "faa", "me", "at"] {
            assert_eq!(meaning(text, name), meaning(text, "other"), "{name}: {text}");
        }
    }
}

#[test]
fn each_mistake_in_a_declaration_is_named() {
    let cases = [
        ("const N = 1, N = 2", "`N` is declared twice"),
        ("const N = 1, M 2", "as in `const N = 3`"),
        ("const N = M, M = 1", "no constant `M`"),
        ("const N = 1 / (1 - 1)", "divides by zero"),
        ("const N = 4294967296 * 4294967296", "64 bits"),
        ("const N = $r", "expected a number or a constant"),
        ("const me = 1", "own index"),
        ("const x = 1 data x = 0", "both a constant and a variable"),
        ("data x = me", "no value outside a process"),
        ("data x = 0 forbidden *", "stands before `data`"),
        ("data a[0] = 0", "at least one element, not 0"),
        ("data a[60000] = 0 b[60000] = 0", "limit of 100000"),
        ("data a[2] = {1}", "length 1, but the array has length 2"),
        ("data a[2] = [1, 2]", "a list is written"),
        ("data a[2] = {0, 2} : [0:1]", "initial value 2 is outside"),
        ("data x = {1, 2}", "only an array"),
        ("data a[2] = 0 process data a = 0 text nop", "both local data and a global array"),
        ("process registers $r[2] = 0 text nop", "a register cannot be an array"),
        ("process const N = 1 text nop", "before the first process"),
        ("const N = 0 process(N) text nop", "at least one copy"),
        ("forbidden 0 at CS", "1 or more, not 0"),
        ("forbidden 2 CS", "`2 at CS` forbids"),
        ("forbidden 2 at CS", "only 1 process has the label `CS`"),
        ("forbidden 2 at cs", "no process has the label `cs`"),
        ("forbidden 99 at CS process(200) text CS: nop", "limit of 8000000"),
        ("", "forbids nothing"),
    ];
    for (start, expected) in cases {
        let error = read(&format!("{start} process text CS: nop"), &[]).expect_err(start);
        assert!(error.contains(expected), "{start}: {error}");
    }
}

#[test]
fn each_mistake_in_a_statement_is_named() {
    let cases = [
        ("read: a = 0", "`a` is an array"),
        ("read: own[my] = 0", "as in `own[my][0]`"),
        ("read: x[0] = 0", "`x` is not an array"),
        ("read: b[0] = 0", "no array or local variable `b`"),
        ("read: a[0][1] = 0", "one dimension"),
        ("read: a[me + 1] = 0", "the index 2 is outside `a`, in process 1"),
        ("if $r = 0 then locked{ nop or write: a[-1] := 0 }", "the index -1 is outside `a`"),
        ("read: v[$r] = 0", "declare a global array"),
        ("read: v[1 - me] = 0", "declare a global array"),
        ("$r := a[0]", "first `read: $r := a[...]`"),
        ("$r := r", "no constant `r`"),
        ("$r := my", "own index is `me`"),
        ("$r := 2 * * 2", "expected a number, a constant or a register"),
        ("$r := 1 + faa(x, 1)", "a statement of its own"),
        ("$r := swap(x, 1)", "`cas`, `xchg` and `faa`"),
        ("$r := cas(x, 1)", "expected `,`"),
        ("$s := xchg(x, 1)", "no register `$s`"),
        ("a[0] := 1", "memory is written with"),
        ("assert $r = 1", "an assertion reads"),
        ("assert: x = 1", "memory cannot stand in an expression"),
        ("locked{ assert: true }", "no `assert`"),
        ("locked{ $r := cas(x, 0, 1) }", "no `cas` with a result"),
    ];
    for (statement, expected) in cases {
        let declarations = "data x = 0 a[2] = 0 process(2) data v = 0 own[2] = 0 registers $r = 0";
        let error = read(&format!("forbidden * * {declarations} text {statement}"), &[]).expect_err(statement);
        assert!(error.contains(expected), "{statement}: {error}");
    }
}

#[test]
fn a_long_product_is_not_nesting() {
    let text = format!("process registers $r = 1 text assert: $r{} = 1", " * $r / 1".repeat(50_000));
    assert!(program(&text).require_linear().is_err());
}
