//! How the failures of real connections are classified. Every socket here is the test's own, on loopback.

use fencewright_proto::rpc::StatusRequest;
use fencewright_proto::rpc::jobs_client::JobsClient;
use fencewright_proto::{Access, Destination, Listener, Token, is_transient, may_have_arrived};
use std::io::{Read, Write};
use std::path::Path;
use tonic::service::Routes;

const NOT_CONNECTED: Class = Class { is_transient: true, may_have_arrived: false };
const BROKEN: Class = Class { is_transient: true, may_have_arrived: true };
const UNTRUSTED: Class = Class { is_transient: false, may_have_arrived: false };
const REFUSED: Class = Class { is_transient: false, may_have_arrived: true };

#[derive(Debug, PartialEq)]
struct Class {
    is_transient: bool,
    may_have_arrived: bool,
}

async fn call(url: &str, access: &Access) -> Class {
    let transport = Destination::new(url, access).unwrap().transport().unwrap();
    let status = JobsClient::new(transport).status(StatusRequest {}).await.unwrap_err();
    Class { is_transient: is_transient(&status), may_have_arrived: may_have_arrived(&status) }
}

/// The port of a server without services.
fn serve(access: &Access) -> u16 {
    let listener = Listener::bind("127.0.0.1:0", access).unwrap();
    let port = listener.address.port();
    tokio::spawn(listener.serve(Routes::default(), &[]));
    port
}

/// The port of a server that waits for the first bytes, answers with these, and hangs up.
fn answer_with(bytes: &'static [u8]) -> u16 {
    let listener = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let port = listener.local_addr().unwrap().port();
    std::thread::spawn(move || {
        for mut stream in listener.incoming().flatten() {
            _ = stream.read(&mut [0; 4096]).and_then(|_| stream.write_all(bytes));
        }
    });
    port
}

/// Serves with a new certificate for `host`, and trusts only that.
fn certified(folder: &Path, name: &str, host: &str) -> Access {
    let made = rcgen::generate_simple_self_signed([host.into()]).unwrap();
    let (certificate, key) = (folder.join(format!("{name}.pem")), folder.join(format!("{name}.key")));
    std::fs::write(&certificate, made.cert.pem()).unwrap();
    std::fs::write(&key, made.signing_key.serialize_pem()).unwrap();
    Access { identity: Some((certificate.clone(), key)), authority: Some(certificate), ..Access::default() }
}

#[tokio::test]
async fn a_port_that_nobody_listens_on_got_no_call() {
    // Bound, so that the port stays this test's own.
    let socket = tokio::net::TcpSocket::new_v4().unwrap();
    socket.bind(([127, 0, 0, 1], 0).into()).unwrap();
    assert_eq!(call(&format!("http://{}", socket.local_addr().unwrap()), &Access::default()).await, NOT_CONNECTED);
}

#[tokio::test]
async fn a_connection_that_breaks_may_have_carried_the_call() {
    for answer in [&b""[..], b"HTTP/1.1 400 Bad Request\r\n\r\n"] {
        assert_eq!(call(&format!("http://127.0.0.1:{}", answer_with(answer)), &Access::default()).await, BROKEN);
    }
}

#[tokio::test]
async fn a_refusal_is_final() {
    let port = serve(&Access { token: Some(Token::new("sesame").unwrap()), ..Access::default() });
    assert_eq!(call(&format!("http://127.0.0.1:{port}"), &Access::default()).await, REFUSED);
}

#[tokio::test]
async fn a_certificate_that_is_not_trusted_is_final() {
    let folder = tempfile::tempdir().unwrap();
    let [own, other] = ["own", "other"].map(|name| certified(folder.path(), name, "127.0.0.1"));
    let url = format!("https://127.0.0.1:{}", serve(&own));
    assert_eq!(call(&url, &own).await, REFUSED);
    assert_eq!(call(&url, &other).await, UNTRUSTED);
    let misnamed = certified(folder.path(), "misnamed", "cluster.invalid");
    assert_eq!(call(&format!("https://127.0.0.1:{}", serve(&misnamed)), &misnamed).await, UNTRUSTED);
}

#[tokio::test]
async fn any_other_failure_of_the_handshake_is_tried_again() {
    const INTERNAL_ERROR_ALERT: &[u8] = &[21, 3, 3, 0, 2, 2, 80];
    let folder = tempfile::tempdir().unwrap();
    let url = format!("https://127.0.0.1:{}", answer_with(INTERNAL_ERROR_ALERT));
    assert_eq!(call(&url, &certified(folder.path(), "own", "127.0.0.1")).await, NOT_CONNECTED);
}

#[test]
fn the_words_of_a_status_decide_nothing() {
    let status = tonic::Status::unavailable("the certificate could not be stored: http2 error");
    assert!(is_transient(&status) && may_have_arrived(&status));
}

#[tokio::test]
async fn the_wrong_scheme_is_tried_again() {
    let folder = tempfile::tempdir().unwrap();
    let access = certified(folder.path(), "own", "127.0.0.1");
    assert_eq!(call(&format!("https://127.0.0.1:{}", serve(&Access::default())), &access).await, NOT_CONNECTED);
    assert_eq!(call(&format!("http://127.0.0.1:{}", serve(&access)), &Access::default()).await, BROKEN);
}
