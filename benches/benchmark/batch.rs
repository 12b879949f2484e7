//! Suites of small tasks, through a coordinator with its store on and two one-thread workers.

use crate::cluster::usage;
use crate::measure::{BINARY, heading, measure};
use fencewright_testkit::cluster::Cluster;
use fencewright_testkit::process::Sandbox;
use std::time::Duration;

const SHAPES: [&str; 4] = [
    include_str!("../../examples/store-buffering.rmm"),
    include_str!("../../examples/message-passing.rmm"),
    include_str!("../../examples/independent-reads.rmm"),
    include_str!("../../examples/peterson.rmm"),
];

pub(crate) fn suites() {
    heading(&["tasks", "seconds", "tasks a second", "coordinator's MB", "client's MB", "unchanged again, seconds"]);
    for count in [10_000, 100_000] {
        let cluster = Cluster::start(Sandbox::new(BINARY), 2, "");
        for (number, shape) in (0..count).zip(SHAPES.iter().cycle()) {
            cluster.sandbox.write(&format!("suite/{}/{number}.rmm", number / 1000), format!("/* {number} */\n{shape}"));
        }
        let [first, again] = [(); 2].map(|()| {
            measure(
                &mut cluster.sandbox.command(&format!("batch suite --cluster {}", cluster.url)),
                Duration::from_secs(3600),
            )
        });
        let verdicts = format!("{count} tasks: {half} reachable, {half} unreachable", half = count / 2);
        assert!(
            first.output.contains(&format!("{verdicts}\n"))
                && again.output.contains(&format!("{verdicts}, {count} reused\n"))
        );
        let (rate, coordinator) = (f64::from(count) / first.seconds, usage(&cluster.coordinator).1);
        println!(
            "| {count} | {:.2} | {rate:.0} | {coordinator:.0} | {:.0} | {:.2} |",
            first.seconds, first.megabytes, again.seconds
        );
    }
}
