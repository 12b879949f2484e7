//! Random expressions over all the integer types, against the C compiler.

use crate::{Outcome, outcome_with};
use fastrand::Rng;
use fencewright_civl::options::CivlOptions;
use fencewright_testkit::seeds;
use std::process::Command;

#[rustfmt::skip]
const TYPES: [&str; 10] = [
    "_Bool", "signed char", "unsigned char", "short", "unsigned short", "int", "unsigned", "long", "unsigned long", "long long",
];
#[rustfmt::skip]
const CONSTANTS: [&str; 16] = [
    "0", "1", "3", "7u", "'a'", "127", "255", "0x8000", "65535", "0x7fffffff", "0x80000000", "4294967295", "0xffffffffu", "5L",
    "0xffffffffffffffff", "2UL",
];

/// Signed arithmetic does not overflow in CIVL, so the operands of that are kept small.
fn expression(random: &mut Rng, depth: u32) -> String {
    if depth == 0 {
        return if random.bool() {
            random.choice(CONSTANTS).unwrap().into()
        } else {
            format!("v{}", random.usize(..TYPES.len()))
        };
    }
    let [a, b] = [(); 2].map(|()| expression(random, depth - 1));
    let (ty, unsigned) = (random.choice(TYPES).unwrap(), random.choice(["unsigned", "unsigned long"]).unwrap());
    let arithmetic = random.choice(["+", "-", "*"]).unwrap();
    match random.u8(..9) {
        0 => format!("(({ty}){a})"),
        1 => format!("({a} {} {b})", random.choice(["<", "<=", "==", "!=", ">", "&", "|", "^", "&&"]).unwrap()),
        2 => format!("((short){a} {arithmetic} (unsigned char){b})"),
        3 => format!("(({unsigned}){a} {arithmetic} (int){b})"),
        4 => format!("({a} {} ((unsigned char){b} + 1))", random.choice(["/", "%"]).unwrap()),
        5 => format!("({a} >> ({b} & 15))"),
        6 => format!("(({unsigned}){a} << ({b} & 31))"),
        7 => format!("({a} ? {b} : {})", expression(random, 0)),
        _ => format!("({}{a})", random.choice(["~", "!", "-(unsigned)", "-(short)", "sizeof "]).unwrap()),
    }
}

#[test]
fn each_has_the_value_and_the_type_that_the_c_compiler_gives_it() {
    let folder = tempfile::tempdir().unwrap();
    let (source, binary) = (folder.path().join("values.c"), folder.path().join("values"));
    for seed in seeds(0..4) {
        let random = &mut Rng::with_seed(seed);
        let declare = |(at, ty)| format!("{ty} v{at} = -{};", random.choice(CONSTANTS).unwrap());
        let variables = String::from_iter(TYPES.iter().enumerate().map(declare));
        let queries = Vec::from_iter(
            (0..300)
                .map(|at| expression(random, 1 + at % 3))
                .flat_map(|it| [format!("(unsigned long){it}"), format!("2 * sizeof {it} + (0 * {it} - 1 < 0)")]),
        );
        let prints = String::from_iter(queries.iter().map(|it| format!("printf(\"%lu\\n\", {it});\n")));
        std::fs::write(&source, format!("#include <stdio.h>\nint main(void) {{ {variables} {prints} }}")).unwrap();
        assert!(Command::new("cc").args(["-w", "-o"]).args([&binary, &source]).status().unwrap().success());
        let values = String::from_utf8(Command::new(&binary).output().unwrap().stdout).unwrap();
        assert_eq!(values.lines().count(), queries.len());
        for (query, value) in queries.iter().zip(values.lines()) {
            let text = format!("void main() {{ {variables} $assert({query} == {value}UL); }}");
            assert_eq!(outcome_with(&text, &CivlOptions::default()), Outcome::Safe, "seed {seed}: {text}");
        }
    }
}

#[test]
fn a_value_wraps_around_however_it_gets_into_a_type() {
    for body in [
        "unsigned u = 0; u--; $assert(u == 4294967295);",
        "unsigned u = 1; int i = -1; $assert(i > u);",
        "char c = 127; c++; $assert(c == -128);",
        "int x = -1; unsigned *p = (unsigned *)&x; $assert(*p == 4294967295);",
        "unsigned u; *(int *)&u = -1; $assert(u == 4294967295);",
        r#"unsigned char text[] = "\xff"; $assert(text[0] == 255);"#,
        "void *p = (void *)(long)-7; $assert((int)(long)p == -7);",
    ] {
        crate::safe(&crate::in_main(body));
    }
}
