//! Projects how one search scales: `cargo bench -p fencewright-simulation -- [FAMILY N [CLUSTER...]]`.
//!
//! A cluster is a number of workers and of threads for each, such as `4x16`. Each simulated thread has a processor of its
//! own. Its lane really runs, and is charged the time that it takes here.

use fencewright_explorer::race::Engine;
use fencewright_reach::Reductions;
use fencewright_simulation::{Case, Costs, Network, Scenario, Summary, Transport, simulate};
use fencewright_testkit::families;
use std::time::Duration;

const DEFAULTS: [&str; 6] = ["filter", "6", "8x1", "32x1", "4x16", "16x16"];

fn project(case: &Case, workers: usize, threads: usize) -> Summary {
    // At each end, gRPC then costs 47 µs for a full batch, a little over what `benchmark transport` measures.
    let [per_envelope, per_parcel, per_kibibyte] = [1, 14, 1].map(Duration::from_micros);
    let scenario = Scenario {
        workers,
        most_threads: threads,
        shard: false,
        turn: 1024,
        costs: Costs::Measured(Transport { per_envelope, per_parcel, per_kibibyte }),
        network: Network { latency: Duration::from_micros(100), jitter: Duration::ZERO, loss: 0.0, duplication: 0.0 },
        faults: Vec::new(),
        checkpoint_every: None,
        ..Scenario::random(0)
    };
    simulate(case, &scenario).expect("the search ends")
}

fn main() {
    let mut arguments = Vec::from_iter(std::env::args().skip(1).filter(|argument| argument != "--bench"));
    if arguments.len() <= 2 {
        arguments.extend(DEFAULTS[arguments.len()..].iter().map(ToString::to_string));
    }
    let number = |text: &str| text.parse::<usize>().expect("a number");
    let program = families::program(&arguments[0], number(&arguments[1]), true).expect("a family");
    let case = Case::new(&program, Engine::Backward, Reductions::ALL, false, false);

    let alone = project(&case, 1, 1);
    println!("One thread: {:.1} s for {} constraints.\n", alone.time.as_secs_f64(), alone.stats.generated);
    println!(
        "| workers × threads | seconds | speed-up | efficiency | CPU / one's | generated / one's | fullest / mean |"
    );
    println!("|--:|--:|--:|--:|--:|--:|--:|");
    for cluster in &arguments[2..] {
        let (workers, threads) = cluster.split_once('x').expect("a cluster such as 4x16");
        let Summary { time, processor_time, stats, .. } = project(&case, number(workers), number(threads));
        let (lanes, speed_up) = ((number(workers) * number(threads)) as f64, alone.time.div_duration_f64(time));
        let fullest = stats.workers.iter().map(|worker| worker.stored).max().unwrap_or(0);
        println!(
            "| {workers} × {threads} | {:.2} | {speed_up:.1} | {:.0}% | {:.2} | {:.2} | {:.2} |",
            time.as_secs_f64(),
            100.0 * speed_up / lanes,
            processor_time.div_duration_f64(alone.processor_time),
            stats.generated as f64 / alone.stats.generated as f64,
            (fullest * number(workers) as u64) as f64 / stats.stored as f64,
        );
    }
}
