//! No stranger gets in, and nothing malformed brings a process down.

use crate::{cluster, contributors, sandbox};
use fencewright_proto::rpc::{
    self, jobs_client::JobsClient, shards_client::ShardsClient, workers_client::WorkersClient,
};
use fencewright_proto::{Access, Destination, Token, Transport};
use fencewright_testkit::process::Sandbox;
use std::io::{Read, Write};
use tonic::{Code, Request};
use tonic_health::pb::{HealthCheckRequest, health_client::HealthClient};
use tonic_reflection::pb::v1::{
    ServerReflectionRequest, server_reflection_client::ServerReflectionClient,
    server_reflection_request::MessageRequest,
};

const SECRET: &str = "open-sesame";

pub(crate) fn transport(url: &str, token: Option<&str>) -> Transport {
    let access = Access { token: token.map(|token| Token::new(token).unwrap()), ..Access::default() };
    Destination::new(url, &access).unwrap().transport().unwrap()
}

fn write_certificate(sandbox: &Sandbox, name: &str) {
    let certified = rcgen::generate_simple_self_signed(["localhost".into()]).unwrap();
    sandbox.write(&format!("{name}.pem"), certified.cert.pem());
    sandbox.write(&format!("{name}.key"), certified.signing_key.serialize_pem());
}

#[test]
fn an_address_off_loopback_is_refused_before_it_is_bound() {
    let sandbox = sandbox();
    sandbox.write("token", SECRET);
    write_certificate(&sandbox, "own");
    sandbox.run("coordinator --listen 0.0.0.0:0").expect(1, &["a token", "TLS", "--insecure"]);
    sandbox.run("coordinator --listen 0.0.0.0:0 --token-file token").expect(1, &["needs TLS"]);
    sandbox.run("coordinator --listen 0.0.0.0:0 --tls-cert own.pem --tls-key own.key").expect(1, &["needs a token"]);
    sandbox.run("coordinator --listen 127.0.0.1:0 --tls-cert own.pem").expect(1, &["go together"]);
    sandbox
        .run("coordinator --listen 127.0.0.1:0 --tls-cert token --tls-key own.key")
        .expect(1, &["token is not a PEM file"]);
    let cluster = cluster(0);
    cluster.sandbox.run(&format!("worker --cluster {} --listen 0.0.0.0:0", cluster.url)).expect(1, &["--insecure"]);
}

#[test]
fn a_search_is_sharded_over_tls_and_the_token_is_never_logged() {
    let sandbox = sandbox();
    ["own", "other"].into_iter().for_each(|name| write_certificate(&sandbox, name));
    sandbox.write("token", format!("{SECRET}\n"));
    sandbox.write("wrong", "open-barley");
    sandbox.write(
        "fencewright.toml",
        "token_file = 'token'\ntls_cert = 'own.pem'\ntls_key = 'own.key'\ntls_ca = 'own.pem'\nlog = 'trace'",
    );
    let mut coordinator = sandbox.start("coordinator --listen 127.0.0.1:0");
    let url = coordinator.wait_for("listening on ").replace("127.0.0.1", "localhost");
    let workers = ["a", "b"].map(|name| {
        let worker = sandbox.start(&format!("worker --cluster {url} --threads 1 --name {name}"));
        coordinator.wait_for(&format!("joined worker=\"{name}\""));
        worker
    });
    let report =
        sandbox.run(&format!("reach fast4.rmm --engine backward --shard --cluster {url} --format json")).json(0);
    assert_eq!(contributors(&report), ["a", "b"]);

    for command in ["status", "worker"] {
        sandbox.run(&format!("{command} --cluster {url} --token-file wrong")).expect(1, &["token is missing or wrong"]);
        sandbox.run(&format!("{command} --cluster {url} --tls-ca other.pem")).expect(1, &["certificate"]);
    }
    sandbox.run(&format!("status --cluster {}", url.replace("https", "http"))).expect(1, &["cannot reach"]);
    assert!(workers.iter().chain([&coordinator]).all(|process| !process.log().contains("open-")));

    const REFUSAL: &str = "the other workers will refuse --tls-cert";
    sandbox.start(&format!("worker --cluster {url} --tls-cert other.pem --tls-key other.key")).wait_for(REFUSAL);
    assert!(workers.iter().all(|worker| !worker.log().contains(REFUSAL)));
}

#[tokio::test]
async fn every_call_needs_the_token() {
    let sandbox = sandbox();
    sandbox.write("fencewright.toml", format!("token = '{SECRET}'"));
    let mut cluster = fencewright_testkit::cluster::Cluster::start(sandbox, 1, "");
    let worker_url = cluster.workers[0].wait_for("listening on ");
    for (token, is_admitted) in [(None, false), (Some("open-barley"), false), (Some(SECRET), true)] {
        let (coordinator, worker) = (transport(&cluster.url, token), transport(&worker_url, token));
        let mut jobs = JobsClient::new(coordinator.clone());
        let list = || {
            tokio_stream::once(ServerReflectionRequest {
                host: String::new(),
                message_request: Some(MessageRequest::ListServices(String::new())),
            })
        };
        let refusals = [
            jobs.submit(rpc::SubmitRequest::default()).await.err(),
            jobs.watch(rpc::WatchRequest::default()).await.err(),
            jobs.artifact(rpc::ArtifactRequest::default()).await.err(),
            jobs.cancel(rpc::CancelRequest::default()).await.err(),
            jobs.history(rpc::HistoryRequest::default()).await.err(),
            jobs.prune(rpc::PruneRequest::default()).await.err(),
            jobs.status(rpc::StatusRequest {}).await.err(),
            WorkersClient::new(coordinator.clone()).attach(tokio_stream::empty()).await.err(),
            ShardsClient::new(worker.clone()).exchange(tokio_stream::empty()).await.err(),
            HealthClient::new(worker).check(HealthCheckRequest::default()).await.err(),
            ServerReflectionClient::new(coordinator.clone()).server_reflection_info(list()).await.err(),
        ];
        for (call, refusal) in refusals.into_iter().enumerate() {
            assert_eq!(
                refusal.is_some_and(|status| status.code() == Code::Unauthenticated),
                !is_admitted,
                "call {call}"
            );
        }
        let mut connection = std::net::TcpStream::connect(cluster.url.trim_start_matches("http://")).unwrap();
        write!(connection, "GET /metrics HTTP/1.0\r\nAuthorization: Bearer {}\r\n\r\n", token.unwrap_or_default())
            .unwrap();
        let mut reply = String::new();
        connection.read_to_string(&mut reply).unwrap();
        assert!(reply.starts_with(if is_admitted { "HTTP/1.0 200" } else { "HTTP/1.0 401" }), "{reply}");
        if is_admitted {
            let health = HealthClient::new(coordinator.clone())
                .check(HealthCheckRequest { service: "fencewright.v1.Jobs".into() })
                .await;
            assert_eq!(health.unwrap().into_inner().status().as_str_name(), "SERVING");
            let listed = ServerReflectionClient::new(coordinator)
                .server_reflection_info(list())
                .await
                .unwrap()
                .into_inner()
                .message()
                .await;
            assert!(format!("{listed:?}").contains("fencewright.v1.Jobs"));
        }
    }
}

#[tokio::test]
async fn other_versions_are_refused_by_name_and_malformed_messages_do_no_harm() {
    fn claiming<T>(message: T, protocol: &str) -> Request<T> {
        let mut request = Request::new(message);
        request.metadata_mut().insert("fencewright-protocol", protocol.parse().unwrap());
        request.metadata_mut().insert("fencewright-version", "9.9.9".parse().unwrap());
        request
    }

    let mut cluster = cluster(1);
    let bare = tonic::transport::Endpoint::from_shared(cluster.url.clone()).unwrap().connect_lazy();
    let client = JobsClient::new(bare.clone()).status(claiming(rpc::StatusRequest {}, "2")).await.unwrap_err();
    let worker = WorkersClient::new(bare).attach(claiming(tokio_stream::empty(), "1")).await.unwrap_err();
    for refusal in [client, worker] {
        assert!(
            refusal.message().contains("9.9.9") && refusal.message().contains(fencewright_proto::VERSION),
            "{refusal}"
        );
    }

    let coordinator = transport(&cluster.url, None);
    let garbage = rpc::Frame { messages: vec![vec![0xff; 40].into()] };
    let mut orders =
        WorkersClient::new(coordinator.clone()).attach(tokio_stream::once(garbage)).await.unwrap().into_inner();
    assert!(orders.message().await.unwrap().is_none());
    let submit = async |task: String| {
        JobsClient::new(coordinator.clone())
            .submit(rpc::SubmitRequest { key: "k".into(), total: 1, tasks: vec![task], ..Default::default() })
            .await
    };
    assert_eq!(submit("{".into()).await.unwrap_err().code(), Code::InvalidArgument);
    assert!(submit(" ".repeat(fencewright_proto::MAX_MESSAGE_BYTES)).await.is_err());
    let stray = rpc::Batch { sequence: Some(0), records: vec![0xff; 40].into(), ..rpc::Batch::default() };
    ShardsClient::new(transport(&cluster.workers[0].wait_for("listening on "), None))
        .exchange(tokio_stream::once(rpc::Parcel { search: 0, batches: vec![stray] }))
        .await
        .unwrap();
    cluster.run("reach peterson.rmm --shard --expect reachable").json(0);
}
