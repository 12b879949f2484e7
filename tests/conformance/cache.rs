//! `cache`, against the figures of the Maude model by the paper's authors.
//!
//! Each `X.tsv` has rows of options, penalty and fetches for the program `X.dap`.

use crate::Tally;
use fencewright_testkit::process::Sandbox;
use std::path::Path;

pub(crate) fn check(folder: &Path, tally: &mut Tally) {
    let sandbox = Sandbox::new(env!("CARGO_BIN_EXE_fencewright"));
    let files = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    for table in files.filter(|path| path.extension().is_some_and(|extension| extension == "tsv")) {
        sandbox.write("program.dap", std::fs::read(table.with_extension("dap")).unwrap());
        for row in std::fs::read_to_string(&table).unwrap().lines().skip(1) {
            let (options, expected) = row.split_once('\t').unwrap();
            let run = |more| sandbox.run(&format!("cache program.dap --format json {options} {more}")).json(0);
            let (simulated, checked) = (run("--seed 0"), run("--check"));
            let found = format!("{}\t{}", simulated["penalty"], simulated["fetches"]);
            tally.check(found == expected, format_args!("{}: {row}, but found {found}", table.display()));
            tally.check(checked["verdict"] == "coherent", format_args!("{}: {options}: {checked}", table.display()));
        }
    }
}
