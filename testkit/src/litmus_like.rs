//! Tiny random programs with every kind of access and fence, to tell the memory models apart.
//!
//! They are small enough for the plain VIPS interpreter, whose caches multiply every state by hundreds.

use crate::{oracle, parse};
use fastrand::Rng;

/// Mostly one that is safe under sequential consistency.
pub fn program(seed: u64) -> String {
    let mut random = Rng::with_seed(seed);
    let mut tries = if random.usize(..8) == 0 { 1 } else { 30 };
    loop {
        let text = any_program(&mut random);
        let program = parse(&text);
        let is_safe = oracle::reachable(&program, &vec![true; program.sites.len()]) == Some(false);
        // Safe for a better reason than that some process can never finish.
        let is_close = || {
            let seen = oracle::explore(&program, &vec![true; program.sites.len()]);
            let alone = |process| {
                (0..).zip(&program.forbidden[0]).map(|(at, &label)| label.filter(|_| at == process)).collect()
            };
            (0..program.processes.len()).map(alone).all(|row: Vec<_>| seen.has(&row)) || text.contains("* ")
        };
        tries -= 1;
        if tries == 0 || (is_safe && is_close()) {
            return text;
        }
    }
}

fn any_program(random: &mut Rng) -> String {
    let processes = if random.usize(..10) == 0 { 3 } else { 2 };
    let first = if random.usize(..3) == 0 { "* " } else { "END " };
    let start = if random.usize(..12) == 0 { "*" } else { "0" };
    let mut text = format!(
        "forbidden {first}{}\ndata\n  x = 0 : [0:{}]\n  y = {start}: [0:1]\n",
        "END ".repeat(processes - 1),
        random.usize(1..=2)
    );
    // Message passing, store buffering, or writes that cross.
    let shapes = [["Wx Wy", "Ry rx"], ["Wx ry", "Wy rx"], ["Wx Wy Rx", "Wy wx Ry"], ["Wx Rx ry", "Wy Wx rx"]];
    let shape = shapes[random.usize(..shapes.len())];
    for process in 0..processes {
        let mut statements = Vec::new();
        for access in shape.get(process).unwrap_or(&"Rx ry").split(' ') {
            statements.push(if random.usize(..6) == 0 { statement(random) } else { planned(random, access) });
            statements.extend((random.usize(..3) == 0).then(|| statement(random)));
        }
        let again = if random.usize(..4) == 0 { ";\n  goto TOP" } else { "" };
        text += &format!(
            "process\nregisters $r = 0 : [0:2]\ntext\n  TOP: {};\n  END: nop{again}\n",
            statements.join(";\n  ")
        );
    }
    text
}

/// A write or read of a variable: of 1 for a capital letter, else of 0.
fn planned(random: &mut Rng, access: &str) -> String {
    let (kind, variable) = access.split_at(1);
    let (value, is_plain) = (u8::from(kind == kind.to_uppercase()), random.usize(..4) > 0);
    if kind.eq_ignore_ascii_case("w") {
        let word = if is_plain { "write" } else { ["locked write", "slocked write", "syncwr"][random.usize(..3)] };
        format!("{word}: {variable} := {value}")
    } else {
        format!("{}: {variable} = {value}", if is_plain { "read" } else { "syncrd" })
    }
}

fn statement(random: &mut Rng) -> String {
    let (variable, other) = if random.bool() { ("x", "y") } else { ("y", "x") };
    let (value, second) = (random.usize(..2), random.usize(..3));
    match random.usize(..16) {
        0 | 1 => "fence".into(),
        2..=4 => "ssfence".into(),
        5 | 6 => "llfence".into(),
        7 => format!("write: {variable} := {second}"),
        8 => format!("read: {variable} = {value}"),
        9 => format!("cas({variable}, {value}, {second})"),
        10 => format!("read: $r := {variable}; write: {other} := $r"),
        11 => format!("locked{{ read: {variable} = {value}; read: $r := {other} }}; assume: $r != {second}"),
        12 => format!("locked{{ read: $r := {variable}; write: {other} := 1 - $r }}"),
        13 => format!("either{{ {} or {} }}", statement(random), statement(random)),
        14 => {
            format!("read: $r := {variable}; if $r = {value} then write: {other} := 1 else {{ {} }}", statement(random))
        }
        _ => format!("read: $r := {variable}; while $r = {value} do read: $r := {variable}"),
    }
}
