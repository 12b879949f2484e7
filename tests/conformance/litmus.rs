//! `litmus` against herd7's logs, line for line.
//!
//! `NAME.log` is the log of the tests in the folder `NAME` or the list `@NAME`, under herd7's default model. They are
//! run under our bundled models, and with a checkout of herdtools7 also under its cat files: in its library, and each
//! alone, with our versions of what it includes. `lisa-M.log` is that of the folder `lisa` under the tutorial's `M`.

use crate::Tally;
use fencewright_testkit::process::{Process, Sandbox};
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

/// The model that herd7 takes for tests whose first word is this.
const DEFAULT_MODELS: [(&str, &str); 4] =
    [("X86", "x86tso.cat"), ("X86_64", "x86tso-mixed.cat"), ("RISCV", "riscv.cat"), ("AArch64", "aarch64.cat")];

pub(crate) fn check(folder: &Path, herdtools: Option<&PathBuf>, tally: &mut Tally) {
    let sandbox = Sandbox::new(env!("CARGO_BIN_EXE_fencewright"));
    for log in files(folder, "log") {
        let (name, expected) = (log.file_stem().unwrap().to_str().unwrap(), std::fs::read_to_string(&log).unwrap());
        let mut compare = |what: &str, tests: &Path, flags: &[&Path]| {
            let output = Process::start(sandbox.command("litmus --timeout 120").args(flags).arg(tests), "").wait();
            compare_logs(&format!("{name} under {what}"), &expected, &output.out, tally);
        };
        let model = Path::new("--model");
        if let Some(tutorial) = name.strip_prefix("lisa-") {
            let Some(files) = herdtools.map(|herdtools| herdtools.join("catalogue/tutorial")) else { continue };
            let (bell, cat) =
                (files.join(format!("bells/{tutorial}.bell")), files.join(format!("cats/{tutorial}.cat")));
            compare("the tutorial's files", &folder.join("lisa"), &[model, &cat, Path::new("--bell"), &bell]);
            continue;
        }
        let tests =
            Some(folder.join(name)).filter(|tests| tests.is_dir()).unwrap_or_else(|| folder.join(format!("@{name}")));
        compare("the bundled model", &tests, &[]);
        if let Some(herdtools) = herdtools {
            let file = default_model(&tests);
            let in_library = herdtools.join("herd/libdir").join(file);
            compare(file, &tests, &[model, &in_library]);
            std::fs::copy(&in_library, sandbox.path(file)).unwrap();
            compare(&format!("{file} alone"), &tests, &[model, Path::new(file)]);
        }
    }
}

fn files(folder: &Path, extension: &str) -> Vec<PathBuf> {
    let entries = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let mut files: Vec<PathBuf> = entries.filter(|path| path.extension().is_some_and(|own| own == extension)).collect();
    files.sort();
    files
}

fn default_model(tests: &Path) -> &'static str {
    let first = match std::fs::read_to_string(tests) {
        Ok(list) => tests.with_file_name(list.lines().next().unwrap()),
        Err(_) => files(tests, "litmus").remove(0),
    };
    let text = std::fs::read_to_string(first).unwrap();
    DEFAULT_MODELS.iter().find(|(architecture, _)| text.split_whitespace().next() == Some(architecture)).unwrap().1
}

/// Each test's lines, by its name, without the one that differs from run to run.
fn blocks(log: &str) -> BTreeMap<&str, Vec<&str>> {
    let mut blocks = BTreeMap::<_, Vec<_>>::new();
    let mut name = "";
    for line in log.lines().filter(|line| !line.is_empty() && !line.starts_with("Time ")) {
        name = line.strip_prefix("Test ").and_then(|rest| rest.split(' ').next()).unwrap_or(name);
        blocks.entry(name).or_default().push(line);
    }
    blocks
}

fn compare_logs(what: &str, expected: &str, found: &str, tally: &mut Tally) {
    let (expected, found) = (blocks(expected), blocks(found));
    for (name, lines) in &expected {
        let ours = found.get(name).map_or(&[][..], Vec::as_slice);
        let same = lines.iter().zip(ours).take_while(|(a, b)| a == b).count();
        tally.check(
            lines == ours,
            format_args!("{what}: {name}: expected {:?}, found {:?}", lines.get(same), ours.get(same)),
        );
    }
    let alike = expected.iter().filter(|&(name, lines)| found.get(name) == Some(lines)).count();
    println!(
        "{what}: {alike} of {} alike; {} more tests than in the log",
        expected.len(),
        found.len().saturating_sub(expected.len())
    );
}
