//! What it costs a worker to receive a parcel over gRPC. The projection charges as much at both ends.

use crate::cluster::usage;
use crate::measure::{BINARY, heading};
use fencewright_proto::rpc::{Batch, Parcel, shards_client::ShardsClient};
use fencewright_proto::{Access, Destination};
use fencewright_testkit::cluster::Cluster;
use fencewright_testkit::process::Sandbox;
use tokio_stream::StreamExt;

const PARCELS: usize = 50_000;

pub(crate) fn costs() {
    let mut cluster = Cluster::start(Sandbox::new(BINARY), 1, "");
    let worker = Destination::new(&cluster.workers[0].wait_for("listening on "), &Access::default()).unwrap();
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap();
    heading(&["batches in a parcel", "bytes in each", "worker's CPU µs for a parcel"]);
    for (batches, bytes) in [(1, 64), (16, 64), (1, 32 << 10)] {
        let batch = Batch { records: vec![0; bytes].into(), ..Batch::default() };
        let (parcel, before) = (Parcel { search: 0, batches: vec![batch; batches] }, usage(&cluster.workers[0]).0);
        // Yielding lets each go out as it comes, as between busy lanes.
        let parcels = tokio_stream::iter(std::iter::repeat_n(parcel, PARCELS)).then(async |parcel| {
            tokio::task::yield_now().await;
            parcel
        });
        runtime.block_on(async { ShardsClient::new(worker.transport().unwrap()).exchange(parcels).await.unwrap() });
        let each = (usage(&cluster.workers[0]).0 - before) / PARCELS as f64;
        println!("| {batches} | {bytes} | {:.1} |", 1e6 * each);
    }
}
