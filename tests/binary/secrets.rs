//! The binary makes all that locks a cluster.

use crate::{contributors, sandbox};
use fencewright_testkit::process::Sandbox;
use std::os::unix::fs::PermissionsExt;

fn mode(sandbox: &Sandbox, name: &str) -> u32 {
    std::fs::metadata(sandbox.path(name)).unwrap().permissions().mode() & 0o777
}

#[test]
fn a_cluster_that_is_named_by_its_address_runs_on_them() {
    let sandbox = sandbox();
    sandbox.run("secrets s 127.0.0.2 node.invalid *.pool.invalid [2001:db8::1]").expect(0, &["365 days"]);
    assert_eq!(
        ["s", "s/token", "s/worker-token", "s/access-list", "s/key.pem"].map(|name| mode(&sandbox, name)),
        [0o700, 0o600, 0o600, 0o600, 0o600]
    );
    sandbox.write(
        "fencewright.toml",
        "token_file = 's/token'\naccess_list = 's/access-list'\ntls_cert = 's/cert.pem'\ntls_key = 's/key.pem'\ntls_ca = 's/ca.pem'",
    );
    let mut coordinator = sandbox.start("coordinator --listen 127.0.0.2:0");
    let url = coordinator.wait_for("listening on ");
    let _workers = ["a", "b"].map(|name| {
        let worker =
            sandbox.start(&format!("worker --cluster {url} --threads 1 --name {name} --token-file s/worker-token"));
        coordinator.wait_for(&format!("joined worker=\"{name}\""));
        worker
    });
    let report =
        sandbox.run(&format!("reach fast4.rmm --engine backward --shard --cluster {url} --format json")).json(0);
    assert_eq!(contributors(&report), ["a", "b"]);
    sandbox.run(&format!("status --cluster {url} --tls-ca s/cert.pem")).expect(0, &[]);

    sandbox.run("secrets other 127.0.0.2").expect(0, &[]);
    assert_ne!(sandbox.read("other/token"), sandbox.read("s/token"));
    sandbox.run(&format!("status --cluster {url} --tls-ca other/ca.pem")).expect(1, &["certificate"]);
    let mut unnamed = sandbox.start("coordinator --listen 127.0.0.3:0 --state unnamed");
    sandbox.run(&format!("status --cluster {}", unnamed.wait_for("listening on "))).expect(1, &["not valid for name"]);
}

#[test]
fn a_refusal_writes_nothing() {
    let sandbox = sandbox();
    sandbox.write("used/ca.pem", "mine");
    sandbox.run("secrets used").expect(1, &["ca.pem exists"]);
    assert!(sandbox.read("used/ca.pem") == "mine" && !sandbox.path("used/token").exists());
    for host in ["https://node.invalid", "node.invalid:7400", "a,b", "nœud", "10.0.0.256"] {
        sandbox.run(&format!("secrets new {host}")).expect(1, &["is no host name or IP address"]);
    }
    sandbox.run("grant new ada owner").expect(1, &["admin, user, read-only, worker"]);
    sandbox.run("grant new #ada user").expect(1, &["a name has"]);
    assert!(!sandbox.path("new").exists());
    let program = sandbox.read("peterson.rmm");
    sandbox.run("grant peterson.rmm ada user").expect(1, &["peterson.rmm:"]);
    assert_eq!(sandbox.read("peterson.rmm"), program);
}

#[test]
fn a_token_is_added_to_a_list_however_that_was_saved() {
    let sandbox = sandbox();
    sandbox.run("grant new ada user").expect(0, &[]);
    assert_eq!(mode(&sandbox, "new"), 0o600);

    let utf16 = |text: &str| Vec::from_iter(text.encode_utf16().flat_map(u16::to_le_bytes));
    let unended = "\u{feff}ada user open-sesame-open-sesame";
    sandbox.write("list", utf16(unended));
    let token = sandbox.run("grant list bob read-only").out;
    assert_eq!(std::fs::read(sandbox.path("list")).unwrap(), utf16(&format!("{unended}\nbob read-only {token}")));
}

#[test]
fn a_grant_tells_of_a_second_role_and_of_a_list_that_anybody_can_read() {
    let sandbox = sandbox();
    sandbox.run("grant list ada admin").expect(0, &[]);
    assert_eq!(sandbox.run("grant list ada admin").err, "note: the coordinator reads the list when it starts\n");
    sandbox.run("grant list ada read-only").expect(0, &["ada keeps a token with the role admin"]);
    std::fs::set_permissions(sandbox.path("list"), PermissionsExt::from_mode(0o644)).unwrap();
    sandbox.run("grant list bob user").expect(0, &["anybody on this machine can read the tokens in list"]);
}
