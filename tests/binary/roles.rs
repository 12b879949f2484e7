//! Each token of an access list may do what its role allows, and no more.

use crate::access::transport;
use crate::ui::request;
use crate::{contributors, sandbox};
use fencewright_proto::rpc::{
    self, jobs_client::JobsClient, shards_client::ShardsClient, workers_client::WorkersClient,
};
use fencewright_testkit::cluster::Cluster;
use fencewright_testkit::process::{Sandbox, Signal};
use tonic::Code;
use tonic_health::pb::{HealthCheckRequest, health_client::HealthClient};

const HOLDERS: [(&str, &str); 5] =
    [("root", "admin"), ("ada", "user"), ("wall", "read-only"), ("rack1", "worker"), ("rack2", "worker")];

/// Each holder's token is in a file of that name, and the cluster's own in `own`.
fn with_tokens() -> Sandbox {
    let sandbox = sandbox();
    sandbox.write("own", "open-sesame");
    sandbox.write("fencewright.toml", "token_file = 'own'\naccess_list = 'list'\nlog = 'trace'");
    for (name, role) in HOLDERS {
        sandbox.write(name, &sandbox.run(&format!("grant list {name} {role}")).expect(0, &[]).out);
    }
    sandbox
}

fn secret(sandbox: &Sandbox, holder: &str) -> String {
    sandbox.read(holder).trim().to_owned()
}

#[tokio::test]
async fn every_route_is_open_to_its_roles_alone() {
    let cluster = Cluster::start(with_tokens(), 0, "");
    let everything =
        "health status watch artifact history metrics page submit cancel page-submit page-cancel prune attach";
    for (holder, allowed) in [
        ("own", everything),
        ("root", everything),
        ("ada", everything.trim_end_matches(" prune attach")),
        ("wall", "health status watch artifact history metrics page"),
        ("rack1", "health attach"),
    ] {
        let secret = secret(&cluster.sandbox, holder);
        let coordinator = transport(&cluster.url, Some(&secret));
        let mut jobs = JobsClient::new(coordinator.clone());
        let grpc = |refusal: Option<tonic::Status>| {
            refusal.is_none_or(|status| ![Code::PermissionDenied, Code::Unauthenticated].contains(&status.code()))
        };
        let http = |line| {
            let reply = request(&cluster.url, line, &[&format!("Authorization: Bearer {secret}")], "");
            assert!(reply.status != 401 && (reply.status == 403) == reply.body.contains("may only"), "{}", reply.body);
            reply.status != 403
        };
        let admitted = [
            grpc(HealthClient::new(coordinator.clone()).check(HealthCheckRequest::default()).await.err()),
            grpc(jobs.status(rpc::StatusRequest {}).await.err()),
            grpc(jobs.watch(rpc::WatchRequest::default()).await.err()),
            grpc(jobs.artifact(rpc::ArtifactRequest::default()).await.err()),
            grpc(jobs.history(rpc::HistoryRequest::default()).await.err()),
            http("GET /metrics"),
            http("GET /api/cluster"),
            grpc(jobs.submit(rpc::SubmitRequest::default()).await.err()),
            grpc(jobs.cancel(rpc::CancelRequest::default()).await.err()),
            http("POST /api/jobs"),
            http("POST /api/jobs/1/cancel"),
            grpc(jobs.prune(rpc::PruneRequest::default()).await.err()),
            grpc(WorkersClient::new(coordinator).attach(tokio_stream::empty()).await.err()),
        ];
        let routes =
            everything.split(' ').zip(admitted).filter_map(|(route, is_admitted)| is_admitted.then_some(route));
        assert_eq!(Vec::from_iter(routes).join(" "), allowed, "{holder}");
    }
}

#[test]
fn a_refused_command_says_what_its_token_may_do() {
    let cluster = Cluster::start(with_tokens(), 0, "");
    for (line, holder, rights) in [
        ("reach peterson.rmm", "wall", "`read-only`, which may only read"),
        ("cancel 1", "wall", "`read-only`, which may only read"),
        ("prune --keep 0", "ada", "`user`, which may only read, submit jobs and cancel its own"),
        ("worker", "ada", "`user`"),
        ("status", "rack1", "`worker`, which may only join as a worker"),
    ] {
        let refused = cluster.sandbox.run(&format!("{line} --cluster {} --token-file {holder}", cluster.url));
        refused.expect(1, &[&format!("the token of `{holder}` has the role {rights}")]);
    }
}

#[tokio::test]
async fn workers_with_different_tokens_share_a_search_and_admit_no_user() {
    let mut cluster = Cluster::start(with_tokens(), 0, "");
    for holder in ["rack1", "rack2", "own"] {
        cluster.add_worker(&format!("--token-file {holder}"));
    }
    for is_restarted in [false, true] {
        if is_restarted {
            cluster.coordinator.signal(Signal::KILL);
            cluster.coordinator.wait();
            cluster.restart_coordinator();
            cluster.wait_until("the workers", |status| status["workers"].as_array().unwrap().len() == 3);
        }
        let program = if is_restarted { "szymanski3" } else { "fast4" };
        let report = cluster.run(&format!("reach {program}.rmm --engine backward --shard --token-file ada")).json(0);
        assert_eq!(contributors(&report).len(), 3, "{report}");
    }
    let worker = transport(&cluster.workers[0].wait_for("listening on "), Some(&secret(&cluster.sandbox, "ada")));
    let refusal = ShardsClient::new(worker).exchange(tokio_stream::empty()).await.unwrap_err();
    assert_eq!(refusal.code(), Code::Unauthenticated);

    let logs = String::from_iter(cluster.workers.iter().chain([&cluster.coordinator]).map(|process| process.log()));
    assert!(!logs.contains("token is missing or wrong") && !logs.contains("cannot exchange"), "{logs}");
    let has_made_token = logs.split(|character: char| !character.is_ascii_hexdigit()).any(|word| word.len() == 64);
    assert!(!has_made_token && !logs.contains("sesame"), "{logs}");
}

#[test]
fn a_list_alone_locks_a_coordinator_and_a_doubtful_one_stops_it() {
    let sandbox = with_tokens();
    sandbox.write("fencewright.toml", "");
    let start = |flags: &str| sandbox.run(&format!("coordinator --listen 127.0.0.1:0 {flags}"));
    start("--access-list list --token-file ada").expect(1, &["gives `ada` the cluster's own token"]);
    sandbox.write("empty", "# nobody yet\n");
    start("--access-list empty").expect(1, &["the access list is empty"]);
    start("--access-list missing").expect(1, &["cannot read missing"]);
    assert!(!start("--access-list ada").expect(1, &["ada:1: expected NAME"]).err.contains(&secret(&sandbox, "ada")));

    let cluster = Cluster::start(sandbox, 0, "--access-list list");
    cluster.run("status").expect(1, &["token is missing or wrong"]);
    cluster.run("status --token-file wall").json(0);
}
