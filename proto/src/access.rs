//! The cluster's secret and certificates. Off the loopback interface both are required, unless waived in so many words.

use crate::{AccessList, StallTimeout};
use fencewright_common::syntax::with_plain_blanks;
use fencewright_common::{ReadError, ReadProblem, Source};
use std::path::{Path, PathBuf};
use subtle::ConstantTimeEq;
use tonic::codegen::http::HeaderValue;

/// Kept as the value of the `authorization` header. That is marked as sensitive, so it is never printed.
#[derive(Clone, Debug)]
pub struct Token(HeaderValue);

#[derive(Clone, Debug, Default)]
pub struct Access {
    /// Shown to servers. Whoever shows it to this process's own server may do everything.
    pub token: Option<Token>,
    /// The other tokens that a coordinator admits.
    pub list: Option<AccessList>,
    /// The certificate chain and key to serve with, as PEM files.
    pub identity: Option<(PathBuf, PathBuf)>,
    /// The authority to trust, instead of the system's.
    pub authority: Option<PathBuf>,
    pub insecure: bool,
    pub stall_timeout: StallTimeout,
}

#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct AccessError(pub String);

/// 256 bits from the system's generator, in hexadecimal.
pub fn new_secret() -> Result<String, AccessError> {
    let mut bytes = [0; 32];
    getrandom::getrandom(&mut bytes).map_err(|error| AccessError(format!("cannot make a token: {error}")))?;
    Ok(bytes.map(|byte| format!("{byte:02x}")).concat())
}

impl Token {
    pub fn new(secret: &str) -> Result<Self, AccessError> {
        let secret = secret.trim();
        let header =
            HeaderValue::from_str(&format!("Bearer {secret}")).ok().filter(|_| !secret.is_empty() && secret.is_ascii());
        header
            .map(Self::from_header)
            .ok_or_else(|| AccessError("the token must be one non-empty line of ASCII characters".into()))
    }

    pub(crate) fn from_header(mut header: HeaderValue) -> Self {
        header.set_sensitive(true);
        Self(header)
    }

    pub(crate) fn header(&self) -> HeaderValue {
        self.0.clone()
    }

    /// Takes the same time wherever the two differ.
    pub(crate) fn admits(&self, presented: Option<&HeaderValue>) -> bool {
        presented.is_some_and(|presented| presented.as_bytes().ct_eq(self.0.as_bytes()).into())
    }
}

impl Access {
    /// Checks that it is safe to `act` on an address.
    pub(crate) fn permit(
        &self,
        act: &str,
        is_loopback: bool,
        has_tls: bool,
        tls_remedy: &str,
    ) -> Result<(), AccessError> {
        let token =
            (self.token.is_none() && self.list.is_none()).then_some("a token (FENCEWRIGHT_TOKEN or --token-file)");
        let missing: Vec<&str> = token.into_iter().chain((!has_tls).then_some(tls_remedy)).collect();
        if is_loopback || self.insecure || missing.is_empty() {
            return Ok(());
        }
        Err(AccessError(format!(
            "to {act}, which is not loopback, needs {}; or pass --insecure",
            missing.join(" and ")
        )))
    }
}

pub(crate) fn read_pem(path: &Path) -> Result<Vec<u8>, AccessError> {
    match Source::read(path) {
        Ok(pem) if pem.text.contains("-----BEGIN") => Ok(with_plain_blanks(&pem.text).into_bytes()),
        Ok(_) | Err(ReadError { cause: ReadProblem::NotText(_), .. }) => {
            Err(AccessError(format!("{} is not a PEM file", path.display())))
        }
        Err(error) => Err(AccessError(error.to_string())),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_token_admits_only_itself_and_never_shows() {
        let token = Token::new(" sesame\n").unwrap();
        assert!(token.admits(Some(&HeaderValue::from_static("Bearer sesame"))));
        for wrong in ["Bearer sesam", "Bearer sesame2", "sesame", ""] {
            assert!(!token.admits(Some(&HeaderValue::from_static(wrong))));
        }
        assert!(!token.admits(None));
        assert!(!format!("{:?}", Access { token: Some(token), ..Access::default() }).contains("sesame"));
        assert!(Token::new("\n").is_err() && Token::new("a\nb").is_err());
    }

    #[test]
    fn other_addresses_need_both_a_token_and_tls() {
        for bits in 0..16 {
            let [has_token, has_tls, is_loopback, insecure] = [1, 2, 4, 8].map(|bit| bits & bit != 0);
            let access = Access { token: has_token.then(|| Token::new("t").unwrap()), insecure, ..Access::default() };
            let permitted = access.permit("listen", is_loopback, has_tls, "TLS").is_ok();
            assert_eq!(permitted, is_loopback || insecure || (has_token && has_tls));
        }
    }
}
