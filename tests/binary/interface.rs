//! Commands, output, exit status and settings.

use crate::sandbox;
use fencewright_testkit::process::Process;
use serde_json::json;

#[test]
fn text_output_keeps_the_lines_of_memorax() {
    let sandbox = sandbox();
    let lines = [
        "Reachability analysis results:\n  Reachable:             Yes\n  Generated constraints: ",
        "\n  Size of visited set:   ",
        "\n  Time consumption:      ",
    ];
    sandbox.run("--rff -a dual reach -v peterson.rmm").expect(0, &lines).expect(0, &["  L14 P0: write: flag0 := 1"]);
    sandbox.run("reach -a sc peterson.rmm").expect(0, &["Reachable:             No"]);
    let set = "Found 1 fence set:\nFence set #0:\n  L15 P0: write: turn := 1\njson: {\"action\":\"Link Fence\", \"pos\":[{\"lineno\":15, \"charno\":2}]}\n";
    sandbox.run("fencins --json peterson.rmm").expect(0, &[set]);
    sandbox.run("fencins mcs.rmm").expect(0, &["Fence set #0:\n  (No fences)\n"]);
}

#[test]
fn json_has_the_fields_of_the_contract() {
    let report = sandbox().run("fencins peterson.rmm --format json").json(0);
    assert_eq!(
        (&report["schema"], &report["file"], &report["analysis"]),
        (&json!(1), &json!("peterson.rmm"), &json!("fencins"))
    );
    assert_eq!(
        report["fence_sets"][0][0],
        json!({"process": 0, "line": 15, "column": 3, "kind": "lock", "text": "write: turn := 1"})
    );
    let stats = &report["stats"];
    assert!(stats["seconds"].is_f64() && stats["stored"].is_u64());
    assert_eq!(stats["workers"][0]["generated"], stats["generated"]);
}

#[test]
fn a_witness_shows_the_read_that_overtakes_a_write() {
    let report = sandbox().run("reach store-buffering.rmm --format json").json(0);
    let steps = report["witness"].as_array().unwrap();
    assert_eq!(steps.iter().filter(|step| step["kind"] == "statement").count(), 4);
    assert_eq!(
        steps.iter().filter(|step| step["effect"].as_str().is_some_and(|effect| effect.contains("overtaking"))).count(),
        1
    );
    assert_eq!(
        (&steps[0]["process"], &steps[0]["line"], &steps[0]["text"]),
        (&json!(0), &json!(12), &json!("write: x := 1"))
    );
}

#[test]
fn the_exit_status_tells_the_outcome() {
    let sandbox = sandbox();
    sandbox.run("reach peterson.rmm --expect reachable").expect(0, &[]);
    sandbox.run("reach peterson.rmm --expect unreachable").expect(3, &["expected unreachable", "Reachable:"]);
    sandbox.run("--help").expect(0, &["fencins"]);
    for usage in [
        "",
        "reach --nonsense",
        "reach peterson.rmm --expect safe",
        "reach --threads 0",
        "reach --timeout -1",
        "reach --memory lots",
    ] {
        assert!(sandbox.run(usage).expect(1, &[]).out.is_empty(), "{usage}");
    }
    let report = sandbox.run("reach missing.rmm --format json").json(1);
    assert_eq!(report["verdict"], "error");
    assert!(report["reason"].as_str().unwrap().contains("missing.rmm"));
}

#[test]
fn the_program_may_come_on_standard_input_and_the_reader_may_leave() {
    let sandbox = sandbox();
    for line in ["reach --format json", "reach - --format json"] {
        let report = Process::start(&mut sandbox.command(line), &sandbox.read("peterson.rmm")).wait().json(0);
        assert_eq!((&report["file"], &report["verdict"]), (&json!("<stdin>"), &json!("reachable")));
    }
    let closed = Process::start(
        &mut sandbox.script(r#"{ sleep 0.2; "$0" reach deep-buffer.rmm; echo "status $?" >&2; } | true"#),
        "",
    )
    .wait();
    assert_eq!(closed.err, "status 0\n");
}

#[test]
fn flags_win_over_variables_and_those_over_the_file() {
    let sandbox = sandbox();
    sandbox.write("fencewright.toml", "format = \"json\"\n");
    let is_json = |line: &str, variable: &str| {
        Process::start(sandbox.command(line).env("FENCEWRIGHT_FORMAT", variable), "")
            .wait()
            .expect(0, &[])
            .out
            .starts_with('{')
    };
    assert!(is_json("reach peterson.rmm", ""));
    assert!(!is_json("reach peterson.rmm", "text"));
    assert!(is_json("reach peterson.rmm --format json", "text"));
    sandbox.write("fencewright.toml", "treads = 2\n");
    sandbox.run("reach peterson.rmm").expect(1, &["fencewright.toml", "treads"]);
}

#[test]
fn an_unbounded_domain_names_its_declaration_and_the_remedy() {
    let sandbox = sandbox();
    sandbox.write("z.rmm", "forbidden A\ndata\n  x = 0 : [0:1]\n  count = 0\nprocess text A: nop");
    sandbox.run("reach z.rmm").expect(1, &["z.rmm:4:3", "`count`", "count = 0 : [0:3]"]);
}

#[test]
fn wide_domains_cost_only_the_values_that_occur() {
    let sandbox = sandbox();
    let counter = |test: &str| {
        format!(
            "forbidden * * BAD data n = 0 : [0:1000000000]
             process(2) registers $r = 0 : [0:1000000000] text read: $r := n; write: n := $r + 1
             process registers $r = 0 : [0:1000000000] text read: $r := n; assume: {test}; BAD: nop"
        )
    };
    sandbox.write(
        "unread.rmm",
        "forbidden E data a = * : [0:999999] b = * : [0:999999] process text write: a := 7; E: nop",
    );
    sandbox.run("reach unread.rmm --expect reachable").expect(0, &[]);
    sandbox.write("read.rmm", sandbox.read("unread.rmm").replace("write: a := 7", "read: a = 7"));
    sandbox.run("reach read.rmm").expect(2, &["too many ways to start", "`b`"]);
    sandbox.write("two.rmm", counter("$r = 2"));
    sandbox.write("three.rmm", counter("$r > 2"));
    sandbox.run("reach two.rmm --expect reachable").expect(0, &[]);
    sandbox.run("reach three.rmm --expect unreachable --certificate proof").expect(0, &[]);
    sandbox.run("certify three.rmm proof").expect(0, &[]);
    sandbox.run("certify two.rmm proof").expect(3, &[]);
    sandbox.run("reach three.rmm --engine backward").expect(2, &["`n` may take more than 4096 values"]);
}
