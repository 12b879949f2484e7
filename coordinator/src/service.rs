//! The coordinator's gRPC services.

use crate::runtime::{Attachment, Coordinator};
use fencewright_common::{Size, Stop, codec};
use fencewright_explorer::Ending;
use fencewright_proto::rpc::jobs_server::{self, Jobs, JobsServer};
use fencewright_proto::rpc::workers_server::{self, Workers, WorkersServer};
use fencewright_proto::rpc::*;
use fencewright_proto::{
    AccessError, Caller, Dispatcher, Listener, MAX_MESSAGE_BYTES, ToCoordinator, ToWorker, Transport, VERSION,
    VERSION_HEADER, describe, frame,
};
use std::pin::Pin;
use tokio_stream::{Stream, StreamExt};
use tonic::service::Routes;
use tonic::service::interceptor::InterceptedService;
use tonic::{Code, Request, Response, Status, Streaming};

type Answer<T> = Result<Response<T>, Status>;

/// Who does a coordinator's work.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Workforce {
    /// Any worker that joins.
    Open,
    /// Only the worker in its own process, which no other could reach to share a search.
    Embedded,
}

impl Coordinator {
    /// For a client in the same process.
    pub fn transport(&self) -> Transport {
        fencewright_proto::introduced(self.jobs_service(), None)
    }

    /// Returns only on an error.
    pub async fn serve(&self, listener: Listener, workforce: Workforce) -> AccessError {
        let admit = move |request: Request<()>| match workforce {
            Workforce::Open => Ok(request),
            Workforce::Embedded => Err(Status::failed_precondition(
                "this is `fencewright ui`, which takes no workers; `fencewright coordinator` serves the same pages",
            )),
        };
        let workers = WorkersServer::new(self.clone()).max_decoding_message_size(MAX_MESSAGE_BYTES);
        let workers = InterceptedService::new(workers, admit);
        let router = Routes::new(self.jobs_service())
            .add_service(workers)
            .into_axum_router()
            .merge(crate::metrics::router(self.clone()));
        listener.serve(router.into(), &[jobs_server::SERVICE_NAME, workers_server::SERVICE_NAME]).await
    }

    fn jobs_service(&self) -> JobsServer<Self> {
        JobsServer::new(self.clone()).max_decoding_message_size(MAX_MESSAGE_BYTES)
    }
}

#[tonic::async_trait]
impl Jobs for Coordinator {
    type BackupStream = Pin<Box<dyn Stream<Item = Result<BackupPart, Status>> + Send>>;

    async fn submit(&self, request: Request<SubmitRequest>) -> Answer<SubmitReply> {
        let (caller, mut request) = (Caller::of(&request), request.into_inner());
        request.owner = caller.name.unwrap_or(request.owner);
        self.call(|scheduler| scheduler.submit(request)).await.map(Response::new)
    }

    async fn watch(&self, request: Request<WatchRequest>) -> Answer<JobUpdate> {
        self.wait_for_update(request.into_inner()).await.map(Response::new)
    }

    async fn artifact(&self, request: Request<ArtifactRequest>) -> Answer<ArtifactPart> {
        self.call(|scheduler| scheduler.artifact(request.into_inner())).await.map(Response::new)
    }

    async fn cancel(&self, request: Request<CancelRequest>) -> Answer<CancelReply> {
        let caller = Caller::of(&request);
        self.call(move |scheduler| scheduler.cancel(request.into_inner(), &caller)).await.map(Response::new)
    }

    async fn history(&self, request: Request<HistoryRequest>) -> Answer<TaskHistory> {
        self.call(move |scheduler| scheduler.history(request.get_ref())).await.map(Response::new)
    }

    async fn prune(&self, request: Request<PruneRequest>) -> Answer<PruneReply> {
        self.call(|scheduler| scheduler.prune(request.into_inner())).await.map(Response::new)
    }

    async fn status(&self, _: Request<StatusRequest>) -> Answer<ClusterStatus> {
        self.call(|scheduler| scheduler.status()).await.map(Response::new)
    }

    async fn backup(&self, _: Request<BackupRequest>) -> Answer<Self::BackupStream> {
        Ok(Response::new(Box::pin(self.backup_parts().await?)))
    }
}

#[tonic::async_trait]
impl Workers for Coordinator {
    type AttachStream = Pin<Box<dyn Stream<Item = Result<Frame, Status>> + Send>>;

    async fn attach(&self, request: Request<Streaming<Frame>>) -> Answer<Self::AttachStream> {
        let version = request
            .metadata()
            .get(VERSION_HEADER)
            .and_then(|version| version.to_str().ok())
            .unwrap_or("of unknown version");
        if version != VERSION {
            tracing::warn!(from = ?request.remote_addr(), "refused a worker: it is fencewright {version}");
            return Err(Status::failed_precondition(format!(
                "the worker is fencewright {version}, but the coordinator is fencewright {VERSION}"
            )));
        }
        let (sender, receiver) = flume::unbounded();
        let attachment = Coordinator::attach(self, |_| move |message| _ = sender.send(sendable(message))).await;
        tokio::spawn(async move {
            match pass_on(request.into_inner(), &attachment).await {
                Err(status) if status.code() == Code::OutOfRange => {
                    tracing::warn!("dropping a worker: {}", describe(&status))
                }
                Err(status) => tracing::debug!("a worker's connection ended: {}", describe(&status)),
                Ok(()) => {}
            }
            attachment.detach().await;
        });
        let mut dispatcher = Dispatcher::default();
        let frames = receiver.clone().into_stream().map(move |first| {
            Ok(frame(dispatcher.pack(first), || receiver.try_recv().ok().map(|next| dispatcher.pack(next))))
        });
        Ok(Response::new(Box::pin(frames)))
    }
}

/// A message that is too large would end the worker's stream, and again at each new attempt. Only a path can be.
fn sendable(message: ToWorker) -> ToWorker {
    const MAX_PATH_BYTES: usize = MAX_MESSAGE_BYTES / 4 * 3;
    match message {
        ToWorker::Ended { run, recipe, ending: Ending::Goal(path) }
            if path.iter().map(|element| element.len() + size_of::<u64>()).sum::<usize>() > MAX_PATH_BYTES =>
        {
            let limit = Size(MAX_PATH_BYTES as u64);
            let reason = format!("a failing run was found, but a cluster replays none above {limit}; run it locally");
            ToWorker::Ended { run, recipe, ending: Ending::Failed(Stop::Other(reason)) }
        }
        message => message,
    }
}

async fn pass_on(mut frames: Streaming<Frame>, attachment: &Attachment) -> Result<(), Status> {
    while let Some(frame) = frames.message().await? {
        for message in frame.messages {
            let message: ToCoordinator = codec::decode(&message).map_err(|error| {
                tracing::warn!("dropping a worker that sent a {error}");
                Status::invalid_argument(error.to_string())
            })?;
            attachment.send_async(message).await;
        }
    }
    Ok(())
}
