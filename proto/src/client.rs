//! Outgoing connections: to a coordinator, to a worker, or to a service in this process.

use crate::access::{Access, AccessError, Token, read_pem};
use crate::{PROTOCOL, PROTOCOL_HEADER, PeerToken, VERSION, VERSION_HEADER};
use std::error::Error;
use std::net::IpAddr;
use std::time::Duration;
use tonic::body::Body;
use tonic::codegen::http::{HeaderValue, Request, Response, Uri, header};
use tonic::transport::{Certificate, ClientTlsConfig, Endpoint};
use tonic::{Code, Status};
use tower::util::BoxCloneSyncService;
use tower::{BoxError, Service, ServiceExt};

/// What a generated client runs on.
pub type Transport = BoxCloneSyncService<Request<Body>, Response<Body>, Status>;

/// A checked cluster URL, with the credentials for it.
#[derive(Clone)]
pub struct Destination {
    pub url: String,
    pub host: String,
    pub port: u16,
    tls: Option<ClientTlsConfig>,
    access: Access,
    ping_interval: Duration,
}

impl Destination {
    pub fn new(url: &str, access: &Access) -> Result<Self, AccessError> {
        let (has_tls, host, port) = split(url)?;
        access.permit(&format!("connect to {url}"), is_loopback(&host), has_tls, "an https:// URL")?;
        let tls = has_tls.then(|| {
            let tls = ClientTlsConfig::new().domain_name(&host);
            Ok(match &access.authority {
                Some(path) => tls.ca_certificate(Certificate::from_pem(read_pem(path)?)),
                None => tls.with_native_roots(),
            })
        });
        let ping_interval = access.stall_timeout.ping_interval();
        Ok(Self { url: url.to_owned(), host, port, tls: tls.transpose()?, access: access.clone(), ping_interval })
    }

    /// A worker of this cluster. It has no name of its own, so it shows a certificate for the cluster's.
    pub fn peer(&self, url: &str, token: &PeerToken) -> Result<Self, AccessError> {
        let (has_tls, host, port) = split(url)?;
        let tls = self.tls.clone().filter(|_| has_tls);
        self.access.permit(&format!("connect to {url}"), is_loopback(&host), tls.is_some(), "an https:// cluster")?;
        let access = Access { token: token.current().or_else(|| self.access.token.clone()), ..self.access.clone() };
        // Lanes notice a silent peer by themselves, and there is a connection for every pair.
        Ok(Self { url: url.to_owned(), host, port, tls, ping_interval: access.stall_timeout.0, access })
    }

    pub fn has_tls(&self) -> bool {
        self.tls.is_some()
    }

    /// Connects when it is first used, and again after a failure. Needs a running tokio runtime.
    pub fn transport(&self) -> Result<Transport, AccessError> {
        let problem =
            |error: tonic::transport::Error| AccessError(format!("cannot use {}: {}", self.url, root_cause(&error)));
        let stall = self.access.stall_timeout;
        let mut endpoint = Endpoint::from_shared(self.url.clone())
            .map_err(problem)?
            .connect_timeout(Duration::from_secs(5))
            .http2_keep_alive_interval(self.ping_interval)
            .keep_alive_timeout(stall.0)
            .keep_alive_while_idle(true);
        if let Some(tls) = &self.tls {
            endpoint = endpoint.tls_config(tls.clone().timeout(stall.0)).map_err(problem)?;
        }
        Ok(introduced(endpoint.connect_lazy(), self.access.token.clone()))
    }
}

/// Calls a connection, or a generated server in this process, with the headers that the guard asks for.
pub fn introduced<S>(service: S, token: Option<Token>) -> Transport
where
    S: Service<Request<Body>, Response = Response<Body>, Error: Into<BoxError>, Future: Send>
        + Clone
        + Send
        + Sync
        + 'static,
{
    let introduce = move |mut request: Request<Body>| {
        let headers = request.headers_mut();
        headers.insert(PROTOCOL_HEADER, HeaderValue::from_static(PROTOCOL));
        headers.insert(VERSION_HEADER, HeaderValue::from_static(VERSION));
        headers.extend(token.as_ref().map(|token| (header::AUTHORIZATION, token.header())));
        request
    };
    Transport::new(service.map_request(introduce).map_err(|error| Status::from_error(error.into())))
}

/// Whether there is TLS, the host without brackets, and the port.
pub(crate) fn split(url: &str) -> Result<(bool, String, u16), AccessError> {
    let parts = url.parse::<Uri>().ok().and_then(|uri| {
        let has_tls = ["http", "https"].iter().position(|&scheme| uri.scheme_str() == Some(scheme))? == 1;
        let host = uri.host().filter(|host| !host.is_empty() && uri.path() == "/")?;
        let port = match uri.authority()?.as_str().strip_prefix(host)? {
            "" => [80, 443][usize::from(has_tls)],
            _ => uri.port_u16()?,
        };
        Some((has_tls, host.trim_matches(['[', ']']).to_owned(), port))
    });
    parts.ok_or_else(|| AccessError(format!("`{url}` is not a URL of the form http://HOST:PORT or https://HOST:PORT")))
}

pub(crate) fn is_loopback(host: &str) -> bool {
    host.eq_ignore_ascii_case("localhost") || host.parse::<IpAddr>().is_ok_and(|address| address.is_loopback())
}

/// Whether the same call may succeed later: the connection failed, rather than the other side refusing.
pub fn is_transient(status: &Status) -> bool {
    let is_broken_connection =
        matches!(status.code(), Code::Unavailable | Code::Unknown | Code::Cancelled | Code::Internal);
    // HTTP/2 closes a connection that is not read fast enough. A server's own refusal has this code too, but no cause.
    let is_overrun = status.code() == Code::ResourceExhausted && status.source().is_some();
    (is_broken_connection || is_overrun) && !is_distrust(status)
}

/// Whether the caller refused the server's certificate.
pub fn is_distrust(status: &Status) -> bool {
    causes(status).any(is_untrusted_certificate)
}

fn is_untrusted_certificate(cause: &(dyn Error + 'static)) -> bool {
    // The sources of an I/O error skip the error that it wraps.
    let tls = cause.downcast_ref::<std::io::Error>().and_then(|error| error.get_ref()?.downcast_ref());
    matches!(tls, Some(rustls::Error::InvalidCertificate(_) | rustls::Error::NoCertificatesPresented))
}

/// Whether a connection was made before the call failed.
pub fn may_have_arrived(status: &Status) -> bool {
    !causes(status).any(|cause| cause.is::<tonic::ConnectError>())
}

/// The reason in a status, without the layers that passed it on.
pub fn describe(status: &Status) -> String {
    let reason = status.source().map_or_else(|| status.message().to_owned(), root_cause);
    let is_untrusted = reason.ends_with("UnknownIssuer") || reason.ends_with("BadSignature");
    if is_untrusted { format!("{reason}; --tls-ca must name the authority that signed it") } else { reason }
}

pub(crate) fn root_cause(error: &(dyn Error + 'static)) -> String {
    causes(error).last().unwrap_or(error).to_string()
}

fn causes<'a>(error: &'a (dyn Error + 'static)) -> impl Iterator<Item = &'a (dyn Error + 'static)> {
    std::iter::successors(Some(error), |&error| error.source())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn urls_need_a_scheme_and_nothing_after_the_port() {
        assert_eq!(split("https://[::1]:7400/").unwrap(), (true, "::1".into(), 7400));
        assert_eq!(split("http://localhost").unwrap(), (false, "localhost".into(), 80));
        for url in ["localhost:7400", "ftp://a:1", "http://a:1/jobs", "http://a:99999", "http://user:secret@a:1", ""] {
            assert!(split(url).is_err(), "{url}");
        }
    }

    #[test]
    fn an_overrun_connection_is_tried_again_but_a_full_store_is_not() {
        let mut status = Status::resource_exhausted("");
        assert!(!is_transient(&status));
        status.set_source(std::sync::Arc::new(std::io::Error::other("too many small frames")));
        assert!(is_transient(&status));
    }

    #[test]
    fn a_token_is_not_sent_in_the_clear_to_another_host() {
        let access = Access { token: Some(Token::new("t").unwrap()), ..Access::default() };
        let error = Destination::new("http://cluster.invalid:7400", &access).err().unwrap().to_string();
        assert!(error.contains("https://") && error.contains("--insecure"), "{error}");
        assert!(
            Destination::new("http://127.0.0.2:7400", &access)
                .unwrap()
                .peer("http://worker.invalid:1", &PeerToken::default())
                .is_err()
        );
    }
}
