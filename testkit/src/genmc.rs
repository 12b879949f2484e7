//! The tests in a checkout of GenMC, with what it expects of them under RC11.

use std::path::{Path, PathBuf};

#[rustfmt::skip]
const GROUPS: [&str; 10] = [
    "correct/litmus", "correct/synthetic", "correct/data-structures", "correct/saver", "correct/liveness",
    "wrong/safety", "wrong/racy", "wrong/memory", "wrong/liveness", "wrong/locking",
];

pub struct Test {
    /// From the checkout, in which it must be run.
    pub file: PathBuf,
    pub genmc_flags: String,
    pub compiler_flags: String,
    /// `None` if it has a violation.
    pub executions: Option<u64>,
}

impl Test {
    /// GenMC's bound on loops is left out, since a bound would prove nothing.
    pub fn our_flags(&self) -> String {
        let has = |flag| self.genmc_flags.contains(flag) || self.file.to_string_lossy().contains(flag);
        let ours = [
            ("liveness", "--liveness"),
            ("disable-race", "--ignore-races"),
            ("disable-sr", "--no-symmetry"),
            ("disable-bam", "--no-symmetry"),
        ];
        let ours = std::collections::BTreeSet::from_iter(ours.iter().filter(|it| has(it.0)).map(|it| it.1));
        format!("{} -- {}", Vec::from_iter(ours).join(" "), self.compiler_flags)
    }
}

fn entries(folder: &Path) -> Vec<PathBuf> {
    let mut all = Vec::from_iter(std::fs::read_dir(folder).into_iter().flatten().map(|entry| entry.unwrap().path()));
    all.sort();
    all
}

/// One for each variant of a program and each line of its flags.
pub fn tests(checkout: &Path) -> Vec<Test> {
    let mut tests = Vec::new();
    for (group, folder) in GROUPS
        .iter()
        .flat_map(|group| entries(&checkout.join("tests").join(group)).into_iter().map(move |it| (group, it)))
    {
        let read = |name| std::fs::read_to_string(folder.join(name)).ok();
        let (flags, counts) =
            (read("args.rc11.mo.in").unwrap_or("|".into()), read("expected.rc11.mo.in").unwrap_or_default());
        let mut counts = counts.split_whitespace().map(|count| count.parse().unwrap());
        for line in flags.lines() {
            let (genmc_flags, compiler_flags) = line.split_once('|').unwrap_or((line, ""));
            let executions = counts.next().filter(|_| group.starts_with("correct"));
            let variants = entries(&folder.join("variants")).into_iter();
            let variants = variants.filter(|file| file.extension().is_some_and(|it| it == "c" || it == "cpp"));
            tests.extend(variants.filter(|_| executions.is_some() || group.starts_with("wrong")).map(|file| Test {
                file: file.strip_prefix(checkout).unwrap().into(),
                genmc_flags: genmc_flags.into(),
                compiler_flags: compiler_flags.into(),
                executions,
            }));
        }
    }
    tests
}
