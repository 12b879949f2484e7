//! A baseline is about the same tasks, however their paths are spelled.

use crate::{rows, sandbox};
use fencewright_testkit::process::{Output, Process, Sandbox};

/// The folder `f` has had a fence removed since `old.jsonl`.
fn with_a_regression() -> Sandbox {
    let sandbox = sandbox();
    sandbox.run("fencins peterson.rmm --apply fenced.rmm").expect(0, &[]);
    for (name, source) in [("f/lock.rmm", "fenced.rmm"), ("f/sub/lock.rmm", "peterson.rmm"), ("f/mcs.rmm", "mcs.rmm")] {
        sandbox.write(name, sandbox.read(source));
    }
    sandbox.write("f/suite.toml", "[[tasks]]\nfiles = [\"**/*.rmm\"]");
    sandbox.run("batch f --jsonl old.jsonl").expect(0, &[]);
    sandbox.write("f/lock.rmm", sandbox.read("peterson.rmm"));
    sandbox
}

fn run_in(sandbox: &Sandbox, folder: &str, line: &str) -> Output {
    Process::start(sandbox.command(line).current_dir(sandbox.path(folder)), "").wait()
}

#[test]
fn a_regression_is_found_in_every_spelling() {
    let sandbox = with_a_regression();
    Process::start(&mut sandbox.script("ln -s f link && cp -R f copy && mkdir elsewhere"), "").wait().expect(0, &[]);
    let (whole, old) = (sandbox.path("f").display().to_string(), sandbox.path("old.jsonl"));
    for (folder, paths) in [
        (".", &*whole),
        (".", "./f/sub/../"),
        (".", "link"),
        (".", "copy"),
        (".", "f/suite.toml"),
        (".", &format!("f/mcs.rmm {whole}/lock.rmm link/sub")),
        ("f", "."),
        ("elsewhere", "../f"),
    ] {
        let mut command = sandbox.command(&format!("batch {paths} --slowdown 1e9 --baseline {}", old.display()));
        let output = Process::start(command.current_dir(sandbox.path(folder)), "").wait();
        output.expect(3, &["Against the baseline: 1 changed verdict\n"]);
    }
}

#[test]
fn a_lone_file_is_not_taken_for_its_namesake_in_another_folder() {
    let sandbox = with_a_regression();
    let within = |folder, line| run_in(&sandbox, folder, line);
    sandbox.write("f/lock.rmm", sandbox.read("fenced.rmm"));
    within("f", "batch . --jsonl ../new.jsonl").expect(0, &[]);
    sandbox.write("f/sub/lock.rmm", sandbox.read("fenced.rmm"));
    within("f/sub", "batch lock.rmm --baseline ../../new.jsonl").expect(3, &["changed verdict, was reachable"]);
}

#[test]
fn a_regression_is_found_from_a_sibling_folder_and_within_a_moved_one() {
    let sandbox = with_a_regression();
    let [safe, broken] = ["fenced.rmm", "peterson.rmm"].map(|name| sandbox.read(name));
    let write = |locks: &str, queues: &str| {
        sandbox.write("g/locks/a.rmm", locks);
        sandbox.write("g/queues/a.rmm", queues);
    };
    write(&safe, &broken);
    run_in(&sandbox, "g/locks", "batch . ../queues --jsonl ../../near.jsonl").expect(0, &[]);
    sandbox.run(&format!("batch {} --jsonl whole.jsonl", sandbox.path("g").display())).expect(0, &[]);
    write(&broken, &safe);
    run_in(&sandbox, "g/queues", "batch ../locks . --baseline ../../near.jsonl").expect(3, &["2 changed verdict\n"]);
    sandbox.run("batch g/locks/a.rmm --baseline near.jsonl").expect(3, &["was unreachable"]);
    std::fs::rename(sandbox.path("g"), sandbox.path("moved")).unwrap();
    run_in(&sandbox, "moved/locks", "batch a.rmm --baseline ../../whole.jsonl").expect(3, &["was unreachable"]);
}

#[test]
fn a_file_that_is_named_twice_is_one_task() {
    let sandbox = with_a_regression();
    let line = format!("batch f {} ./f/sub/../mcs.rmm", sandbox.path("f/sub").display());
    sandbox.run(&line).expect(0, &["3 tasks", "expectations of f/suite.toml apply only if you name it"]);
    sandbox.run("batch f/suite.toml f/sub/../suite.toml").expect(0, &["3 tasks"]);
}

#[test]
#[cfg(target_os = "linux")]
fn names_that_differ_only_in_bytes_that_are_not_text_are_two_tasks() {
    let sandbox = sandbox();
    sandbox.write("odd/suite.toml", "[[tasks]]\nfiles = [\"*.rmm\"]");
    let copy = r#"cp mcs.rmm "odd/$(printf 'a\376').rmm" && cp peterson.rmm "odd/$(printf 'a\377').rmm""#;
    Process::start(&mut sandbox.script(copy), "").wait().expect(0, &[]);
    for path in ["odd", "odd/suite.toml"] {
        sandbox.run(&format!("batch {path}")).expect(0, &["2 tasks", "a\u{fffd}.rmm", "a\\xff.rmm"]);
    }
}

#[test]
fn the_results_of_a_job_are_matched_too() {
    let sandbox = with_a_regression();
    sandbox.run(&format!("batch {}", sandbox.path("f").display())).expect(0, &[]);
    let output = sandbox.run("results 2 --baseline old.jsonl --slowdown 1e9 --format json");
    assert_eq!(rows(output.expect(3, &["Against the baseline: 1 changed verdict\n"]), 3).len(), 3);
}

#[test]
fn a_baseline_that_matches_nothing_is_an_error() {
    let sandbox = with_a_regression();
    let refused = ["the baseline has none of these tasks", "`f/lock.rmm`", "`dekker.rmm`"];
    assert_eq!(sandbox.run("batch dekker.rmm --baseline old.jsonl").expect(1, &refused).out, "");
    sandbox.run("batch dekker.rmm").expect(0, &[]);
    sandbox.run("results 2 --baseline old.jsonl").expect(1, &refused);
}

#[test]
fn a_task_is_found_when_a_matrix_names_its_model_and_a_change_of_model_is_told() {
    let sandbox = with_a_regression();
    sandbox.write("models.toml", "[[tasks]]\nfiles = [\"f/lock.rmm\"]\nmatrix = { model = [\"tso\", \"sc\"] }");
    let against = |line: &str| sandbox.run(&format!("batch {line} --slowdown 1e9"));
    against("models.toml --baseline old.jsonl --jsonl new.jsonl").expect(3, &["1 changed verdict, 1 new, 2 missing"]);
    against("f/lock.rmm --baseline new.jsonl").expect(0, &["Against the baseline: 1 missing"]);
    against("f/lock.rmm --model pso --baseline new.jsonl").expect(1, &["none of them with the same options"]);
    against("f/lock.rmm --model sc --baseline old.jsonl").expect(0, &["(changed model, was tso)"]);
}
