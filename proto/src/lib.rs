//! The cluster's protocol, and the rules for who may speak it.
//!
//! This crate is internal. Its items change with the `fencewright` binary and are not a stable interface.

mod access;
mod access_list;
mod client;
mod dispatch;
mod guard;
mod membership;
mod origin;
mod peer_token;
mod role;
mod server;
mod stall;

pub use access::{Access, AccessError, Token, new_secret};
pub use access_list::AccessList;
pub use client::{Destination, Transport, describe, introduced, is_distrust, is_transient, may_have_arrived};
pub use dispatch::{Dispatch, Dispatcher};
pub use membership::{Assignment, Hello, Outcome, RunId, SearchId, TaskId, ToCoordinator, ToWorker, frame};
pub use peer_token::PeerToken;
pub use role::{Caller, Role};
pub use server::{Listener, Site, shutdown_signal};
pub use stall::StallTimeout;

/// The types generated from `fencewright.proto`.
pub mod rpc {
    tonic::include_proto!("fencewright.v1");
}

/// Workers and coordinator exchange encoded constraints, so they must have the same version.
pub const VERSION: &str = env!("CARGO_PKG_VERSION");

/// Clients need only the same protocol.
const PROTOCOL: &str = "1";
const PROTOCOL_HEADER: &str = "fencewright-protocol";
/// Only for the message when a caller is refused, and for workers.
pub const VERSION_HEADER: &str = "fencewright-version";

/// The most threads that one worker may have.
pub const MAX_THREADS: usize = 1024;

/// Room for the largest source, escaped.
pub const MAX_MESSAGE_BYTES: usize = fencewright_common::codec::MAX_MESSAGE_BYTES;
