//! What `ui` and a coordinator serve to browsers, asked for without one. The pages themselves are in tests/browser.

use crate::{cluster, sandbox};
use fencewright_testkit::cluster::Cluster;
use fencewright_testkit::process::{Process, Sandbox, Signal, eventually};
use serde_json::{Value, json};
use std::io::{Read, Write};

pub(crate) struct Reply {
    pub(crate) status: u16,
    head: String,
    pub(crate) body: String,
}

/// The `Host` is the URL's, unless it is among the `headers`.
pub(crate) fn request(url: &str, line: &str, headers: &[&str], body: &str) -> Reply {
    let address = url.trim_start_matches("http://");
    let (host, length) = (format!("Host: {address}"), format!("Content-Length: {}", body.len()));
    let host = (!headers.iter().any(|header| header.starts_with("Host:"))).then_some(host.as_str());
    let headers = Vec::from_iter(headers.iter().copied().chain(host).chain([length.as_str()])).join("\r\n");
    let mut connection = std::net::TcpStream::connect(address).unwrap();
    connection.write_all(format!("{line} HTTP/1.0\r\n{headers}\r\n\r\n{body}").as_bytes()).unwrap();
    let mut reply = String::new();
    connection.read_to_string(&mut reply).unwrap();
    let (head, body) = reply.split_once("\r\n\r\n").unwrap();
    Reply { status: head[9..12].parse().unwrap(), head: head.into(), body: body.into() }
}

fn get(url: &str, path: &str) -> Value {
    let Reply { status, body, .. } = request(url, &format!("GET /api/{path}"), &[], "");
    assert_eq!(status, 200, "{body}");
    serde_json::from_str(&body).unwrap()
}

fn ui(sandbox: &Sandbox, flags: &str) -> (Process, String) {
    let mut process = sandbox.start(&format!("ui --listen 127.0.0.1:0 --threads 1 {flags}"));
    let url = process.wait_for("listening on ");
    (process, url)
}

fn task(sandbox: &Sandbox, file: &str) -> String {
    json!({"analysis": "reach", "source": {"name": file, "text": sandbox.read(file)}}).to_string()
}

#[test]
fn ui_runs_tasks_for_pages_and_clients_and_takes_no_workers() {
    let sandbox = sandbox();
    let (mut process, url) = ui(&sandbox, "");
    assert_eq!(process.printed(), format!("{url}\n"));
    let examples = get(&url, "examples");
    let peterson = examples.as_array().unwrap().iter().find(|example| example["path"] == "peterson.rmm").unwrap();
    assert_eq!(peterson["text"], sandbox.read("peterson.rmm"));

    assert_eq!(request(&url, "POST /api/jobs", &[], &task(&sandbox, "peterson.rmm")).body, "1");
    let stored =
        eventually("the report", || Some(get(&url, "jobs/1/tasks/0")).filter(|task| !task["report"].is_null()));
    assert_eq!(
        (&stored["report"]["verdict"], &stored["task"]["source"]["text"]),
        (&json!("reachable"), &peterson["text"])
    );

    sandbox.run(&format!("reach clh.rmm --cluster {url} --expect unreachable")).expect(0, &[]);
    sandbox.run(&format!("worker --cluster {url}")).expect(1, &["takes no workers"]);
    process.signal(Signal::INT);
    process.wait().expect(0, &[]);
}

#[test]
fn bad_requests_get_a_reason() {
    let sandbox = sandbox();
    let (_process, url) = ui(&sandbox, "");
    request(&url, "POST /api/jobs", &[], &task(&sandbox, "peterson.rmm"));
    for (line, body, status, reason) in [
        ("POST /api/jobs", "{\"analysis\": \"guess\"}", 400, "unknown variant `guess`"),
        ("GET /api/jobs/2", "", 404, "no job 2"),
        ("GET /api/jobs/18446744073709551615/tasks/0/artifact", "", 404, "no job"),
        ("GET /api/jobs/1/changes/2", "", 404, "no job 2"),
        ("GET /api/jobs/1/tasks/1", "", 404, "no task 1"),
        ("GET /api/jobs/one", "", 400, "one"),
        ("GET /assets/missing.js", "", 404, "no such page"),
    ] {
        let reply = request(&url, line, &[], body);
        assert!(reply.status == status && reply.body.contains(reason), "{line}: {} {}", reply.status, reply.body);
    }
}

#[test]
fn foreign_origins_and_hosts_are_refused_before_anything_is_done() {
    let sandbox = sandbox();
    sandbox.write("fencewright.toml", "cluster = 'https://proxy.invalid'");
    let (_process, url) = ui(&sandbox, "");
    let status = |line: &str, headers: &[&str]| request(&url, line, headers, "").status;
    for line in ["GET /", "GET /assets/main.js", "GET /api/cluster", "POST /api/jobs", "POST /api/jobs/1/cancel"] {
        for header in ["Origin: http://site.invalid", "Origin: null", "Host: site.invalid"] {
            assert_eq!(status(line, &[header]), 403, "{line} with {header}");
        }
    }
    let rebound = ["Host: site.invalid", "Origin: http://site.invalid"];
    assert_eq!(status("POST /fencewright.v1.Jobs/Prune", &rebound), 403);
    assert_eq!(status("GET /api/cluster", &[&format!("Origin: {url}")]), 200);
    assert_eq!(status("GET /api/cluster", &["Host: proxy.invalid", "Origin: https://proxy.invalid"]), 200);
    assert_eq!(status("GET /metrics", &["Host: any-name.invalid"]), 200);
}

#[test]
fn all_data_needs_the_token_and_every_page_has_the_policy() {
    let sandbox = sandbox();
    sandbox.write("fencewright.toml", "token = 'open-sesame'");
    let cluster = Cluster::start(sandbox, 0, "");
    let reads = ["examples", "cluster", "suites/9", "singles/9", "jobs/1", "jobs/1/rows/0", "jobs/1/changes/1"];
    let reads =
        reads.into_iter().chain(["jobs/1/tasks/0", "jobs/1/tasks/0/artifact"]).map(|path| format!("GET /api/{path}"));
    for line in reads.chain(["POST /api/jobs".into(), "POST /api/jobs/1/cancel".into()]) {
        let status = |headers: &[&str]| request(&cluster.url, &line, headers, "").status;
        assert_eq!([status(&[]), status(&["Authorization: Bearer open-barley"])], [401, 401], "{line}");
        assert_ne!(status(&["Authorization: Bearer open-sesame"]), 401, "{line}");
    }
    let page = request(&cluster.url, "GET /", &[], "");
    assert!(page.status == 200 && page.head.contains("content-security-policy: default-src 'none'"), "{}", page.head);
    assert!(!page.head.contains("unsafe") && page.head.contains("nosniff"));
}

#[test]
fn two_runs_of_a_suite_differ_as_batch_says() {
    let cluster = cluster(1);
    let (sandbox, url) = (&cluster.sandbox, &cluster.url);
    ["changed", "same", "gone"]
        .iter()
        .for_each(|name| sandbox.write(&format!("suite/{name}.rmm"), sandbox.read("clh.rmm")));
    cluster.run("batch suite").expect(0, &[]);
    std::fs::rename(sandbox.path("suite/gone.rmm"), sandbox.path("suite/new.rmm")).unwrap();
    sandbox.write("suite/changed.rmm", sandbox.read("peterson.rmm"));
    cluster.run("batch suite --expect unreachable").expect(3, &[]);

    let column = |rows: &Value, key: &str| {
        let mut rows = rows.as_array().unwrap().clone();
        rows.sort_by_key(|row| row["task"].as_u64());
        Value::from_iter(rows.iter().map(|row| row[key].clone()))
    };
    let page = get(url, "jobs/2/rows/0");
    assert_eq!(column(&page["rows"], "standing"), json!(["failed", "passed", "passed"]));
    assert_eq!(get(url, &format!("jobs/2/rows/{}", page["cursor"]))["is_last"], true);
    let changes = get(url, "jobs/2/changes/1");
    assert_eq!(column(&changes["rows"], "change"), json!(["changed verdict", "new"]));
    assert_eq!(changes["missing"], json!(["suite/gone.rmm"]));
    let tallies = column(&get(url, "suites/3")["jobs"], "verdicts");
    assert_eq!(tallies, json!([{"reachable": 1, "unreachable": 2}, {"unreachable": 3}]));
    let judged = json!({"reachable": {"met": 0, "contradicted": 1}, "unreachable": {"met": 2, "contradicted": 0}});
    assert_eq!(get(url, "jobs/2")["job"]["expectations"], judged);
    assert_eq!(column(&get(url, "jobs/2/tasks/0")["history"], "verdict"), json!(["reachable", "unreachable"]));
}

#[test]
fn ui_shows_the_local_batches_of_a_state_folder() {
    let sandbox = sandbox();
    sandbox.run("batch clh.rmm peterson.rmm").expect(0, &[]);
    let (_process, url) = ui(&sandbox, "--state .fencewright");
    assert_eq!(get(&url, "jobs/1")["job"]["verdicts"], json!({"reachable": 1, "unreachable": 1}));
}

#[test]
fn a_trial_leaves_no_job_and_no_checkpoint() {
    let cluster = cluster(1);
    let trial = |file, analysis| {
        let mut task: Value = task(&cluster.sandbox, file).parse().unwrap();
        task["analysis"] = analysis;
        task["limits"] = json!({"seconds": if file == "peterson.rmm" { 3600.0 } else { 0.3 }});
        request(&cluster.url, "POST /api/trial", &[], &task.to_string()).body.parse::<Value>().unwrap()["report"].take()
    };
    eventually("a verdict", || (trial("peterson.rmm", json!("reach"))["verdict"] == "reachable").then_some(()));
    for analysis in ["reach", "fencins"] {
        assert_eq!(trial("filter8.rmm", json!(analysis))["verdict"], "unknown");
    }
    assert_eq!(cluster.run("status").json(0)["jobs"], json!([]));
    assert_eq!(std::fs::read_dir(cluster.sandbox.path("state/checkpoints")).unwrap().count(), 0);
}
