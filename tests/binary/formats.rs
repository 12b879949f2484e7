//! What a release stored opens in every later one. The files in `tests/fixtures` are never changed.

use crate::{fence_sets, rows};
use fencewright_testkit::cluster::Cluster;
use fencewright_testkit::process::{Process, Sandbox};
use serde_json::Value;

/// The second set has the second job store, and the other formats for each further model and analysis.
/// The third has job stores with cancelled tasks. The fourth has the fourth job store, as `backup` wrote it.
/// The fifth has certificates of version 2, and checkpoints of the searches that write those.
/// The sixth has the fifth job store, an access list, and the files and checkpoints of C and of the kernel's tests.
pub(crate) fn with_fixtures(set: u32) -> Sandbox {
    let sandbox = Sandbox::new(env!("CARGO_BIN_EXE_fencewright"));
    let fixtures = format!("{}/tests/fixtures/{set}/.", env!("CARGO_MANIFEST_DIR"));
    Process::start(sandbox.script(r#"cp -R "$1" ."#).arg(fixtures), "").wait().expect(0, &[]);
    sandbox
}

#[test]
fn certificates_of_version_1() {
    let sandbox = with_fixtures(1);
    for name in ["fast3", "seqlock", "bakery2", "ticket-lock", "counter"] {
        sandbox.run(&format!("certify {name}.rmm {name}.cert")).expect(0, &["is valid"]);
    }
}

#[test]
fn checkpoints_of_version_1() {
    let sandbox = with_fixtures(1);
    for engine in ["backward", "forward"] {
        let line = format!(
            "reach fast4.rmm --engine {engine} --shard --checkpoint {engine} --expect unreachable --certificate proof"
        );
        sandbox.run(&line).expect(0, &["resumed from a checkpoint"]);
        sandbox.run("certify fast4.rmm proof").expect(0, &["is valid"]);
    }
}

#[test]
fn certificates_of_version_2() {
    let sandbox = with_fixtures(5);
    for (name, options) in [("mcs", "-a pso"), ("treiber-stack", "--strict"), ("peterson", "-a pso")] {
        sandbox.run(&format!("certify {name}.rmm {name}.cert {options}")).expect(0, &["is valid"]);
    }
}

#[test]
fn checkpoints_of_the_commit_search_and_of_held_writes() {
    let sandbox = with_fixtures(5);
    for (folder, program, engine) in [
        ("commits-tso", "mcs.rmm -D N=6", "commits"),
        ("commits-pso", "mcs.rmm -D N=6 -a pso", "commits"),
        ("held-writes", "szymanski4.rmm -a pso", "backward"),
    ] {
        let line =
            format!("reach {program} --engine {engine} --shard --checkpoint checkpoints/{folder} --certificate proof");
        sandbox.run(&format!("{line} --expect unreachable")).expect(0, &["resumed from a checkpoint"]);
        sandbox.run(&format!("certify {program} proof")).expect(0, &["is valid"]);
    }
}

#[test]
fn a_baseline_of_version_1() {
    with_fixtures(1)
        .run("batch peterson.rmm seqlock.rmm --analysis fencins --baseline baseline.jsonl --slowdown 1e9")
        .expect(0, &["no change"]);
}

#[test]
fn a_job_store_of_version_1() {
    let cluster = Cluster::start(with_fixtures(1), 1, "");
    let finished = rows(&cluster.run("results 1"), 3);
    assert!(
        finished["peterson.rmm"]["witness"].is_array() && finished["seqlock.rmm"]["mismatch"] == "expected reachable"
    );
    assert_eq!(fence_sets(&rows(&cluster.run("results 2"), 0)["peterson.rmm [fencins]"]), [[(0, 15), (1, 23)]]);
}

#[test]
fn checkpoints_of_every_other_search() {
    let sandbox = with_fixtures(2);
    // `pb` looks for a solver, and this program gives it nothing to ask.
    sandbox.write("z3", "");
    for (folder, line, verdict, states) in [
        ("pso-backward", "reach -a pso locked-dekker.rmm --engine backward", "unreachable", Some(87)),
        ("pso-forward", "reach -a pso locked-bakery.rmm --engine forward", "unreachable", Some(689)),
        ("vips", "reach -a vips synced-bakery.rmm", "unreachable", Some(206)),
        ("pdual", "reach -a pdual mcs.rmm --engine backward", "reachable", None),
        ("pb", "reach -a pb counters.rmm", "unreachable", Some(784)),
        ("civl", "civl philosophers.cvl --input MOST=4", "safe", Some(112)),
        ("atomicity", "atomicity handover.sml", "atomic", Some(16)),
        ("cache", "cache ring.dap --check --level 1:1:1 --cores 1", "coherent", Some(531)),
    ] {
        let mut command =
            sandbox.command(&format!("{line} --config settings.toml --shard --checkpoint checkpoints/{folder}"));
        let report = Process::start(command.env("PATH", sandbox.path("")), "").wait().json(0);
        assert!(report["verdict"] == verdict && report["notes"].to_string().contains("resumed"), "{report}");
        // An element that had come to mean something else would be found again beside its old form.
        assert!(states.is_none_or(|states| report["stats"]["stored"] == states), "{report}");
    }
}

#[test]
fn a_suite_its_settings_and_a_baseline_of_every_analysis() {
    let output =
        with_fixtures(2).run("batch suite.toml --config settings.toml --baseline baseline.jsonl --slowdown 1e9");
    assert_eq!(rows(output.expect(0, &["no change"]), 0).len(), 8);
}

#[test]
fn a_job_store_of_version_2() {
    let cluster = Cluster::start(with_fixtures(2), 1, "");
    let stored = cluster.run("results 1 --jsonl again.jsonl");
    assert_eq!(rows(&stored, 0).len(), 8);
    let reports = |name| Vec::from_iter(cluster.sandbox.read(name).lines().map(|line| line.parse::<Value>().unwrap()));
    assert_eq!(reports("again.jsonl"), reports("baseline.jsonl"));
    // This job had not started, so its tasks are read back and run now.
    cluster.run("results 3 --baseline baseline.jsonl --slowdown 1e9").expect(0, &["no change"]);
}

/// Both stores have one batch of three tasks, of which the last two were cancelled. The baseline has verdicts for all.
#[test]
fn cancelled_tasks_in_job_stores_of_versions_2_and_3_are_compared_with_nothing() {
    for state in ["state-2", "state-3"] {
        let line = format!("results 1 --state {state} --baseline baseline.jsonl --slowdown 1e9 --format json");
        let stored = rows(with_fixtures(3).run(&line).expect(2, &["no change"]), 2);
        let causes = Vec::from_iter(stored.values().map(|row| row["stop"]["cause"].as_str()));
        assert_eq!(causes, [None, Some("cancelled"), Some("cancelled")], "{state}");
        assert!(stored["a.rmm"]["witness"].is_array() && stored["b.rmm"]["stats"]["generated"].as_u64() > Some(0));
    }
}

#[test]
fn the_jobs_of_earlier_stores_have_no_owner_or_name_and_the_usual_priority() {
    for state in ["state-2", "state-3"] {
        let cluster = Cluster::start(with_fixtures(3), 0, &format!("--state {state}"));
        let job = &cluster.run("status").json(0)["jobs"][0];
        assert!(job["total"] == 3 && job["owner"] == "" && job["name"] == "" && job["priority"] == 0, "{job}");
    }
}

/// Its first job has finished. The second had run for 20 s, and does not end within any test.
#[test]
fn a_job_store_of_version_4() {
    let cluster = Cluster::start(with_fixtures(4), 1, "");
    assert!(rows(&cluster.run("results 1"), 0)["peterson.rmm"]["witness"].is_array());
    let job = &cluster.wait_until("the task to go on", |status| status["jobs"][1]["running"] == 1)["jobs"][1];
    assert!(job["owner"] == "ada" && job["name"] == "nightly" && job["priority"] == -2, "{job}");
    cluster.run("cancel 2").json(0);
    assert!(cluster.run("results 2").json(2)["stats"]["seconds"].as_f64() >= Some(20.0));
}

#[test]
fn a_configuration_its_macros_and_llvm_ir() {
    with_fixtures(6).run("batch suite.toml --baseline baseline.jsonl --slowdown 1e9").expect(0, &["no change"]);
}

#[test]
fn checkpoints_of_c_programs_and_litmus_tests() {
    let sandbox = with_fixtures(6);
    for (folder, line, field, count) in [
        ("litmus", "litmus writers.litmus", "/positive", 24_310),
        ("executions", "verify writers.ll", "/executions", 48_620),
        ("states", "verify crowd.ll -a tso --search states", "/stats/stored", 36391),
    ] {
        let report = sandbox.run(&format!("{line} --shard --checkpoint checkpoints/{folder} --format json")).json(0);
        assert!(report["notes"].to_string().contains("resumed") && report.pointer(field).unwrap() == count, "{report}");
    }
}

/// Its first job has met its expectations, and the second was searched for a second.
#[test]
fn a_job_store_of_version_5_and_an_access_list() {
    let sandbox = with_fixtures(6);
    sandbox.write("own", "the-token-of-the-cluster");
    let mut ui = sandbox.start("ui --listen 127.0.0.1:0 --state state --token-file own --access-list access-list");
    let url = ui.wait_for("listening on ");
    let ask = |line| crate::ui::request(&url, line, &["Authorization: Bearer fixture-token-of-screen"], "");
    let job = |line| ask(line).body.parse::<Value>().unwrap();
    assert_eq!(job("GET /api/jobs/1")["job"]["expectations"]["violation"]["met"], 1);
    let search = &job("GET /api/jobs/2")["searches"][0];
    assert!(search["title"] == "backward" && search["samples"][3]["stored"].as_u64() > Some(0), "{search}");
    assert_eq!(ask("POST /api/trial").status, 403);
}
