//! What it costs a worker to receive a batch over gRPC. The projection charges this at both ends.

use crate::cluster::usage;
use crate::measure::{BINARY, heading};
use fencewright_proto::rpc::{Batch, shards_client::ShardsClient};
use fencewright_proto::{Access, Destination};
use fencewright_testkit::cluster::Cluster;
use fencewright_testkit::process::Sandbox;
use tokio_stream::StreamExt;

const BATCHES: usize = 20_000;

pub(crate) fn costs() {
    let mut cluster = Cluster::start(Sandbox::new(BINARY), 1, "");
    let worker = Destination::new(&cluster.workers[0].wait_for("listening on "), &Access::default()).unwrap();
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap();
    heading(&["bytes in a batch", "worker's CPU µs for each"]);
    for bytes in [64, 32 << 10] {
        let (batch, before) =
            (Batch { records: vec![0; bytes].into(), ..Batch::default() }, usage(&cluster.workers[0]).0);
        // Each is sent by itself, as between busy lanes, and not with others in one system call.
        let batches = tokio_stream::iter(std::iter::repeat_n(batch, BATCHES)).then(async |batch| {
            tokio::task::yield_now().await;
            batch
        });
        runtime.block_on(async { ShardsClient::new(worker.transport().unwrap()).exchange(batches).await.unwrap() });
        println!("| {bytes} | {:.1} |", 1e6 * (usage(&cluster.workers[0]).0 - before) / BATCHES as f64);
    }
}
