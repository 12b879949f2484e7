//! Each target takes any bytes, and panics if the product does or if it says something that cannot be true.
//!
//! `run` fuzzes them. An input that once broke one is kept in `finds/TARGET`, and `cargo test` replays it.

mod certificates;
mod files;
mod languages;
mod searches;

use std::path::{Path, PathBuf};

pub struct Target {
    pub name: &'static str,
    /// Tells whether the input was accepted.
    pub run: fn(&[u8]) -> bool,
    pub seeds: fn() -> Vec<Vec<u8>>,
}

pub static TARGETS: [Target; 18] = [
    Target { name: "text", run: files::text, seeds: files::text_seeds },
    Target { name: "rmm", run: languages::rmm, seeds: || examples("rmm") },
    Target { name: "litmus", run: languages::litmus, seeds: || examples("litmus") },
    Target { name: "cat", run: languages::cat, seeds: languages::cat_seeds },
    Target { name: "macros", run: languages::macros, seeds: languages::macros_seeds },
    Target { name: "sml", run: languages::sml, seeds: || examples("sml") },
    Target { name: "dap", run: languages::dap, seeds: languages::dap_seeds },
    Target { name: "civl", run: languages::civl, seeds: || examples("cvl") },
    Target { name: "ir", run: languages::ir, seeds: languages::ir_seeds },
    Target { name: "suite", run: files::suite, seeds: files::suite_seeds },
    Target { name: "cfg", run: files::configuration, seeds: files::configuration_seeds },
    Target { name: "options", run: files::options, seeds: files::options_seeds },
    Target { name: "settings", run: files::settings, seeds: files::settings_seeds },
    Target { name: "baseline", run: files::baseline, seeds: files::baseline_seeds },
    Target { name: "certificate", run: certificates::check, seeds: certificates::seeds },
    Target { name: "message", run: searches::message, seeds: searches::message_seeds },
    Target { name: "batch", run: searches::batch, seeds: searches::batch_seeds },
    Target { name: "checkpoint", run: searches::checkpoint, seeds: searches::checkpoint_seeds },
];

impl Target {
    pub fn finds(&self) -> Vec<Vec<u8>> {
        files_below(&format!("tests/fuzz/finds/{}", self.name), |_| true)
    }
}

fn in_project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..").join(path)
}

fn files_below(folder: &str, is_wanted: impl Fn(&Path) -> bool) -> Vec<Vec<u8>> {
    let entries = walkdir::WalkDir::new(in_project(folder)).sort_by_file_name().into_iter().flatten();
    let wanted = entries.filter(|entry| entry.file_type().is_file() && is_wanted(entry.path()));
    wanted.map(|entry| std::fs::read(entry.path()).unwrap()).collect()
}

fn examples(extension: &str) -> Vec<Vec<u8>> {
    files_below("examples", |path| path.extension().is_some_and(|own| own == extension))
}

fn example(path: &str) -> String {
    std::fs::read_to_string(in_project("examples").join(path)).unwrap()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_target_accepts_a_seed_and_survives_its_finds() {
        for target in &TARGETS {
            assert!((target.seeds)().iter().any(|seed| (target.run)(seed)), "{} accepts no seed", target.name);
            target.finds().iter().for_each(|find| _ = (target.run)(find));
        }
    }

    #[test]
    fn the_script_knows_every_target() {
        let names = Vec::from_iter(TARGETS.iter().map(|target| target.name)).join(" ");
        assert!(include_str!("../run").contains(&format!("targets=({names})")));
    }
}
