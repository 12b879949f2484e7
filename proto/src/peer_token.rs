//! How workers know each other. Their own tokens may all differ, and one may be an admin's that no other should see.
//! So a coordinator makes one more token when it starts, and gives it to each worker that it admits.

use crate::access::Token;
use std::sync::{Arc, PoisonError, RwLock};
use tonic::metadata::MetadataMap;

pub(crate) const PEER_TOKEN_HEADER: &str = "fencewright-peer-token";

/// The token of a worker's latest attachment. Clones share it.
#[derive(Clone, Default)]
pub struct PeerToken(Arc<RwLock<Option<Token>>>);

impl PeerToken {
    /// `reply` is the coordinator's to `Attach`. One that asks for no token gives none.
    pub fn learn(&self, reply: &MetadataMap) {
        *self.0.write().unwrap_or_else(PoisonError::into_inner) =
            reply.as_ref().get(PEER_TOKEN_HEADER).cloned().map(Token::from_header);
    }

    pub(crate) fn current(&self) -> Option<Token> {
        self.0.read().unwrap_or_else(PoisonError::into_inner).clone()
    }
}
