//! Keeps other sites out of a server that a user's browser can reach, which on loopback has no token to protect it.
//!
//! A foreign page that sends a request gives itself away by `Origin`. One that has pointed its own name at this
//! server's address gives itself away by `Host`. Ports are not compared with ours, since tunnels change them.

use crate::client::is_loopback;
use axum::http::uri::Authority;
use axum::http::{Request, header};
use rustls_pki_types::pem::PemObject;
use rustls_pki_types::{CertificateDer, ServerName};
use std::net::IpAddr;

const FOREIGN_HOST: &str =
    "this server does not go by that name; if it should, start it with FENCEWRIGHT_CLUSTER set to this URL\n";
const FOREIGN_ORIGIN: &str = "requests from the pages of other sites are refused\n";

pub(crate) struct OwnNames {
    listed: Vec<String>,
    address: IpAddr,
    certificate: Option<CertificateDer<'static>>,
}

impl OwnNames {
    /// `listen` is HOST:PORT as the user wrote it, and `address` what that stands for.
    pub(crate) fn new(listen: &str, address: IpAddr) -> Self {
        let listed = Vec::from_iter(listen.rsplit_once(':').map(|(host, _)| host.to_owned()));
        Self { listed, address, certificate: None }
    }

    pub(crate) fn add(&mut self, host: &str) {
        self.listed.push(host.to_owned());
    }

    /// Adds the names for which the first certificate of a PEM chain is valid.
    pub(crate) fn certify(&mut self, chain: &[u8]) {
        self.certificate = CertificateDer::from_pem_slice(chain).ok();
    }

    /// Returns the request's host and port.
    pub(crate) fn check_host<B>(&self, request: &Request<B>) -> Result<Authority, &'static str> {
        let from_header = || Authority::try_from(request.headers().get(header::HOST)?.as_bytes()).ok();
        let authority = request.uri().authority().cloned().or_else(from_header);
        authority.filter(|authority| self.include(authority.host().trim_matches(['[', ']']))).ok_or(FOREIGN_HOST)
    }

    /// Only browsers send `Origin`. Its scheme may be either, since a proxy may have ended the TLS.
    pub(crate) fn check_origin<B>(&self, request: &Request<B>) -> Result<(), &'static str> {
        let Some(origin) = request.headers().get(header::ORIGIN) else { return Ok(()) };
        let own = self.check_host(request)?;
        let origin = origin.to_str().unwrap_or_default();
        let site = origin.strip_prefix("http://").or_else(|| origin.strip_prefix("https://"));
        site.filter(|site| site.eq_ignore_ascii_case(own.as_str())).map(drop).ok_or(FOREIGN_ORIGIN)
    }

    fn include(&self, host: &str) -> bool {
        // Nobody can point an address elsewhere, so on all interfaces any address that arrives is one of ours.
        let is_own_address = |address: IpAddr| address == self.address || self.address.is_unspecified();
        is_loopback(host)
            || host.parse().is_ok_and(is_own_address)
            || self.listed.iter().any(|name| name.eq_ignore_ascii_case(host))
            || self.is_certified_for(host)
    }

    fn is_certified_for(&self, host: &str) -> bool {
        let certificate = self.certificate.as_ref().and_then(|der| webpki::EndEntityCert::try_from(der).ok());
        let pair = certificate.zip(ServerName::try_from(host).ok());
        pair.is_some_and(|(certificate, name)| certificate.verify_is_valid_for_subject_name(&name).is_ok())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn names(listen: &str, address: &str) -> OwnNames {
        OwnNames::new(listen, address.parse().unwrap())
    }

    fn admits(names: &OwnNames, host: &str) -> bool {
        names.check_host(&Request::get("/").header("host", host).body(()).unwrap()).is_ok()
    }

    #[test]
    fn on_loopback_only_its_own_names_are_admitted() {
        let names = names("127.0.0.1:7400", "127.0.0.1");
        for host in ["127.0.0.1:7400", "LocalHost:9000", "[::1]:7400", "localhost"] {
            assert!(admits(&names, host), "{host}");
        }
        for host in ["site.invalid:7400", "localhost.site.invalid", "127.0.0.1.site.invalid", "192.0.2.1:7400", ""] {
            assert!(!admits(&names, host), "{host}");
        }
        assert!(names.check_host(&Request::new(())).is_err());
    }

    #[test]
    fn elsewhere_the_names_come_from_the_address_the_certificate_and_the_public_url() {
        assert!(admits(&names("node7.invalid:0", "192.0.2.1"), "node7.invalid:7400"));
        let mut names = names("0.0.0.0:7400", "0.0.0.0");
        names.certify(rcgen::generate_simple_self_signed(["*.pool.invalid".into()]).unwrap().cert.pem().as_bytes());
        names.add("proxy.invalid");
        for host in ["192.0.2.1:7400", "a.pool.invalid:7400", "proxy.invalid"] {
            assert!(admits(&names, host), "{host}");
        }
        assert!(!admits(&names, "site.invalid:7400"));
    }

    #[test]
    fn an_origin_must_be_the_host_with_its_port() {
        let names = names("127.0.0.1:7400", "127.0.0.1");
        let admits = |url: &str, origin: &str| {
            names.check_origin(&Request::post(url).header("origin", origin).body(()).unwrap()).is_ok()
        };
        assert!(admits("https://localhost:7400/api", "https://localhost:7400"));
        for origin in ["http://localhost:3000", "http://site.invalid", "null", "localhost:7400"] {
            assert!(!admits("http://localhost:7400/api", origin), "{origin}");
        }
        assert!(!admits("http://site.invalid:7400/api", "http://site.invalid:7400"));
    }
}
