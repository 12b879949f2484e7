//! Random models on random programs: folding, hoisting and pruning never change a result. The reference is the same
//! model behind a `with` that cannot be planned, so that every candidate is interpreted as the model is written.

use crate::{ask, cat, test};
use fastrand::Rng;
use fencewright_litmus::Query;

fn set(random: &mut Rng, depth: usize) -> String {
    match random.usize(..if depth == 0 { 1 } else { 6 }) {
        0..=2 => random.choice(["R", "W", "M", "IW", "FW", "F", "X", "_", "NExp"]).unwrap().into(),
        3 => format!("{}({})", random.choice(["domain", "range"]).unwrap(), relation(random, depth - 1)),
        4 => format!("(~{})", set(random, depth - 1)),
        _ => format!(
            "({} {} {})",
            set(random, depth - 1),
            random.choice(["|", "&", "\\"]).unwrap(),
            set(random, depth - 1)
        ),
    }
}

fn relation(random: &mut Rng, depth: usize) -> String {
    let names = ["po", "po", "rf", "rfe", "co", "coe", "fr", "fr", "fre", "po-loc", "ext", "rmw", "data", "0", "id"];
    let mut part = || relation(random, depth - 1);
    let (a, b) = if depth == 0 { return random.choice(names).unwrap().into() } else { (part(), part()) };
    match random.usize(..16) {
        0..=4 => format!("({a} | {b})"),
        5 | 6 => format!("({a}; {b})"),
        7 => format!("({a} & {b})"),
        8 => format!("({a} \\ {b})"),
        9 => format!("({a} & ~{b})"),
        10 => format!("({a}{})", random.choice(["+", "*", "?", "^-1"]).unwrap()),
        11 => format!("([{}]; {a}; [{}])", set(random, 1), set(random, 1)),
        12 => format!("({a} & {} * {})", set(random, 1), set(random, 1)),
        13 => format!("(let rec r = {a} | {} in r)", random.choice(["r; r", "r; s", "s; r; s", "r^-1 & s"]).unwrap())
            .replace("let rec", &format!("let s = {b} in let rec")),
        14 => format!("({a} \\ ({a} & {b}))"),
        _ => format!("different-values({a})"),
    }
}

fn model(random: &mut Rng) -> String {
    let check = |random: &mut Rng| {
        let (kind, name) = random
            .choice([("acyclic", ""), ("acyclic", ""), ("irreflexive", ""), ("~empty", ""), ("flag ~acyclic", "as f")])
            .unwrap();
        format!("{kind} {} {name}\n", relation(random, 3))
    };
    format!("include \"{}.cat\"\n{}{}", random.choice(["cos", "cos-opt"]).unwrap(), check(random), check(random))
}

fn program(random: &mut Rng) -> String {
    let mut instruction = |register: usize| {
        let (place, value) = (random.choice(["x", "y"]).unwrap(), random.usize(1..3));
        match random.usize(..8) {
            0..=2 => format!("w[] {place} {value}"),
            3..=5 => format!("r[] r{register} {place}"),
            6 => format!("rmw[] r{register} {value} {place}"),
            _ => format!("r[] r{register} {place}; b[] r{register} L{register}; f[]; L{register}:"),
        }
    };
    let threads = [(); 2].map(|()| [0, 1].map(&mut instruction).join(";"));
    test("LISA T { }", &[&threads[0], &threads[1]], "locations [0:r1; 1:r0; 1:r1] exists (x=1 /\\ 0:r0=0)")
}

#[test]
fn a_plan_agrees_with_the_interpreter() {
    let (mut pruned, mut partly_allowed) = (0, 0);
    for seed in 0..300 {
        let mut random = Rng::with_seed(seed);
        let (model, program) = (model(&mut random), program(&mut random));
        let unplanned = format!(
            "with same from {{rf, rf | rf; 0, rf & loc}} let rf = same let W = W | domain(rf) let rfe = rf & ext {model}"
        );
        let run = |model: &str, is_pruned| {
            ask(&program, &cat(model), &Query { is_pruned, ..Query::default() })
                .unwrap_or_else(|error| panic!("{seed}: {error}"))
        };
        let (planned, interpreted) = (run(&model, true), run(&unplanned, false));
        assert_eq!(planned.finding, interpreted.finding, "seed {seed}:\n{model}\n{program}");
        let allowed = planned.finding.positive + planned.finding.negative;
        pruned += usize::from(planned.candidates < interpreted.candidates);
        partly_allowed += usize::from(allowed > 0 && allowed < interpreted.candidates);
    }
    assert!(pruned > 30 && partly_allowed > 30, "the models are too dull: {pruned}, {partly_allowed}");
}
