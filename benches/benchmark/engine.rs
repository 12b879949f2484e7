//! The searches on one machine.

use crate::measure::{Bench, heading, median, stat};
use fencewright_testkit::families;

pub(crate) fn locks(bench: &Bench) {
    let groups: [(&str, &[&str]); 3] = [
        ("fencins --expect fixable", &["examples/lamport-fast.rmm", "bakery:3:open", "szymanski:3:open"]),
        ("reach --engine backward --threads 1 --expect unreachable", &["bakery:3", "szymanski:3", "burns:6", "fast:4"]),
        ("reach --expect unreachable", &["szymanski:4", "filter:4", "dijkstra:4", "burns:8", "bakery:4", "fast:5"]),
    ];
    for (command, programs) in groups {
        let (shown, expected) = command.split_once(" --expect ").unwrap();
        heading(&[&format!("`{shown}`"), "ms", "MB", "generated", "stored"]);
        for program in programs {
            let (run, report) = bench.run(command, program);
            assert_eq!(report["verdict"], expected, "{program}");
            println!(
                "| {program} | {:.1} | {:.0} | {} | {} |",
                1e3 * run.seconds,
                run.megabytes,
                stat(&report, "generated"),
                stat(&report, "stored")
            );
        }
    }
}

/// Doubles the step while that is cheap, and halves it after a failure.
pub(crate) fn largest(bench: &Bench, seconds: f64, chosen: &[String]) {
    heading(&["family", "largest N", "seconds", "MB", "generated", "N + 1"]);
    for name in families::names().filter(|name| chosen.is_empty() || chosen.iter().any(|chosen| chosen == name)) {
        let (mut best, mut count, mut beyond) =
            (String::new(), 2, (fencewright_rmm::MAX_PROCESSES + 1, "too many processes".to_owned()));
        let mut proved = 1;
        while proved + 1 < beyond.0 {
            let text = families::program(name, count, true).unwrap();
            let fits = text.len() <= fencewright_common::MAX_SOURCE_BYTES
                && fencewright_rmm::parse(&fencewright_common::Source::new(name, text)).is_ok();
            let outcome =
                fits.then(|| bench.run(&format!("reach --timeout {seconds} --memory 4G"), &format!("{name}:{count}")));
            let step = match outcome {
                Some((run, report)) if report["verdict"] != "unknown" => {
                    assert_eq!(report["verdict"], "unreachable");
                    (proved, best) = (
                        count,
                        format!("{count} | {:.1} | {:.0} | {}", run.seconds, run.megabytes, stat(&report, "generated")),
                    );
                    if stat(&report, "generated") < 1000.0 { count.div_ceil(2) } else { 1 }
                }
                outcome => {
                    beyond = (
                        count,
                        outcome.map_or("the program is too large".into(), |(_, report)| {
                            report["reason"].as_str().unwrap().into()
                        }),
                    );
                    count
                }
            };
            count = (proved + step).min(proved.midpoint(beyond.0)).max(proved + 1);
        }
        println!("| {name} | {best} | {} |", beyond.1);
    }
}

/// The runs alternate, so that a slow spell of the machine hits both.
pub(crate) fn threads(bench: &Bench, programs: &[String]) {
    let idle = bench.run("reach --threads 1 --shard", "burns:2").0.megabytes;
    heading(&[
        "program",
        "one thread, s",
        "two threads, s",
        "speed-up",
        "generated, two / one",
        "stored",
        "bytes each",
    ]);
    for program in programs {
        let pairs: Vec<_> = (0..3)
            .map(|_| [1, 2].map(|threads| bench.run(&format!("reach --engine backward --threads {threads}"), program)))
            .collect();
        let [one, two] = [0, 1].map(|index| median(pairs.iter().map(|pair| pair[index].0.seconds).collect()));
        let speed_up = median(pairs.iter().map(|[one, two]| one.0.seconds / two.0.seconds).collect());
        let [(alone, report), (_, shared)] = &pairs[0];
        let (more, stored) = (stat(shared, "generated") / stat(report, "generated"), stat(report, "stored"));
        println!(
            "| {program} | {one:.2} | {two:.2} | {speed_up:.2} | {more:.2} | {stored} | {:.0} |",
            1e6 * (alone.megabytes - idle) / stored
        );
    }
}
