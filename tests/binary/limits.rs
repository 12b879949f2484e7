//! A run that cannot finish says so, with what it knows.

use crate::{ENDLESS_SEARCH, cluster, rows, sandbox};
use fencewright_testkit::process::{Signal, eventually};

#[test]
fn time_and_memory_limits_give_unknown_and_the_work_so_far() {
    let sandbox = sandbox();
    for (limit, reason) in [("--timeout 0.5", "time limit of 0.5 s"), ("--memory 1M", "memory limit of 1.0 MiB")] {
        let report = sandbox.run(&format!("{ENDLESS_SEARCH} {limit} --expect unreachable --format json")).json(2);
        assert_eq!(report["verdict"], "unknown");
        assert!(report["reason"].as_str().unwrap().contains(reason), "{report}");
        assert!(reason.starts_with(report["stop"]["cause"].as_str().unwrap()), "{report}");
    }
}

#[test]
fn fence_inference_that_gives_up_keeps_the_sets_that_it_proved() {
    let sandbox = sandbox();
    // Each of sixteen branches has two places for its fence, which makes 65,536 sets.
    let many: String =
        (0..16).map(|bit| format!("{} write: x := 1; write: z := {bit} ", if bit == 0 { "" } else { "or" })).collect();
    let data = "data x = 0 : [0:1] y = 0 : [0:1] z = 0 : [0:15]";
    let program = format!(
        "forbidden E E {data} process text either{{ {many} }}; read: y = 0; E: nop process text locked write: y := 1; read: x = 0; E: nop"
    );
    sandbox.write("many.rmm", program);
    let report = sandbox.run("fencins many.rmm --timeout 2 --format json").json(2);
    let sets = report["fence_sets"].as_array().unwrap();
    assert!(!sets.is_empty() && sets.iter().all(|set| set.as_array().unwrap().len() == 16));
}

#[test]
fn programs_that_multiply_within_one_step_end_all_the_same() {
    let sandbox = sandbox();
    // One write serves thirty readers. Each may take its value there or not, and with `more` that is a real choice.
    let program = |more: &str| {
        let reader = |index: usize| {
            format!(
                "process data y = * : [0:1] text read: x = 1; {} E: write: y[my] := 0 ",
                more.replace('N', &index.to_string())
            )
        };
        format!(
            "forbidden {} data x = 0 : [0:1] {} process text write: x := 1; E: nop",
            "E ".repeat(31),
            String::from_iter((0..30).map(reader))
        )
    };
    sandbox.write("free.rmm", program(""));
    sandbox.write("costly.rmm", program("read: y[N] = 1;").replace("y[29]", "y[0]"));
    sandbox.run("reach free.rmm --engine backward --expect reachable").expect(0, &[]);
    sandbox.run("reach costly.rmm --engine backward").expect(2, &["branches in too many ways"]);
}

#[test]
fn an_interrupt_ends_a_local_run_with_what_is_known() {
    let sandbox = sandbox();
    let mut run = sandbox.start(&format!("{ENDLESS_SEARCH} --checkpoint saved --checkpoint-every 0.05 --format json"));
    eventually("the search to be under way", || std::fs::read_dir(sandbox.path("saved")).ok()?.next()?.ok());
    run.signal(Signal::INT);
    let report = run.wait().json(2);
    assert_eq!(report["reason"], "the task was cancelled");
    assert_eq!(report["stop"]["cause"], "cancelled");
    assert!(report["stats"]["generated"].as_u64().unwrap() > 0);
}

#[test]
fn a_worker_outlives_tasks_that_pass_their_limits_or_are_cancelled() {
    let mut cluster = cluster(0);
    cluster.add_worker("--memory 3M");
    for (limit, reason) in
        [("--timeout 0.1", "time limit"), ("--memory 1M", "limit of 1.0 MiB"), ("--memory 1G", "limit of 3.0 MiB")]
    {
        cluster.run(&format!("{ENDLESS_SEARCH} {limit}")).expect(2, &[reason]);
    }
    cluster.workers[0].signal(Signal::TERM);
    cluster.workers[0].wait().expect(0, &[]);

    cluster.add_worker("");
    let mut interrupted = cluster.submit(ENDLESS_SEARCH);
    cluster.wait_until("a fourth job", |status| status["jobs"][3]["running"] == 1);
    interrupted.signal(Signal::INT);
    interrupted.wait().expect(2, &["cancelled"]);

    let mut cancelled = cluster.submit(ENDLESS_SEARCH);
    cluster.wait_until("a fifth job", |status| status["jobs"][4]["running"] == 1);
    assert_eq!(cluster.run("cancel 5").json(0)["cancelled"], 1);
    cancelled.wait().expect(2, &["cancelled"]);
    cluster.run("cancel 99").expect(1, &["no job 99"]);
    cluster.run("reach peterson.rmm --expect reachable").expect(0, &[]);
}

#[test]
fn a_time_limit_that_ends_a_wait_for_workers_is_a_time_limit() {
    let report = cluster(0).run("reach peterson.rmm --timeout 0.3").json(2);
    assert_eq!(report["stop"], serde_json::json!({"cause": "time", "seconds": 0.3}));
    assert!(report["reason"].as_str().unwrap().contains("0.3 s was reached while waiting for a worker"), "{report}");
}

#[test]
fn a_search_that_shared_its_memory_says_so() {
    let mut cluster = cluster(0);
    cluster.add_worker("--threads 2 --memory 12M");
    cluster.sandbox.write("twin.rmm", cluster.sandbox.read("filter8.rmm") + "/* not the same text */");
    let both = rows(&cluster.run("batch filter8.rmm twin.rmm --engine backward"), 2);
    assert!(both.values().any(|row| row["notes"].to_string().contains("where other tasks held")), "{both:?}");
    let alone = cluster.run("reach filter8.rmm --engine backward").json(2);
    assert!(alone["stop"]["cause"] == "memory" && !alone.to_string().contains("other tasks"), "{alone}");
}
