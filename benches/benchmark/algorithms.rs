//! Algorithms with data: beside an earlier release, and under each memory model.

use crate::measure::{Bench, heading, measure, stat};
use serde_json::Value;
use std::path::PathBuf;
use std::process::Command;
use std::time::Duration;

const LIMITS: &str = "--threads 1 --memory 4G";

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// Rows that start with a file beside it, a command, a model and a verdict
    table: PathBuf,
    /// The other release's binary
    earlier: PathBuf,
    /// Stop it after so long
    #[arg(long, default_value_t = 60.0)]
    seconds: f64,
}

pub(crate) fn beside_a_release(bench: &Bench, arguments: &Arguments) {
    heading(&["program", "command", "earlier, s", "now, s", "MB", "stored", "ratio"]);
    let mut table = csv::ReaderBuilder::new().delimiter(b'\t').flexible(true).from_path(&arguments.table).unwrap();
    let mut logarithms = Vec::new();
    for row in table.records().map(Result::unwrap) {
        let (file, command) = (arguments.table.with_file_name(&row[0]), format!("{} -a {}", &row[1], &row[2]));
        let line = format!("{command} {LIMITS}");
        let (now, report) = bench.run(&line, file.to_str().unwrap());
        assert_eq!(report["verdict"], row[3], "{}", &row[0]);
        let mut earlier = Command::new(&arguments.earlier);
        earlier.args(line.split(' ')).arg(&file).args(["--format", "json"]);
        let before = measure(&mut earlier, Duration::from_secs_f64(arguments.seconds));
        let answer = before.output.parse::<Value>().ok().filter(|answer| answer["verdict"] != "unknown");
        let (time, ratio) = answer.map_or(("no answer".into(), String::new()), |answer| {
            assert_eq!([&answer["verdict"], &answer["fence_sets"]], [&report["verdict"], &report["fence_sets"]]);
            logarithms.push((before.seconds / now.seconds).ln());
            (format!("{:.1}", before.seconds), format!("{:.0}", before.seconds / now.seconds))
        });
        let (name, stored) = (&row[0], stat(&report, "stored"));
        println!("| {name} | `{command}` | {time} | {:.3} | {:.0} | {stored} | {ratio} |", now.seconds, now.megabytes);
    }
    let mean = (logarithms.iter().sum::<f64>() / logarithms.len() as f64).exp();
    println!("\nThe geometric mean of the {} ratios is {mean:.0}.", logarithms.len());
}

/// Under each model the program gets a minimal set of fences, and is timed beside the same text under SC.
pub(crate) fn under_each_model(bench: &Bench, programs: &[String]) {
    heading(&["program", "SC, ms", "TSO / SC", "PSO / SC"]);
    for program in programs {
        let [(sequential, tso), (_, pso)] = ["tso", "pso"].map(|model| {
            let fenced = bench.write("fenced.rmm", "");
            bench.run(&format!("fencins -a {model} --only-one --apply {fenced}"), program);
            let [sequential, weak] = ["sc", model].map(|model| {
                let (run, report) = bench.run(&format!("reach -a {model} {LIMITS}"), &fenced);
                assert_eq!(report["verdict"], "unreachable", "{program}");
                run.seconds
            });
            (sequential, weak / sequential)
        });
        println!("| {} | {:.1} | {tso:.1} | {pso:.1} |", program.rsplit('/').next().unwrap(), 1e3 * sequential);
    }
}
