//! Fencewright and Memorax on the same files, one thread each, in one run.

use crate::measure::{Bench, Measurement, heading, measure, stat};
use fencewright_testkit::table_rows;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// Programs, or `.tsv` tables whose first column names files beside them; of `reach.tsv`, the rows for the model [default: the examples]
    programs: Vec<String>,
    /// A Memorax binary. The better of `-a dual --rff` and `-a sb --rff` counts
    #[arg(long)]
    memorax: Option<PathBuf>,
    /// The memory model, as `reach.tsv` names it. For any but `tso`, Memorax runs that one, with `--rff` and without
    #[arg(short, long, default_value = "tso")]
    abstraction: String,
    /// When to stop Fencewright
    #[arg(long, default_value_t = 600.0)]
    seconds: f64,
    /// The mean is over the programs on which Memorax takes longer than this
    #[arg(long, default_value_t = 1.0)]
    slow_seconds: f64,
    /// When to stop Memorax. The ratio is then a lower bound
    #[arg(long, default_value_t = 10.0)]
    peer_seconds: f64,
    /// A table of file, model and verdict to check against
    #[arg(long)]
    verdicts: Option<PathBuf>,
}

fn programs(given: &[String], model: &str) -> Vec<String> {
    let examples =
        std::fs::read_dir("examples").into_iter().flatten().map(|entry| entry.unwrap().path().display().to_string());
    let mut examples: Vec<String> = examples.filter(|name| name.ends_with(".rmm")).collect();
    examples.sort();
    let expand = |program: &String| match Path::new(program) {
        table if program.ends_with(".tsv") => {
            let rows = table_rows(table).into_iter().filter(|row| !program.ends_with("reach.tsv") || row[1] == model);
            rows.map(|row| table.with_file_name(&row[0]).display().to_string()).collect()
        }
        _ => vec![program.clone()],
    };
    if given.is_empty() { examples } else { given.iter().flat_map(expand).collect() }
}

fn field<'a>(run: &'a Measurement, label: &str) -> Option<&'a str> {
    run.output.split_once(label)?.1.split_whitespace().next()
}

/// The faster run that gave a verdict; or else one that was stopped, if any was.
fn run_memorax(binary: &Path, file: &Path, model: &str, seconds: f64) -> Option<Measurement> {
    let run = |flags: &[&str], seconds: f64| {
        measure(Command::new(binary).args(["reach", "-a"]).args(flags).arg(file), Duration::from_secs_f64(seconds))
    };
    let settings: [&[&str]; 2] = match model {
        "tso" => [&["dual", "--rff"], &["sb", "--rff"]],
        "pso" => [&["hsb", "--rff"], &["hsb"]],
        _ => [&[model, "--rff"], &[model]],
    };
    let has_verdict = |run: &Measurement| field(run, "Reachable:").is_some();
    let first = run(settings[0], seconds);
    let second = run(settings[1], if has_verdict(&first) { first.seconds } else { seconds });
    let runs = [first, second].into_iter().filter(|run| has_verdict(run) || run.was_stopped);
    runs.min_by(|a, b| has_verdict(b).cmp(&has_verdict(a)).then(a.seconds.total_cmp(&b.seconds)))
}

pub(crate) fn compare(bench: &Bench, arguments: &Arguments) {
    let known = arguments.verdicts.as_deref().map(table_rows).unwrap_or_default();
    let (programs, Arguments { abstraction: model, seconds, slow_seconds, .. }) =
        (programs(&arguments.programs, &arguments.abstraction), arguments);
    let (mut total, mut most_memory, mut ratios, mut wrong) = (0.0, 0.0f64, Vec::new(), Vec::new());
    heading(&["program", "verdict", "ms", "MB", "constraints", "Memorax ms", "MB", "constraints", "ratio"]);
    for program in &programs {
        let (ours, report) = bench.run(&format!("reach --threads 1 -a {model} --timeout {seconds}"), program);
        let verdict = report["verdict"].as_str().unwrap();
        (total, most_memory) = (total + ours.seconds, most_memory.max(ours.megabytes));
        let mut expected: Vec<&str> = known
            .iter()
            .filter(|row| row[1] == *model && program.ends_with(&row[0]))
            .map(|row| row[2].as_str())
            .collect();
        let peer = arguments
            .memorax
            .as_ref()
            .and_then(|binary| run_memorax(binary, &bench.file(program), model, arguments.peer_seconds));
        let beside = peer.as_ref().map_or("| | |".into(), |peer| {
            let (answer, ratio) = (field(peer, "Reachable:"), peer.seconds / ours.seconds);
            expected.extend(answer.map(|answer| if answer == "Yes" { "reachable" } else { "unreachable" }));
            ratios.push((peer.seconds, answer.is_some(), ratio));
            let (over, constraints) =
                (if answer.is_some() { "" } else { "> " }, field(peer, "Generated constraints:").unwrap_or(""));
            format!("{over}{:.0} | {:.0} | {constraints} | {over}{ratio:.1}", 1e3 * peer.seconds, peer.megabytes)
        });
        let name = program.rsplit('/').next().unwrap();
        println!(
            "| {name} | {verdict} | {:.1} | {:.0} | {} | {beside} |",
            1e3 * ours.seconds,
            ours.megabytes,
            stat(&report, "generated")
        );
        wrong.extend((verdict == "unknown" || expected.iter().any(|&expected| expected != verdict)).then_some(name));
    }

    println!("\n{} programs: {total:.2} s together, at most {most_memory:.0} MB.", programs.len());
    for (which, must_have_finished) in [("", false), (" and finishes", true)] {
        let chosen = ratios
            .iter()
            .filter(|&&(seconds, has_finished, _)| seconds > *slow_seconds && (has_finished || !must_have_finished));
        let logarithms: Vec<f64> = chosen.map(|(.., ratio)| ratio.ln()).collect();
        if !logarithms.is_empty() {
            let mean = (logarithms.iter().sum::<f64>() / logarithms.len() as f64).exp();
            let count = logarithms.len();
            println!(
                "On the {count} where Memorax takes over {slow_seconds} s{which}: {mean:.0} times as fast (geometric mean)."
            );
        }
    }
    ratios
        .iter()
        .map(|&(.., ratio)| ratio)
        .reduce(f64::min)
        .into_iter()
        .for_each(|least| println!("The least ratio is {least:.2}."));
    assert!(wrong.is_empty(), "the verdicts disagree on {wrong:?}");
}
