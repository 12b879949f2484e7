//! Batches between workers, on one gRPC stream for each pair and direction. Nothing here is reliable; the lanes are.

use crate::pool::ToCoordinatorFn;
use dashmap::DashMap;
use fencewright_explorer::Envelope;
use fencewright_proto::rpc::{ExchangeReply, Parcel, shards_client::ShardsClient, shards_server};
use fencewright_proto::{Destination, MAX_MESSAGE_BYTES, PeerToken, SearchId, ToCoordinator, describe, is_distrust};
use std::sync::{Arc, RwLock};
use std::time::Duration;
use tokio::sync::mpsc;
use tokio_stream::StreamExt;
use tokio_stream::wrappers::ReceiverStream;
use tonic::{Request, Response, Status, Streaming};

/// The lanes' windows keep the queues far shorter than this.
const QUEUE_LENGTH: usize = 4096;
const PARCEL_BYTES: usize = 256 << 10;
const CLOSE_AFTER_IDLE: Duration = Duration::from_secs(60);

pub(crate) struct Outgoing {
    cluster: Destination,
    token: PeerToken,
    runtime: tokio::runtime::Handle,
    streams: Arc<DashMap<String, mpsc::Sender<Parcel>>>,
}

impl Outgoing {
    pub(crate) fn new(cluster: Destination, token: PeerToken) -> Self {
        Self { cluster, token, runtime: tokio::runtime::Handle::current(), streams: Arc::default() }
    }

    /// If the stream has to be opened, `complain` hears why it fails.
    pub(crate) fn send(&self, url: &str, search: SearchId, envelopes: Vec<Envelope>, complain: &ToCoordinatorFn) {
        let (known, open) = (self.streams.get(url).map(|stream| stream.clone()), || self.open(url, complain.clone()));
        let stream = known.unwrap_or_else(|| self.streams.entry(url.to_owned()).or_insert_with(open).clone());
        parcels(envelopes).into_iter().for_each(|envelopes| _ = stream.try_send(Parcel::new(search, envelopes)));
    }

    fn open(&self, url: &str, complain: ToCoordinatorFn) -> mpsc::Sender<Parcel> {
        let (sender, receiver) = mpsc::channel(QUEUE_LENGTH);
        let (url, peer, streams) = (url.to_owned(), self.cluster.peer(url, &self.token), self.streams.clone());
        self.runtime.spawn(async move {
            let parcels = ReceiverStream::new(receiver).timeout(CLOSE_AFTER_IDLE).map_while(Result::ok);
            let problem = match peer.and_then(|peer| peer.transport()) {
                Ok(transport) => {
                    ShardsClient::new(transport).exchange(parcels).await.err().map(|status| describe(&status))
                }
                Err(error) => Some(error.to_string()),
            };
            if let Some(problem) = problem {
                tracing::warn!(peer = url, "cannot send constraints: {problem}");
                complain(ToCoordinator::Unheard { url: url.clone(), problem });
                tokio::time::sleep(Duration::from_millis(500)).await;
            }
            streams.remove(&url);
        });
        sender
    }
}

/// Calls this worker's own listener as a peer would. The coordinator never does, so it cannot tell.
pub(crate) async fn warn_if_distrusted(own: Destination) {
    let Ok(transport) = own.transport() else { return };
    if let Some(status) = ShardsClient::new(transport).exchange(tokio_stream::empty()).await.err().filter(is_distrust) {
        tracing::warn!(
            "the other workers will refuse --tls-cert, and share no search with this one: {}",
            describe(&status)
        );
    }
}

/// Cuts what a handover sends at once into messages of a size that is admitted.
fn parcels(envelopes: Vec<Envelope>) -> Vec<Vec<Envelope>> {
    let (mut parcels, mut bytes) = (Vec::<Vec<Envelope>>::new(), 0);
    for envelope in envelopes {
        let more = envelope.batch.as_ref().map_or(0, |(_, records)| records.len());
        bytes += more;
        match parcels.last_mut().filter(|_| bytes <= PARCEL_BYTES) {
            Some(parcel) => parcel.push(envelope),
            None => {
                parcels.push(vec![envelope]);
                bytes = more;
            }
        }
    }
    parcels
}

type Letterbox = Box<dyn Fn(SearchId, Envelope) + Send + Sync>;

/// The service outlives the nodes, which come and go with the attachments to the coordinator.
#[derive(Clone, Default)]
pub(crate) struct Incoming(Arc<RwLock<Option<Letterbox>>>);

impl Incoming {
    pub(crate) fn deliver_to(&self, letterbox: Letterbox) {
        if let Ok(mut current) = self.0.write() {
            *current = Some(letterbox);
        }
    }

    pub(crate) fn service(&self) -> shards_server::ShardsServer<Self> {
        shards_server::ShardsServer::new(self.clone()).max_decoding_message_size(MAX_MESSAGE_BYTES)
    }
}

#[tonic::async_trait]
impl shards_server::Shards for Incoming {
    async fn exchange(&self, request: Request<Streaming<Parcel>>) -> Result<Response<ExchangeReply>, Status> {
        let mut parcels = request.into_inner();
        while let Some((search, envelopes)) = parcels.message().await?.map(Parcel::open) {
            if let Ok(Some(letterbox)) = self.0.read().as_deref() {
                envelopes.into_iter().for_each(|envelope| letterbox(search, envelope));
            }
        }
        Ok(Response::new(ExchangeReply {}))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use fencewright_explorer::LaneId;

    #[test]
    fn a_parcel_is_only_too_large_if_one_envelope_is() {
        let envelope = |quarters: usize| {
            let batch = Some((0, vec![0; quarters * PARCEL_BYTES / 4].into()));
            Envelope { from: LaneId(0), to: LaneId(1), epoch: 1, acknowledged: quarters as u64, batch }
        };
        let sizes = |parcel: Vec<Envelope>| Vec::from_iter(parcel.iter().map(|envelope| envelope.acknowledged));
        let cut = Vec::from_iter(parcels([1, 0, 3, 1, 9, 2, 2].map(envelope).into()).into_iter().map(sizes));
        assert_eq!(cut, [&[1, 0, 3][..], &[1], &[9], &[2, 2]]);
    }
}
