//! One model of each kind, since each has its own encoding of elements.

use crate::example;
use fencewright_analysis::Analysis;
use fencewright_analysis::options::Options;
use fencewright_c::options::{CommonOptions, SearchKind, VerifyOptions};
use fencewright_cache::options::CacheOptions;
use fencewright_common::{Budget, Limits, Source, Stop, Task};
use fencewright_explorer::Model;
use fencewright_explorer::race::Engine;
use fencewright_models::{Checker, Question};
use fencewright_reach::Query;
use fencewright_testkit::scripted::Scripted;
use fencewright_testkit::{parse, writers};
use std::sync::{Arc, LazyLock};

pub(super) static MODELS: LazyLock<Vec<Arc<dyn Model>>> = LazyLock::new(|| {
    let budget = &Budget::unlimited();
    let source = |name| Source::new(name, example(name));
    let tso = |text: &str, engine| {
        let subject = fencewright_reach::FiniteProgram::new(parse(text), budget).unwrap();
        let query = Query { engine, ..Query::new(vec![false; subject.program().sites.len()]) };
        first_search(|explorer| _ = subject.decide(&query, explorer, budget))
    };
    let relaxed = |model: &str, engine| {
        let question = Question { abstraction: model.parse().unwrap(), engine, ..Question::default() };
        let checker = Checker::new(&source("peterson.rmm"), question, budget).unwrap();
        first_search(|explorer| _ = checker.decide(&[], &[], explorer, budget))
    };
    let abstracted = |explorer: &mut Scripted| {
        let program = parse(&example("models/unbounded-tickets.rmm"));
        let locked = vec![false; program.sites.len()];
        _ = fencewright_predicates::UnboundedProgram::new(program, budget).unwrap().decide(
            &locked,
            None,
            &mut NoSolver,
            explorer,
        );
    };
    let atomicity = |explorer: &mut Scripted| {
        let program = fencewright_atomicity::parse(&source("atomicity/lock-coupling.sml")).unwrap();
        _ = fencewright_atomicity::BlockChecker::new(program, budget).unwrap().check(explorer, budget);
    };
    let civl = |source: &Source| fencewright_civl::Verifier::new(source, &Default::default()).unwrap().model();
    let c = |model: &str, search| {
        let common = CommonOptions { model: model.parse().unwrap(), ..CommonOptions::default() };
        let options = (common, VerifyOptions { search, ..VerifyOptions::default() });
        let task = Task::new("verify", Source::new("a.ll", writers::ir(2, 3)), options.in_task(), Limits::default());
        let mut verifier = fencewright_c::Verifier::prepare(&task, options, budget).ok().unwrap();
        verifier.effort = 500;
        first_search(|explorer| _ = verifier.verify(&task, explorer, budget))
    };
    let litmus = |explorer: &mut Scripted| {
        let query = fencewright_litmus::Query { effort: 1, ..Default::default() };
        _ = fencewright_litmus::run_on(explorer, &source("litmus/sb.litmus"), &Default::default(), &query, budget);
    };
    let checking = CacheOptions { check: true, ..CacheOptions::default() };
    vec![
        tso(&example("peterson.rmm"), Engine::Backward),
        tso(&example("peterson.rmm"), Engine::Forward),
        tso(WIDE, Engine::Forward),
        relaxed("pso", Engine::Backward),
        relaxed("pso", Engine::Forward),
        relaxed("vips", Engine::Forward),
        first_search(abstracted),
        first_search(atomicity),
        civl(&source("civl/treiber-stack.cvl")),
        civl(&source("civl/bounded-buffer.cvl")),
        fencewright_cache::Workload::new(&example("cache/ring.dap"), &checking).unwrap().model(budget).unwrap(),
        tso(&example("peterson.rmm"), Engine::Commits),
        relaxed("pso", Engine::Commits),
        c("pso", SearchKind::States),
        c("rc11", SearchKind::Executions),
        first_search(litmus),
        civl(&Source::new("a.cvl", SYMBOLIC)),
    ]
});

/// Too wide for the automata, so it is searched on the plain interpreter.
const WIDE: &str = "forbidden E E data n = 0 : [0:1000000000]
    process(2) registers $r = 0 : [0:1000000000]
    text L: read: $r := n; write: n := $r + 1; if $r < 100000 then goto L; E: nop";

/// Its states hold terms, facts and an array of symbolic length, and none of its conditions needs a solver.
const SYMBOLIC: &str = "$input int n, a[3]; $assume(n > 2); int b[n], sum;
    void main() { $parfor (int i : 0 .. 2) { int v; $havoc(&v); if (a[i] > i) b[i] = v; if (v < 0) sum += v; } }";

fn first_search(decide: impl FnOnce(&mut Scripted)) -> Arc<dyn Model> {
    let mut explorer = Scripted::default();
    decide(&mut explorer);
    explorer.search.expect("the question needs a search").model
}

struct NoSolver;

impl fencewright_predicates::Solver for NoSolver {
    fn ask(&mut self, _: &str) -> Result<String, Stop> {
        Err(Stop::Cancelled)
    }
}
