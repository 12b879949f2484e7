//! Several people share one cluster: owners, names, priorities and the coordinator's time limits.

use crate::ui::request;
use crate::{ENDLESS_SEARCH, cluster, rows, sandbox};
use fencewright_testkit::cluster::Cluster;
use fencewright_testkit::process::{Process, Signal};
use serde_json::{Value, json};

fn labels(status: &Value) -> Vec<Value> {
    status["jobs"].as_array().unwrap().iter().map(|job| json!([job["owner"], job["name"], job["priority"]])).collect()
}

#[test]
fn a_job_keeps_its_owner_name_and_priority() {
    let mut cluster = cluster(1);
    for line in [
        "batch suite.toml --detach",
        "batch mcs.rmm --job-name nightly --priority -3 --owner ci",
        "--priority 2 reach peterson.rmm",
    ] {
        let mut command = cluster.sandbox.command(&format!("{line} --cluster {}", cluster.url));
        Process::start(command.env("USER", "ada"), "").wait().expect(0, &[]);
    }
    cluster.coordinator.signal(Signal::KILL);
    cluster.coordinator.wait();
    cluster.restart_coordinator();
    let expected = [json!(["ada", "suite.toml", 0]), json!(["ci", "nightly", -3]), json!(["ada", "", 2])];
    assert_eq!(labels(&cluster.run("status").json(0)), expected);
    let text = cluster.sandbox.run(&format!("status --cluster {}", cluster.url)).out;
    let words = Vec::from_iter(text.split_whitespace()).join(" ");
    assert!(words.contains("2 nightly ci -3 1/1") && words.contains("3 reach peterson.rmm ada 2 1/1"), "{text}");
    cluster.run(&format!("batch mcs.rmm --job-name {}", "x".repeat(257))).expect(1, &["at most 256 bytes"]);
}

#[test]
fn threads_go_to_the_highest_priority_and_then_evenly_to_owners() {
    let mut cluster = cluster(0);
    (0..4).for_each(|copy| cluster.sandbox.write(&format!("dir/{copy}.rmm"), cluster.sandbox.read("filter8.rmm")));
    for job in [
        "dir --priority -1 --owner cy",
        "dir --owner ada",
        "dir --owner ada",
        "dir --owner bo",
        "filter8.rmm --priority 1",
    ] {
        cluster.run(&format!("batch {job} --detach")).json(0);
    }
    // The order is that of the store, not of this process's memory.
    cluster.coordinator.signal(Signal::TERM);
    cluster.coordinator.wait();
    cluster.restart_coordinator();
    cluster.add_worker("--threads 5");
    let status = cluster.wait_until("five tasks", |status| status["workers"][0]["tasks"] == 5);
    assert_eq!(Vec::from_iter(status["jobs"].as_array().unwrap().iter().map(|job| &job["running"])), [0, 1, 1, 2, 1]);
}

#[test]
fn a_users_token_names_its_jobs_and_cancels_no_others() {
    let sandbox = sandbox();
    sandbox.write("own", "open-sesame");
    sandbox.write("fencewright.toml", "token_file = 'own'\naccess_list = 'list'");
    for name in ["ada", "bo"] {
        sandbox.write(name, &sandbox.run(&format!("grant list {name} user")).expect(0, &[]).out);
    }
    let cluster = Cluster::start(sandbox, 0, "");
    for flags in ["--token-file ada --owner bo", "--token-file bo", "--owner cy"] {
        cluster.run(&format!("batch mcs.rmm --detach {flags}")).json(0);
    }
    let owners = Vec::from_iter(labels(&cluster.run("status").json(0)).into_iter().map(|label| label[0].clone()));
    assert_eq!(owners, ["ada", "bo", "cy"]);
    for job in [1, 3] {
        cluster.run(&format!("cancel {job} --token-file bo")).expect(1, &["`bo` may only cancel its own jobs"]);
        let token = format!("Authorization: Bearer {}", cluster.sandbox.read("bo").trim());
        assert_eq!(request(&cluster.url, &format!("POST /api/jobs/{job}/cancel"), &[&token], "").status, 403);
    }
    for line in ["cancel 1 --token-file ada", "cancel 2", "cancel 3"] {
        assert_eq!(cluster.run(line).json(0)["cancelled"], 1, "{line}");
    }
    cluster.run("backup copy --token-file ada").expect(1, &["has the role `user`"]);
}

#[test]
fn a_coordinator_gives_a_default_time_limit_and_cuts_a_greater_one() {
    let cluster = Cluster::start(sandbox(), 1, "--default-timeout 0.2 --max-timeout 0.4");
    for (flag, reason) in [
        ("", "the time limit of 0.2 s was reached, which was the coordinator's default"),
        ("--timeout 0.3", "the time limit of 0.3 s was reached"),
        ("--timeout 1000", "the time limit of 0.4 s was reached, the greatest that the coordinator allowed"),
    ] {
        assert_eq!(cluster.run(&format!("{ENDLESS_SEARCH} {flag}")).json(2)["reason"], reason);
    }
    let line = "coordinator --listen 127.0.0.1:0 --default-timeout 2 --max-timeout 1";
    cluster.sandbox.run(line).expect(1, &["--default-timeout is more than --max-timeout"]);
}

#[test]
fn a_task_that_was_cut_short_is_reused_only_until_the_coordinator_allows_more() {
    let sandbox = sandbox();
    sandbox.write("fencewright.toml", "max_timeout = 0.2");
    let mut cluster = Cluster::start(sandbox, 1, "");
    let run = |cluster: &Cluster| {
        let row = &rows(&cluster.run("batch filter8.rmm --timeout 1000"), 2)["filter8.rmm"];
        json!([row["reused"], row["stop"]["seconds"]])
    };
    assert_eq!([run(&cluster), run(&cluster)], [json!([false, 0.2]), json!([true, 0.2])]);
    cluster.coordinator.signal(Signal::TERM);
    cluster.coordinator.wait();
    cluster.sandbox.write("fencewright.toml", "max_timeout = 0.4");
    cluster.restart_coordinator();
    assert_eq!(run(&cluster), json!([false, 0.4]));
}
