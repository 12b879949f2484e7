//! What it costs a worker to receive a full batch over gRPC. The projection charges as much at both ends.

use crate::cluster::usage;
use crate::measure::{BINARY, heading};
use fencewright_proto::rpc::{Batch, shards_client::ShardsClient};
use fencewright_proto::{Access, Destination};
use fencewright_testkit::cluster::Cluster;
use fencewright_testkit::process::Sandbox;
use tokio_stream::StreamExt;

const BATCHES: usize = 20_000;
const FULL_BYTES: usize = 32 << 10;

pub(crate) fn costs() {
    let mut cluster = Cluster::start(Sandbox::new(BINARY), 1, "");
    let worker = Destination::new(&cluster.workers[0].wait_for("listening on "), &Access::default()).unwrap();
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap();
    heading(&["bytes in a batch", "worker's CPU µs for each"]);
    let (batch, before) =
        (Batch { records: vec![0; FULL_BYTES].into(), ..Batch::default() }, usage(&cluster.workers[0]).0);
    // Yielding lets each go out as it comes, as between busy lanes.
    let batches = tokio_stream::iter(std::iter::repeat_n(batch, BATCHES)).then(async |batch| {
        tokio::task::yield_now().await;
        batch
    });
    runtime.block_on(async { ShardsClient::new(worker.transport().unwrap()).exchange(batches).await.unwrap() });
    println!("| {FULL_BYTES} | {:.1} |", 1e6 * (usage(&cluster.workers[0]).0 - before) / BATCHES as f64);
}
