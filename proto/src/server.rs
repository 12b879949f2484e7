//! Incoming connections. Every route of every server passes the one guard.
//!
//! Only the files of a [`Site`] are served without the token, since a browser needs them to ask for it.

use crate::access::{Access, AccessError, read_pem};
use crate::client::{root_cause, split};
use crate::guard::{Guard, guard, is_grpc};
use crate::origin::OwnNames;
use crate::peer_token::PeerToken;
use axum::Router;
use axum::extract::{Request, State};
use axum::http::{HeaderMap, StatusCode};
use axum::middleware::{from_fn_with_state, map_request_with_state};
use axum::response::{IntoResponse, Response};
use std::net::{SocketAddr, ToSocketAddrs};
use std::sync::Arc;
use tonic::Status;
use tonic::service::Routes;
use tonic::transport::server::TcpIncoming;
use tonic::transport::{Identity, Server, ServerTlsConfig};

const DESCRIPTORS: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/descriptors.bin"));
/// The `h2` crate closes a connection whose unread small frames, at 256 bytes each, would fill half of this. With 32 times
/// a stream's window, flow control holds back a burst of short messages first.
const CONNECTION_WINDOW_BYTES: u32 = 32 << 20;

pub struct Listener {
    pub address: SocketAddr,
    has_tls: bool,
    incoming: TcpIncoming,
    server: Server,
    guard: Guard,
    names: OwnNames,
    site: Site,
}

/// What a server has for browsers. Both parts answer only under the server's own names.
#[derive(Default)]
pub struct Site {
    /// The same on every server, with nothing of the cluster in them.
    pub files: Router,
    pub data: Router,
}

impl Listener {
    /// Needs a running tokio runtime.
    pub fn bind(address: &str, access: &Access) -> Result<Self, AccessError> {
        let cannot = |error: &dyn std::fmt::Display| AccessError(format!("cannot listen on {address}: {error}"));
        let resolved = address.to_socket_addrs().map_err(|error| cannot(&format!("{error}; give HOST:PORT")))?.next();
        let resolved = resolved.ok_or_else(|| cannot(&"the name has no address"))?;
        let has_tls = access.identity.is_some();
        access.permit(
            &format!("listen on {address}"),
            resolved.ip().is_loopback(),
            has_tls,
            "TLS (--tls-cert and --tls-key)",
        )?;

        let (guard, stall) = (Guard::new(access)?, access.stall_timeout);
        let mut server = Server::builder()
            .accept_http1(true)
            .max_concurrent_streams(256)
            .initial_connection_window_size(CONNECTION_WINDOW_BYTES)
            .http2_keepalive_interval(Some(stall.ping_interval()))
            .http2_keepalive_timeout(Some(stall.0));
        let mut names = OwnNames::new(address, resolved.ip());
        if let Some((certificate, key)) = &access.identity {
            let chain = read_pem(certificate)?;
            names.certify(&chain);
            let tls = ServerTlsConfig::new().identity(Identity::from_pem(chain, read_pem(key)?)).timeout(stall.0);
            server = server
                .tls_config(tls)
                .map_err(|error| cannot(&format!("the certificate or key is unusable: {}", root_cause(&error))))?;
        }
        let incoming = TcpIncoming::bind(resolved).map_err(|error| cannot(&error))?.with_nodelay(Some(true));
        let address = incoming.local_addr().map_err(|error| cannot(&error))?;
        Ok(Self { address, has_tls, incoming, server, guard, names, site: Site::default() })
    }

    /// Also serves `site`. `public_url` is how browsers reach it, if that is through a proxy or by another name.
    pub fn with_site(mut self, site: Site, public_url: Option<&str>) -> Self {
        if let Some(Ok((_, host, _))) = public_url.map(split) {
            self.names.add(&host);
        }
        Self { site, ..self }
    }

    /// A worker's server also admits this token, for batches alone.
    pub fn peer_token(&self) -> PeerToken {
        self.guard.peers.clone()
    }

    pub fn url(&self) -> String {
        self.url_at(self.address)
    }

    /// Its URL for those who reach it at this `HOST:PORT`.
    pub fn url_at(&self, address: impl std::fmt::Display) -> String {
        format!("{}://{address}", if self.has_tls { "https" } else { "http" })
    }

    /// Serves `routes`, gRPC health for the named `services`, and reflection. It returns only on an error.
    pub async fn serve(mut self, routes: Routes, services: &[&str]) -> AccessError {
        let (reporter, health) = tonic_health::server::health_reporter();
        for service in services {
            reporter.set_service_status(service, tonic_health::ServingStatus::Serving).await;
        }
        let reflection = || {
            tonic_reflection::server::Builder::configure()
                .register_encoded_file_descriptor_set(DESCRIPTORS)
                .register_encoded_file_descriptor_set(tonic_health::pb::FILE_DESCRIPTOR_SET)
        };
        let (Ok(current), Ok(older)) = (reflection().build_v1(), reflection().build_v1alpha()) else {
            return AccessError("the protocol's descriptors are damaged".into());
        };
        let routes = routes.add_service(health).add_service(current).add_service(older);
        let names = Arc::new(self.names);
        let at_own_host = |router: Router| router.layer(map_request_with_state(names.clone(), require_own_host));
        let guarded = (routes.into_axum_router().merge(at_own_host(self.site.data)).fallback(no_such_route))
            .layer(from_fn_with_state(Arc::new(self.guard), guard))
            .merge(at_own_host(self.site.files))
            .layer(map_request_with_state(names, require_own_origin));
        let ended = self.server.add_routes(guarded.into()).serve_with_incoming(self.incoming).await;
        AccessError(format!(
            "the server stopped: {}",
            ended.map_or_else(|error| root_cause(&error), |()| "it was closed".into())
        ))
    }
}

async fn no_such_route(headers: HeaderMap) -> Response {
    if is_grpc(&headers) {
        return Status::unimplemented("").into_http();
    }
    (StatusCode::NOT_FOUND, "there is no such page\n").into_response()
}

type Admission = Result<Request, (StatusCode, &'static str)>;

async fn require_own_host(State(names): State<Arc<OwnNames>>, request: Request) -> Admission {
    names.check_host(&request).map(|_| request).map_err(|problem| (StatusCode::FORBIDDEN, problem))
}

async fn require_own_origin(State(names): State<Arc<OwnNames>>, request: Request) -> Admission {
    names.check_origin(&request).map(|()| request).map_err(|problem| (StatusCode::FORBIDDEN, problem))
}

/// Starts to listen for SIGTERM and Ctrl-C at once. Each call of the result waits for the next.
pub fn shutdown_signal() -> std::io::Result<impl AsyncFnMut()> {
    #[cfg(unix)]
    {
        use tokio::signal::unix::{SignalKind, signal};
        let (mut terminate, mut interrupt) = (signal(SignalKind::terminate())?, signal(SignalKind::interrupt())?);
        Ok(async move || {
            tokio::select! {
                _ = terminate.recv() => {}
                _ = interrupt.recv() => {}
            }
        })
    }
    #[cfg(not(unix))]
    Ok(async || _ = tokio::signal::ctrl_c().await)
}
