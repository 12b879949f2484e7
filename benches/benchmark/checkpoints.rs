//! What checkpoints cost a search on two one-thread workers, and how long `status` takes meanwhile.

use crate::cluster::{NEVER, start_saving};
use crate::measure::{Bench, heading, stat};
use std::time::{Duration, Instant};

pub(crate) fn costs(bench: &Bench, program: &str) {
    heading(&["every", "written", "seconds", "against none", "paused", "ms for each", "slowest `status`, ms"]);
    let mut undisturbed = None;
    for every in [NEVER, 5, 1] {
        let ((cluster, mut client), mut slowest) = (start_saving(bench, program, 2, every), Duration::ZERO);
        while client.is_running() {
            let began = Instant::now();
            cluster.run("status").json(0);
            slowest = slowest.max(began.elapsed());
            std::thread::sleep(Duration::from_millis(100));
        }
        let seconds = stat(&client.wait().json(0), "seconds");
        let written = cluster.coordinator.log().matches("wrote the checkpoint").count();
        let paused = cluster.metric("checkpoint_pause_seconds_total");
        println!(
            "| {every} s | {written} | {seconds:.1} | {:.2} | {:.2}% | {:.0} | {} |",
            seconds / *undisturbed.get_or_insert(seconds),
            100.0 * paused / seconds,
            1000.0 * paused / written.max(1) as f64,
            slowest.as_millis()
        );
    }
}
