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

/// The runs alternate, so that a slow spell of the machine hits all. The *ceiling* is the speed-up of two separate
/// one-thread runs at once, which share nothing but the machine.
pub(crate) fn threads(bench: &Bench, programs: &[String]) {
    let idle = bench.run("reach --threads 1 --shard", "burns:2").0.megabytes;
    heading(&[
        "program",
        "one thread, s",
        "two threads, s",
        "speed-up",
        "ceiling",
        "generated, two / one",
        "stored",
        "bytes each",
    ]);
    for program in programs {
        let file = bench.file(program).display().to_string();
        let on = |threads: usize| bench.run(&format!("reach --engine backward --threads {threads}"), &file);
        let side_by_side = || {
            std::thread::scope(|scope| {
                let other = scope.spawn(|| on(1).0.seconds);
                on(1).0.seconds.midpoint(other.join().unwrap())
            })
        };
        let rounds = Vec::from_iter((0..5).map(|_| (on(1), on(2), side_by_side())));
        let one = median(rounds.iter().map(|(one, ..)| one.0.seconds).collect());
        let two = median(rounds.iter().map(|(_, two, _)| two.0.seconds).collect());
        let speed_up = median(rounds.iter().map(|(one, two, _)| one.0.seconds / two.0.seconds).collect());
        let ceiling = median(rounds.iter().map(|(one, _, both)| 2.0 * one.0.seconds / both).collect());
        let ((alone, report), (_, shared), _) = &rounds[0];
        let (more, stored) = (stat(shared, "generated") / stat(report, "generated"), stat(report, "stored"));
        println!(
            "| {program} | {one:.2} | {two:.2} | {speed_up:.2} | {ceiling:.2} | {more:.2} | {stored} | {:.0} |",
            1e6 * (alone.megabytes - idle) / stored
        );
    }
}
