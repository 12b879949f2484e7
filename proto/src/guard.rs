//! Admits a request by its token, its protocol and what it does.

use crate::access::{Access, AccessError, Token, new_secret};
use crate::peer_token::{PEER_TOKEN_HEADER, PeerToken};
use crate::role::{Act, Caller, Role};
use crate::{PROTOCOL, PROTOCOL_HEADER, VERSION, VERSION_HEADER};
use axum::extract::{Request, State};
use axum::http::{HeaderMap, HeaderValue, StatusCode, header};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
use std::sync::Arc;
use tonic::{Code, Status};

const ATTACH: &str = "/fencewright.v1.Workers/Attach";

pub(crate) struct Guard {
    /// Without any, everybody may do everything.
    tokens: Vec<(Token, Caller)>,
    /// What a coordinator gives to its workers. It opens nothing on the coordinator.
    issued: Token,
    /// What a worker takes from the others.
    pub(crate) peers: PeerToken,
}

impl Guard {
    pub(crate) fn new(access: &Access) -> Result<Self, AccessError> {
        let mut tokens = access.list.clone().map_or_else(Vec::new, |list| list.0);
        if let Some(own) = &access.token {
            if let Some(name) = holder(&tokens, Some(&own.header())).and_then(|caller| caller.name.as_ref()) {
                return Err(AccessError(format!(
                    "the access list gives `{name}` the cluster's own token, which may do everything"
                )));
            }
            tokens.push((own.clone(), Caller::OPERATOR));
        } else if access.list.is_some() && tokens.is_empty() {
            return Err(AccessError("the access list is empty, and there is no other token".into()));
        }
        Ok(Self { tokens, issued: Token::new(&new_secret()?)?, peers: PeerToken::default() })
    }

    fn identify(&self, presented: Option<&HeaderValue>) -> Option<Caller> {
        if self.tokens.is_empty() {
            return Some(Caller::OPERATOR);
        }
        let is_peer = self.peers.current().is_some_and(|token| token.admits(presented));
        holder(&self.tokens, presented).cloned().or(is_peer.then_some(Caller { name: None, role: Role::Worker }))
    }

    fn admit(&self, request: &Request) -> Result<Caller, Status> {
        let headers = request.headers();
        let caller = self.identify(headers.get(header::AUTHORIZATION)).ok_or_else(|| {
            Status::unauthenticated("the token is missing or wrong; set FENCEWRIGHT_TOKEN or pass --token-file")
        })?;
        let text = |name: &str| headers.get(name).and_then(|value| value.to_str().ok());
        if let Some(protocol) = text(PROTOCOL_HEADER).filter(|&protocol| protocol != PROTOCOL) {
            let version = text(VERSION_HEADER).unwrap_or("of unknown version");
            return Err(Status::failed_precondition(format!(
                "fencewright {version} speaks protocol {protocol}, but this is fencewright {VERSION}, which speaks protocol {PROTOCOL}"
            )));
        }
        caller.check(Act::of(request.method(), request.uri().path())).map_err(Status::permission_denied)?;
        Ok(caller)
    }
}

/// Compares with every token, so that the time does not tell which one matched.
fn holder<'a>(tokens: &'a [(Token, Caller)], presented: Option<&HeaderValue>) -> Option<&'a Caller> {
    tokens.iter().fold(None, |found, (token, caller)| if token.admits(presented) { Some(caller) } else { found })
}

pub(crate) async fn guard(State(guard): State<Arc<Guard>>, mut request: Request, next: Next) -> Response {
    match guard.admit(&request) {
        Ok(caller) => request.extensions_mut().insert(caller),
        Err(refusal) => return refuse(refusal, request.headers()),
    };
    let issues_token = request.uri().path() == ATTACH && !guard.tokens.is_empty();
    let mut response = next.run(request).await;
    response
        .headers_mut()
        .extend(issues_token.then(|| (header::HeaderName::from_static(PEER_TOKEN_HEADER), guard.issued.header())));
    response
}

fn refuse(refusal: Status, headers: &HeaderMap) -> Response {
    if is_grpc(headers) {
        return refusal.into_http();
    }
    let code = match refusal.code() {
        Code::Unauthenticated => StatusCode::UNAUTHORIZED,
        Code::PermissionDenied => StatusCode::FORBIDDEN,
        _ => StatusCode::BAD_REQUEST,
    };
    (code, [(header::WWW_AUTHENTICATE, "Bearer")], format!("{}\n", refusal.message())).into_response()
}

pub(crate) fn is_grpc(headers: &HeaderMap) -> bool {
    headers.get(header::CONTENT_TYPE).is_some_and(|kind| kind.as_bytes().starts_with(b"application/grpc"))
}
