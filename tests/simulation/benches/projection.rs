//! Projects how one search scales: `cargo bench -p fencewright-simulation -- [FAMILY N [WORKERS...]]`.
//!
//! Each simulated worker has one processor. Its lane really runs, and is charged the time that it takes here.

use fencewright_explorer::race::Engine;
use fencewright_reach::Reductions;
use fencewright_simulation::{Case, Costs, Network, Scenario, simulate};
use fencewright_testkit::families;
use std::time::Duration;

/// The cost of gRPC at each end: 47 µs for a full batch, a little over what `benchmark transport` measures.
const TRANSPORT: Costs =
    Costs::Measured { per_message: Duration::from_micros(15), per_kibibyte: Duration::from_micros(1) };

fn main() {
    let arguments: Vec<String> = std::env::args().skip(1).filter(|argument| argument != "--bench").collect();
    let number = |argument: &String| argument.parse::<usize>().expect("a number");
    let (family, count) = (arguments.first().map_or("filter", String::as_str), arguments.get(1).map_or(6, number));
    let sizes = if arguments.len() > 2 { arguments[2..].iter().map(number).collect() } else { vec![8, 64, 256] };
    let case = Case::new(
        &families::program(family, count, true).expect("a family"),
        Engine::Backward,
        Reductions::ALL,
        false,
        false,
    );

    println!("| workers | seconds | speed-up | efficiency | generated | fullest / mean | bytes sent per constraint |");
    println!("|--:|--:|--:|--:|--:|--:|--:|");
    let mut alone = None;
    for workers in std::iter::once(1).chain(sizes) {
        let network =
            Network { latency: Duration::from_micros(100), jitter: Duration::ZERO, loss: 0.0, duplication: 0.0 };
        let (faults, checkpoint_every) = (Vec::new(), None);
        let scenario = Scenario {
            workers,
            most_threads: 1,
            shard: false,
            turn: 1024,
            costs: TRANSPORT,
            network,
            faults,
            checkpoint_every,
            ..Scenario::random(0)
        };
        let summary = simulate(&case, &scenario).expect("the search ends");
        let (seconds, stats) = (summary.time.as_secs_f64(), summary.stats);
        let (seconds_alone, generated_alone) = *alone.get_or_insert((seconds, stats.generated as f64));
        let fullest = stats.workers.iter().map(|worker| worker.stored).max().unwrap_or(0);
        println!(
            "| {workers} | {seconds:.2} | {:.1} | {:.0}% | {:.2} | {:.2} | {:.0} |",
            seconds_alone / seconds,
            100.0 * seconds_alone / seconds / workers as f64,
            stats.generated as f64 / generated_alone,
            (fullest * workers as u64) as f64 / stats.stored as f64,
            summary.bytes_between_workers as f64 / stats.generated as f64,
        );
    }
}
