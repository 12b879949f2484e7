//! A healthy cluster.

use crate::{ENDLESS_SEARCH, cluster, contributors, fence_sets, sandbox};
use fencewright_testkit::process::Process;
use serde_json::Value;
use std::collections::{BTreeMap, HashMap};
use std::io::{Read, Write};

/// A constraint of a certificate: states, the values of restricted variables, and pending reads.
struct Constraint {
    places: Vec<Option<(u64, bool)>>,
    memory: Values,
    pending: Vec<Vec<Values>>,
}

/// Each restricted variable, with a bit for each of its values.
type Values = BTreeMap<u64, u64>;

fn constraint(json: &Value) -> Constraint {
    let list = |json: &Value| json.as_array().cloned().unwrap_or_default();
    let bits = |values: &Value| list(values).iter().map(|value| 1 << value.as_u64().unwrap()).sum();
    let values = |json: &Value| list(json).iter().map(|pair| (pair[0].as_u64().unwrap(), bits(&pair[1]))).collect();
    Constraint {
        places: list(&json[0]).iter().map(|process| process[0].as_u64().zip(process[1].as_bool())).collect(),
        memory: values(&json[1]),
        pending: list(&json[0]).iter().map(|process| list(&process[2]).iter().map(values).collect()).collect(),
    }
}

/// Given that the states of `a` are those of `b` or any.
fn covers(a: &Constraint, b: &Constraint) -> bool {
    let implies = |known: &Values, wanted: &Values| {
        wanted.iter().all(|(variable, values)| known.get(variable).is_some_and(|known| known & !values == 0))
    };
    let embeds = |(wanted, seen): (&Vec<Values>, &Vec<Values>)| {
        let mut seen = seen.iter().chain([&b.memory]).peekable();
        wanted.iter().all(|wanted| {
            while seen.next_if(|seen| !implies(seen, wanted)).is_some() {}
            seen.peek().is_some()
        })
    };
    implies(&b.memory, &a.memory) && a.pending.iter().zip(&b.pending).all(embeds)
}

#[test]
fn every_worker_has_a_share_of_one_search_and_their_union_is_an_antichain() {
    let cluster = cluster(3);
    let report = cluster.run("reach fast4.rmm --engine backward --shard --certificate proof").json(0);
    assert_eq!(contributors(&report), ["w0", "w1", "w2"]);
    assert!(
        report["stats"]["workers"].as_array().unwrap().iter().all(|worker| worker["stored"].as_u64().unwrap() > 100)
    );
    cluster.sandbox.run("certify fast4.rmm proof").expect(0, &["is valid"]);

    let proof = cluster.sandbox.read("proof");
    let union: Vec<Constraint> = proof
        .lines()
        .filter_map(|line| serde_json::from_str::<Value>(line).unwrap().get("constraint").map(constraint))
        .collect();
    assert_eq!(report["stats"]["stored"], union.len());
    let mut by_places: HashMap<_, Vec<&Constraint>> = HashMap::new();
    union.iter().for_each(|constraint| by_places.entry(constraint.places.clone()).or_default().push(constraint));
    for constraint in &union {
        let blurred = |kept: u32| {
            (0..)
                .zip(&constraint.places)
                .map(|(process, place)| place.filter(|_| kept >> process & 1 == 1))
                .collect::<Vec<_>>()
        };
        let mut rivals = (0..16).filter_map(|kept| by_places.get(&blurred(kept))).flatten();
        assert!(!rivals.any(|&rival| !std::ptr::eq(rival, constraint) && covers(rival, constraint)));
    }
}

#[test]
fn results_are_those_of_a_local_run() {
    let cluster = cluster(3);
    let local = fence_sets(&cluster.sandbox.run("fencins szymanski3-open.rmm --format json").json(0));
    for flags in ["", "--shard --engine backward"] {
        let report = cluster.run(&format!("fencins szymanski3-open.rmm {flags}")).json(0);
        assert_eq!((fence_sets(&report), contributors(&report)), (local.clone(), vec!["w0", "w1", "w2"]));
    }
    for engine in ["auto", "backward", "forward"] {
        let report = cluster.run(&format!("reach fast3-open.rmm --shard --engine {engine} --expect reachable")).json(0);
        assert!(report["witness"].as_array().unwrap().len() > 10);
        cluster.run(&format!("reach filter3.rmm --shard --engine {engine} --certificate proof")).json(0);
        cluster.sandbox.run("certify filter3.rmm proof").expect(0, &[]);
    }
    cluster.sandbox.write("broken.rmm", "forbidden A\nprocess text B: nop");
    cluster.run("reach broken.rmm").expect(1, &["broken.rmm:1:11"]);
}

#[test]
fn a_hard_search_spreads_by_itself_and_shows_in_status_and_metrics() {
    let cluster = cluster(2);
    let _client = cluster.submit(ENDLESS_SEARCH);
    cluster.wait_until_holding(2, 1000);
    cluster.wait_until("a rate", |status| status["jobs"][0]["work"]["generated_per_second"].as_f64().unwrap() > 0.0);
    cluster
        .sandbox
        .run(&format!("status --cluster {}", cluster.url))
        .expect(0, &["w1", "reach filter8.rmm", "frontier", "/s"]);

    let mut connection = std::net::TcpStream::connect(cluster.url.trim_start_matches("http://")).unwrap();
    connection.write_all(b"GET /metrics HTTP/1.0\r\n\r\n").unwrap();
    let mut metrics = String::new();
    connection.read_to_string(&mut metrics).unwrap();
    for line in [
        "\nfencewright_workers 2\n",
        "\nfencewright_tasks_running 1\n",
        "\nfencewright_threads_busy{worker=\"w1\"} 1\n",
    ] {
        assert!(metrics.contains(line), "{metrics}");
    }
}

#[test]
fn a_client_says_what_it_is_waiting_for() {
    let mut cluster = cluster(0);
    cluster.run("reach peterson.rmm --timeout 0.5").expect(2, &["while waiting for a worker to join"]);
    let mut client = cluster.submit("reach peterson.rmm");
    client.wait_for("waiting for a worker to join");
    cluster.add_worker("");
    assert_eq!(client.wait().json(0)["verdict"], "reachable");
}

#[test]
fn a_client_without_a_coordinator_fails_and_logs_are_json_on_request() {
    let sandbox = sandbox();
    let mut coordinator = sandbox.start("coordinator --listen 127.0.0.1:0 --log-format json");
    let url = coordinator.wait_for("listening on ");
    assert!(coordinator.log().lines().all(|line| serde_json::from_str::<Value>(line).unwrap()["level"] == "INFO"));

    // A bound socket that does not listen refuses connections, and keeps its port from everyone else.
    let reserved = tokio::net::TcpSocket::new_v4().unwrap();
    reserved.bind("127.0.0.1:0".parse().unwrap()).unwrap();
    let dead = format!("http://{}", reserved.local_addr().unwrap());
    let output =
        Process::start(sandbox.command("reach peterson.rmm --format json").env("FENCEWRIGHT_CLUSTER", &dead), "")
            .wait();
    assert_eq!(output.expect(1, &["cannot reach the coordinator", &dead]).json(1)["verdict"], "error");
    sandbox.run(&format!("status --cluster {}", url.trim_start_matches("http://"))).expect(1, &["http://HOST:PORT"]);
}
