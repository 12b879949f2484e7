//! A worker's life in a cluster: it attaches, and attaches again whenever the connection breaks.
//!
//! Each attachment starts with an empty [`Node`]. The coordinator has given up what the last one held, so a worker
//! never comes back with stale shards.

use crate::node::{Capacity, Node};
use crate::peers::{Incoming, Outgoing, warn_if_distrusted};
use crate::pool::{Outlets, ToCoordinatorFn};
use fencewright_analysis::Catalog;
use fencewright_common::{Size, codec};
use fencewright_proto::rpc::{Frame, shards_server, workers_client::WorkersClient};
use fencewright_proto::{
    Access, AccessError, Destination, Dispatcher, Hello, Listener, MAX_MESSAGE_BYTES, PeerToken, ToCoordinator,
    ToWorker, describe, frame, is_transient,
};
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr, ToSocketAddrs, UdpSocket};
use std::sync::Arc;
use std::time::Duration;
use tokio_stream::StreamExt;
use tonic::service::Routes;
use tonic::{Status, Streaming};

const RETRY_AFTER: Duration = Duration::from_millis(250);
const LEAST_USEFUL_MEMORY: Size = Size(256 << 10);

pub struct Membership {
    pub catalog: Catalog,
    pub cluster: Destination,
    pub access: Access,
    pub capacity: Capacity,
    pub name: Option<String>,
    /// By default a free port on the interface that reaches the coordinator.
    pub listen: Option<String>,
    /// The `HOST:PORT` that the other workers should use, if not the one listened on.
    pub advertise: Option<String>,
}

/// Works until `shutdown` returns and the shards have been handed over, or until it returns a second time.
pub async fn join(membership: Membership, mut shutdown: impl AsyncFnMut()) -> Result<(), AccessError> {
    let Membership { catalog, cluster, access, capacity, name, listen, advertise } = membership;
    let own_address = tokio::select! {
        address = address_towards(&cluster) => address,
        () = shutdown() => return Ok(()),
    };
    let listener = Listener::bind(&listen.unwrap_or_else(|| SocketAddr::new(own_address, 0).to_string()), &access)?;
    let is_wildcard = listener.address.ip().is_unspecified();
    let reachable_at =
        if is_wildcard { SocketAddr::new(own_address, listener.address.port()) } else { listener.address };
    let url = listener.url_at(advertise.clone().unwrap_or_else(|| reachable_at.to_string()));
    let peer_token = listener.peer_token();
    let own = cluster.peer(&url, &peer_token).map_err(|AccessError(problem)| match &advertise {
        Some(address) => {
            AccessError(format!("the other workers cannot use `--advertise {address}` (HOST:PORT): {problem}"))
        }
        None => AccessError(problem),
    })?;

    tracing::info!("listening on {}", listener.url());
    if !url.trim_end_matches('/').ends_with(&own.port.to_string()) {
        tracing::warn!("--advertise names no port, so the other workers will try port {}", own.port);
    }
    if cluster.has_tls() && !own.has_tls() {
        tracing::warn!("without --tls-cert and --tls-key, the other workers send to this one in the clear");
    }
    if let Some(own) = cluster.peer(&listener.url_at(reachable_at), &peer_token).ok().filter(Destination::has_tls) {
        tokio::spawn(warn_if_distrusted(own));
    }
    if capacity.memory < LEAST_USEFUL_MEMORY {
        tracing::warn!(
            "few searches fit in {} of memory; a size without a unit, such as M, is in bytes",
            capacity.memory
        );
    }
    let name = name.unwrap_or_else(|| format!("{}-{}", host_name(), std::process::id()));
    let (incarnation, build) = (fastrand::u64(..), crate::own_build());
    let hello = Hello { name, incarnation, build, threads: capacity.threads, memory: capacity.memory, url };
    let outgoing = Arc::new(Outgoing::new(cluster.clone(), peer_token.clone()));
    let member = Member { catalog, cluster, capacity, hello, peer_token, outgoing, incoming: Incoming::default() };
    tokio::select! {
        error = listener.serve(Routes::new(member.incoming.service()), &[shards_server::SERVICE_NAME]) => Err(error),
        result = member.stay_attached(shutdown) => result,
    }
}

struct Member {
    catalog: Catalog,
    cluster: Destination,
    capacity: Capacity,
    hello: Hello,
    peer_token: PeerToken,
    outgoing: Arc<Outgoing>,
    incoming: Incoming,
}

impl Member {
    async fn stay_attached(&self, mut shutdown: impl AsyncFnMut()) -> Result<(), AccessError> {
        let mut last_problem = String::new();
        loop {
            let (sender, receiver) = flume::unbounded();
            let frames = receiver.clone().into_stream().map(move |first| frame(first, || receiver.try_recv().ok()));
            let mut client = WorkersClient::new(self.cluster.transport()?).max_decoding_message_size(MAX_MESSAGE_BYTES);
            let attached = tokio::select! {
                attached = client.attach(frames) => attached,
                () = shutdown() => return Ok(()),
            };
            let ended = match attached {
                Ok(orders) => {
                    // The others hear of this worker only once it would admit them.
                    self.peer_token.learn(orders.metadata());
                    _ = sender.send(ToCoordinator::Hello(self.hello.clone()));
                    let Hello { name, threads, url: peers, .. } = &self.hello;
                    tracing::info!(name, threads, peers, "joined {}", self.cluster.url);
                    last_problem.clear();
                    self.work(orders.into_inner(), sender, &mut shutdown).await
                }
                Err(status) => Err(status),
            };
            let Err(status) = ended else { return Ok(()) };
            let problem = describe(&status);
            if !is_transient(&status) {
                return Err(AccessError(format!("cannot join {}: {problem}", self.cluster.url)));
            }
            if problem != std::mem::replace(&mut last_problem, problem.clone()) {
                tracing::warn!("waiting for the coordinator at {}: {problem}", self.cluster.url);
            }
            tokio::select! {
                () = tokio::time::sleep(RETRY_AFTER) => {}
                () = shutdown() => return Ok(()),
            }
        }
    }

    /// `Ok` once the worker may leave.
    async fn work(
        &self,
        mut orders: Streaming<Frame>,
        sender: flume::Sender<ToCoordinator>,
        shutdown: &mut impl AsyncFnMut(),
    ) -> Result<(), Status> {
        let (to_coordinator, outgoing) = (sender.clone(), self.outgoing.clone());
        let to_coordinator: ToCoordinatorFn = Arc::new(move |message| _ = to_coordinator.send(message));
        let outlets = Outlets {
            coordinator: to_coordinator.clone(),
            peer: Arc::new(move |url, search, envelopes| outgoing.send(url, search, envelopes, &to_coordinator)),
        };
        let mut node = Node::new(self.catalog, self.capacity, outlets);
        self.incoming.deliver_to(Box::new(node.letterbox()));
        let mut is_draining = false;
        let mut dispatcher = Dispatcher::default();
        loop {
            let received = tokio::select! {
                received = orders.message() => received,
                () = shutdown() => {
                    if std::mem::replace(&mut is_draining, true) {
                        return Ok(());
                    }
                    tracing::info!("handing over before leaving; signal again to leave at once");
                    _ = sender.send(ToCoordinator::Drain);
                    continue;
                }
            };
            let messages =
                match received.and_then(|frame| frame.ok_or_else(|| Status::unavailable("it closed the connection"))) {
                    Ok(frame) => frame.messages,
                    Err(_) if is_draining => return Ok(()),
                    Err(status) => return Err(status),
                };
            for message in messages {
                let message = codec::decode(&message).and_then(|dispatch| dispatcher.unpack(dispatch));
                match message.map_err(|error| Status::invalid_argument(error.to_string()))? {
                    ToWorker::Goodbye => return Ok(()),
                    message => node.handle(message),
                }
            }
        }
    }
}

/// This machine's address on the way to the coordinator. Connecting a UDP socket finds it without sending anything.
async fn address_towards(cluster: &Destination) -> IpAddr {
    let find = || {
        let mut targets: Vec<SocketAddr> = (cluster.host.as_str(), cluster.port).to_socket_addrs()?.collect();
        targets.sort_by_key(SocketAddr::is_ipv6);
        let target = targets.first().ok_or(std::io::ErrorKind::NotFound)?;
        let any: IpAddr = if target.is_ipv6() { Ipv6Addr::UNSPECIFIED.into() } else { Ipv4Addr::UNSPECIFIED.into() };
        let socket = UdpSocket::bind((any, 0))?;
        socket.connect(target)?;
        socket.local_addr()
    };
    let mut has_warned = false;
    loop {
        match find() {
            Ok(address) => return address.ip(),
            Err(error) if !std::mem::replace(&mut has_warned, true) => {
                tracing::warn!("waiting for a route to {}: {error}", cluster.url)
            }
            Err(_) => tokio::time::sleep(4 * RETRY_AFTER).await,
        }
    }
}

fn host_name() -> String {
    let name = std::fs::read_to_string("/proc/sys/kernel/hostname").ok().or_else(|| std::env::var("HOSTNAME").ok());
    name.map_or_else(|| "worker".into(), |name| name.trim().to_owned())
}
