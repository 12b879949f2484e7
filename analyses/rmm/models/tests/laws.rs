//! Every search keeps the explorer's contract, on the elements that it generates for random programs.

use fencewright_common::{Budget, Source, Stop};
use fencewright_explorer::race::Engine;
use fencewright_explorer::{Explorer, Finished, Model, Search};
use fencewright_models::{Checker, Question};
use fencewright_predicates::{Solver, UnboundedProgram};
use fencewright_reach::{FiniteProgram, Query, Reductions};
use fencewright_testkit::contract::{Contract, Simulation, Tally, models_of};
use fencewright_testkit::scripted::Scripted;
use fencewright_testkit::{algorithm_like, litmus_like, parse, random, seeds};
use std::sync::Arc;

type Models = Vec<Arc<dyn Model>>;

fn check(programs: u64, program: fn(u64) -> String, searches: impl Fn(&str) -> Models) -> Tally {
    check_as(Simulation::Stepwise, programs, program, searches)
}

fn check_as(
    simulation: Simulation,
    programs: u64,
    program: fn(u64) -> String,
    searches: impl Fn(&str) -> Models,
) -> Tally {
    let mut contract = Contract::new(simulation);
    (contract.sample, contract.horizon) = (80, 150);
    for seed in seeds(0..programs) {
        let text = program(seed);
        for model in searches(&text) {
            contract.check(&model, seed).unwrap_or_else(|breach| panic!("seed {seed}: {breach}\n{text}"));
        }
    }
    contract.assert_exercised(100);
    contract.tally
}

fn finite(seed: u64) -> String {
    if seed.is_multiple_of(4) { litmus_like::program(seed) } else { random::program(seed) }
}

fn decide(name: &str, engine: Engine, text: &str, explorer: &mut dyn Explorer) {
    let (question, budget) =
        (Question { abstraction: name.parse().unwrap(), engine, ..Question::default() }, Budget::unlimited());
    let checker = Checker::new(&Source::new("test.rmm", text), question, &budget).unwrap();
    _ = checker.decide(&[], &[], explorer, &budget);
}

fn backward(name: &str, text: &str) -> Models {
    models_of(|explorer| decide(name, Engine::Backward, text, explorer))
}

/// With the first bound only, since the last can take long where buffers grow without end.
#[test]
fn the_forward_searches() {
    for name in ["tso", "sc", "pso", "vips"] {
        check(20, finite, |text| {
            let mut scripted = Scripted::default();
            decide(name, Engine::Forward, text, &mut scripted);
            vec![scripted.search.unwrap().model]
        });
    }
}

/// A larger element may commit in another order, or with other processes in its places.
#[test]
fn the_commit_search() {
    for name in ["tso", "sc", "pso"] {
        let program = |seed| algorithm_like::programs(seed).swap_remove(3);
        let tally = check_as(Simulation::Eventual, 60, program, |text| {
            let mut scripted = Scripted::default();
            decide(name, Engine::Commits, text, &mut scripted);
            vec![scripted.search.unwrap().model]
        });
        assert!(tally.ordered > 0);
    }
}

/// With one more process, whose counter is too wide to multiply out. No run gets as far as to count.
fn too_wide(seed: u64) -> String {
    let text = finite(seed);
    let (rows, rest) = text.split_once("data").unwrap();
    format!(
        "{} * data {rest}
         process data wide = 0 : [0:9999] registers $r = 0 : [0:9999]
         text write: wide[my] := 1; read: wide[my] = 0; L: $r := $r + 1; write: wide[my] := $r; goto L",
        rows.replace(';', " *;")
    )
}

#[test]
fn the_search_on_the_interpreter() {
    check(20, too_wide, |text| {
        assert!(backward("tso", text).is_empty(), "the program has automata\n{text}");
        let mut scripted = Scripted::default();
        decide("tso", Engine::Auto, text, &mut scripted);
        vec![scripted.search.unwrap().model]
    });
}

#[test]
fn tso_backward() {
    assert!(check(150, finite, |text| backward("tso", text)).ordered > 0);
}

/// The reductions leave few constraints of most programs, and hide the plain steps.
#[test]
fn tso_backward_without_reductions() {
    let tally = check(100, finite, |text| {
        let budget = Budget::unlimited();
        let program = FiniteProgram::new(parse(text), &budget).unwrap();
        let reductions = Reductions { timing: false, early_undo: false, invariant: false, symmetry: false };
        let locked = vec![false; program.program().sites.len()];
        let query = Query { engine: Engine::Backward, reductions, ..Query::new(locked) };
        models_of(|explorer| program.decide(&query, explorer, &budget))
    });
    assert!(tally.ordered > 0);
}

#[test]
fn sc_backward() {
    assert!(check(300, finite, |text| backward("sc", text)).ordered > 0);
}

/// Its first search is that of `tso`.
#[test]
fn any_number_of_copies() {
    assert!(check(250, finite, |text| backward("pdual", text).split_off(1)).ordered > 0);
}

#[test]
fn pso_backward() {
    assert!(check(100, finite, |text| backward("pso", text)).ordered > 0);
}

/// Two loops over counters, whose ways meet with different bounds.
fn counters(seed: u64) -> String {
    let mut random = fastrand::Rng::with_seed(seed);
    let mut process = || {
        let (limit, mut statement) = (random.i32(0..3), || match (random.u8(..6), random.i32(-1..3)) {
            (0, _) => "read: $r := x".into(),
            (1, step) => format!("write: x := $r + {step}"),
            (2, step) => format!("$r := $r + {step}"),
            (3, bound) => format!("assume: $r >= {bound}"),
            (_, bound) => format!("assume: $r < {bound}"),
        });
        let [a, b, c, d] = [(); 4].map(|()| statement());
        format!(
            "process registers $r = * : Z text L: either {{ {a} or {b} or {c} }}; if $r < {limit} then goto L; {d}; E: nop"
        )
    };
    format!("forbidden E E data x = 0 : Z\n{}\n{}", process(), process())
}

/// Calls every path impossible and blames all its guards. That gives predicates without a solver, and the laws must hold
/// for any.
#[derive(Default)]
struct Refuter {
    guards: String,
}

impl Solver for Refuter {
    fn ask(&mut self, commands: &str) -> Result<String, Stop> {
        if commands.contains("get-unsat-core") {
            return Ok(std::mem::take(&mut self.guards));
        }
        self.guards = commands.lines().filter_map(|line| Some(line.split_once(":named")?.1)).collect();
        Ok("unsat".into())
    }
}

/// Gives up on a long search, which a few of the programs need.
struct Brief<'a>(&'a mut dyn Explorer);

impl Explorer for Brief<'_> {
    fn start(&mut self, search: Search) {
        self.0.start(search);
    }

    fn try_briefly(&mut self, effort: u64) -> Option<Finished> {
        self.0.try_briefly(effort)
    }

    fn finish_one(&mut self) -> Result<Finished, Stop> {
        self.try_briefly(2000).ok_or(Stop::Cancelled)
    }
}

#[test]
fn predicate_abstraction() {
    let tally = check(50, counters, |text| {
        let unbounded = UnboundedProgram::new(parse(text), &Budget::unlimited()).unwrap();
        let locked = vec![false; unbounded.program().sites.len()];
        models_of(|explorer| unbounded.decide(&locked, Some(1), &mut Refuter::default(), &mut Brief(explorer)))
    });
    assert!(tally.ordered > 0);
}
