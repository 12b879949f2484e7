//! A certificate for a cluster's hosts, from an authority that signs nothing else: its key is not kept.

use fencewright_analysis::command::{Error, Result};
use rcgen::{
    BasicConstraints, CertificateParams, DnType, ExtendedKeyUsagePurpose, IsCa, Issuer, KeyPair, KeyUsagePurpose,
    date_time_ymd,
};
use rustls_pki_types::DnsName;
use std::net::IpAddr;
use std::time::{Duration, SystemTime};

pub(crate) const DAYS: u32 = 365;
const DAY: Duration = Duration::from_secs(86_400);
const LOOPBACK: [&str; 3] = ["localhost", "127.0.0.1", "::1"];

/// Each in PEM.
pub(crate) struct Issued {
    pub(crate) authority: String,
    pub(crate) certificate: String,
    pub(crate) key: String,
}

pub(crate) fn issue(hosts: &[String]) -> Result<Issued> {
    let mut authority = parameters("Fencewright cluster authority", Vec::new())?;
    authority.is_ca = IsCa::Ca(BasicConstraints::Constrained(0));
    authority.key_usages = vec![KeyUsagePurpose::KeyCertSign, KeyUsagePurpose::CrlSign];
    let names = hosts.iter().map(String::as_str).chain(LOOPBACK).map(checked_host).collect::<Result<_>>()?;
    let mut server = parameters("Fencewright cluster", names)?;
    server.is_ca = IsCa::ExplicitNoCa;
    server.key_usages = vec![KeyUsagePurpose::DigitalSignature];
    server.extended_key_usages = vec![ExtendedKeyUsagePurpose::ServerAuth];
    server.use_authority_key_identifier_extension = true;

    let (authority_key, key) = (KeyPair::generate()?, KeyPair::generate()?);
    Ok(Issued {
        authority: authority.self_signed(&authority_key)?.pem(),
        certificate: server.signed_by(&key, &Issuer::new(authority, authority_key))?.pem(),
        key: key.serialize_pem(),
    })
}

/// Those of `names` that are IP addresses are entered as such.
fn parameters(subject: &str, names: Vec<String>) -> Result<CertificateParams> {
    let now = date_time_ymd(1970, 1, 1) + SystemTime::UNIX_EPOCH.elapsed()?;
    let mut parameters = CertificateParams::new(names)?;
    parameters.distinguished_name.push(DnType::CommonName, subject);
    // Another machine's clock may be behind.
    (parameters.not_before, parameters.not_after) = (now - DAY, now + DAYS * DAY);
    Ok(parameters)
}

/// Without the brackets that a URL has around an IPv6 address.
fn checked_host(host: &str) -> Result<String> {
    let address = host.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')).unwrap_or(host);
    if address.parse::<IpAddr>().is_ok() {
        Ok(address.into())
    } else if DnsName::try_from(host.strip_prefix("*.").unwrap_or(host)).is_ok() {
        Ok(host.trim_end_matches('.').into())
    } else {
        Err(Error(format!("`{host}` is no host name or IP address; give it without a scheme or a port")))
    }
}
