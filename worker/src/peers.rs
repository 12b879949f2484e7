//! Batches between workers, on one gRPC stream for each pair and direction. Nothing here is reliable; the lanes are.

use dashmap::DashMap;
use fencewright_explorer::Envelope;
use fencewright_proto::rpc::{Batch, ExchangeReply, shards_client::ShardsClient, shards_server};
use fencewright_proto::{Destination, MAX_MESSAGE_BYTES, PeerToken, SearchId, describe};
use std::sync::{Arc, RwLock};
use std::time::Duration;
use tokio::sync::mpsc;
use tokio_stream::StreamExt;
use tokio_stream::wrappers::ReceiverStream;
use tonic::{Request, Response, Status, Streaming};

/// The lanes' windows keep the queues far shorter than this.
const QUEUE_LENGTH: usize = 4096;
const CLOSE_AFTER_IDLE: Duration = Duration::from_secs(60);

pub(crate) struct Outgoing {
    cluster: Destination,
    token: PeerToken,
    runtime: tokio::runtime::Handle,
    streams: Arc<DashMap<String, mpsc::Sender<Batch>>>,
}

impl Outgoing {
    pub(crate) fn new(cluster: Destination, token: PeerToken) -> Self {
        Self { cluster, token, runtime: tokio::runtime::Handle::current(), streams: Arc::default() }
    }

    pub(crate) fn send(&self, url: &str, search: SearchId, envelope: Envelope) {
        let known = self.streams.get(url).map(|stream| stream.clone());
        let stream =
            known.unwrap_or_else(|| self.streams.entry(url.to_owned()).or_insert_with(|| self.open(url)).clone());
        _ = stream.try_send(Batch::new(search, envelope));
    }

    fn open(&self, url: &str) -> mpsc::Sender<Batch> {
        let (sender, receiver) = mpsc::channel(QUEUE_LENGTH);
        let (url, peer, streams) = (url.to_owned(), self.cluster.peer(url, &self.token), self.streams.clone());
        self.runtime.spawn(async move {
            let batches = ReceiverStream::new(receiver).timeout(CLOSE_AFTER_IDLE).map_while(Result::ok);
            let problem = match peer.and_then(|peer| peer.transport()) {
                Ok(transport) => {
                    ShardsClient::new(transport).exchange(batches).await.err().map(|status| describe(&status))
                }
                Err(error) => Some(error.to_string()),
            };
            if let Some(problem) = problem {
                tracing::warn!(peer = url, "cannot send constraints: {problem}");
                tokio::time::sleep(Duration::from_millis(500)).await;
            }
            streams.remove(&url);
        });
        sender
    }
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
    async fn exchange(&self, request: Request<Streaming<Batch>>) -> Result<Response<ExchangeReply>, Status> {
        let mut batches = request.into_inner();
        while let Some((search, envelope)) = batches.message().await?.map(Batch::open) {
            if let Ok(Some(letterbox)) = self.0.read().as_deref() {
                letterbox(search, envelope);
            }
        }
        Ok(Response::new(ExchangeReply {}))
    }
}
