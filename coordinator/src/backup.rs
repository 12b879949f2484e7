//! Streams a copy of the job store to a client, while the scheduler goes on.

use crate::runtime::Coordinator;
use crate::store::Snapshot;
use fencewright_proto::rpc::BackupPart;
use std::sync::Arc;
use tokio_stream::Stream;
use tonic::Status;

const PART_BYTES: u64 = 1 << 20;

impl Coordinator {
    pub(crate) async fn backup_parts(&self) -> Result<impl Stream<Item = Result<BackupPart, Status>> + use<>, Status> {
        let snapshot = Arc::new(self.call(|scheduler| scheduler.snapshot()).await?);
        let ((sender, parts), coordinator) = (flume::bounded(1), self.clone());
        tokio::spawn(async move {
            while let Some(part) = coordinator.next_part(snapshot.clone()).await.transpose() {
                let has_failed = part.is_err();
                if sender.send_async(part).await.is_err() || has_failed {
                    break;
                }
            }
            // Before the client hears of the end, since it may ask for the next at once.
            drop(snapshot);
        });
        Ok(parts.into_stream())
    }

    async fn next_part(&self, snapshot: Arc<Snapshot>) -> Result<Option<BackupPart>, Status> {
        let total_bytes = snapshot.bytes;
        let read = tokio::task::spawn_blocking(move || snapshot.read(PART_BYTES)).await;
        let data = read.unwrap_or_else(|error| Err(error.into()));
        let data = data.map_err(|error| Status::data_loss(format!("cannot read the job store: {error}")))?;
        // Closing the store changes its file. If the scheduler still answers, that was not before the read.
        self.call(|_| Ok(())).await?;
        Ok((!data.is_empty()).then(|| BackupPart { data: data.into(), total_bytes }))
    }
}
