//! How `atomicity` grows with threads, statements and locks, on families of programs of which no two threads are alike.

use crate::measure::{Bench, heading, stat};
use fastrand::Rng;
use serde_json::Value;

/// Threads, statements in each, and locks. The first is the size that must take under a second.
const SIZES: [(usize, usize, usize); 7] =
    [(8, 50, 4), (16, 50, 4), (32, 50, 4), (64, 50, 4), (8, 200, 4), (8, 800, 4), (8, 50, 16)];

/// Writes a few statements of a thread.
type Piece = fn(&mut Writer) -> String;

const FAMILIES: [(&str, &str, Piece); 6] = [
    ("two-phase", "atomic", two_phase),
    ("retry", "atomic", retry),
    ("coupling", "atomic", coupling),
    ("publish", "atomic", publish),
    ("one-way", "atomic", one_way),
    ("racy", "violation", racy),
];

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// Programs of each family and size, of which the slowest is shown
    #[arg(long, default_value_t = 3)]
    programs: u64,
    /// Only 8 threads of 50 statements over 4 locks
    #[arg(long)]
    target: bool,
}

pub(crate) fn run(bench: &Bench, arguments: &Arguments) {
    heading(&["family", "threads", "statements", "locks", "blocks", "hold", "by effects", "ms", "MB", "generated"]);
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("program.sml");
    for (name, verdict, piece) in FAMILIES {
        for &(threads, statements, locks) in &SIZES[..if arguments.target { 1 } else { SIZES.len() }] {
            let measure = |seed| {
                std::fs::write(&file, program(piece, seed, threads, statements, locks)).unwrap();
                let (run, report) = bench.run("atomicity --timeout 120", file.to_str().unwrap());
                assert_eq!(report["verdict"], verdict, "{name}, seed {seed}: {}", report["reason"]);
                (run, report)
            };
            let runs = (0..arguments.programs.max(1)).map(measure);
            let (run, report) = runs.max_by(|a, b| a.0.seconds.total_cmp(&b.0.seconds)).unwrap();
            let blocks: &[Value] = report["blocks"].as_array().unwrap();
            let [hold, accepted] = ["holds", "by_effects"].map(|key| blocks.iter().filter(|b| b[key] == true).count());
            println!(
                "| {name} | {threads} | {statements} | {locks} | {} | {hold} | {accepted} | {:.1} | {:.0} | {} |",
                blocks.len(),
                1e3 * run.seconds,
                run.megabytes,
                stat(&report, "generated")
            );
        }
    }
}

/// Every search of it must be exhausted.
pub(crate) fn hard_program() -> String {
    program(one_way, 0, 32, 50, 4)
}

struct Writer {
    rng: Rng,
    thread: usize,
    locks: usize,
    /// How many pieces this thread has so far.
    pieces: usize,
}

/// Each thread has at least `statements` that end in a semicolon.
fn program(piece: Piece, seed: u64, threads: usize, statements: usize, locks: usize) -> String {
    let mut rng = Rng::with_seed(seed);
    let thread = |thread| {
        let (mut writer, mut body) = (Writer { rng: rng.fork(), thread, locks, pieces: 0 }, String::new());
        while body.matches(';').count() < statements {
            body += &format!("  {}\n", piece(&mut writer));
            writer.pieces += 1;
        }
        format!("thread {{\n{body}}}\n")
    };
    (0..threads).map(thread).collect()
}

impl Writer {
    /// One or two statements on the variables that the lock guards.
    fn work(&mut self, lock: usize) -> String {
        let [a, b] = [(); 2].map(|()| format!("g{lock}_{}", self.rng.u8(..3)));
        match self.rng.u8(..4) {
            0 => format!("if ({a}) {{ {b} := 0; }} else {{ {a} := 1; }}"),
            1 => format!("while ({a} < {b}) {{ {a} := {a} + 1; }}"),
            _ => format!("{a} := {a} + {b};"),
        }
    }

    /// Two locks, in ascending order, with `middle` under the outer one alone.
    fn nested(&mut self, middle: &str) -> String {
        let outer = self.rng.usize(..self.locks - 1);
        let inner = self.rng.usize(outer + 1..self.locks);
        let (first, second) = (self.work(outer), self.work(inner));
        format!("acquire m{outer}; {first} acquire m{inner}; {second} release m{inner}; {middle} release m{outer};")
    }
}

fn two_phase(writer: &mut Writer) -> String {
    format!("atomic {{ {} }}", writer.nested(""))
}

/// Attempts in a loop, all pure but the last.
fn retry(writer: &mut Writer) -> String {
    let lock = writer.rng.usize(..writer.locks);
    let success = format!("if (g{lock}_0) {{ {} release m{lock}; break; }}", writer.work(lock));
    format!("atomic {{ block {{ loop {{ pure {{ acquire m{lock}; {success} release m{lock}; }} }} }} }}")
}

/// Hand over hand along the locks, for a part of the way.
fn coupling(writer: &mut Writer) -> String {
    let last = writer.rng.usize(1..writer.locks);
    let step = |lock| format!("{} acquire m{}; release m{lock}; ", writer.work(lock), lock + 1);
    let steps: String = (0..last).map(step).collect();
    format!("atomic {{ acquire m0; {steps}{} release m{last}; }}", writer.work(last))
}

/// Two racing writes, which the others read without a lock in the opposite order, between critical sections.
fn publish(writer: &mut Writer) -> String {
    let (own, other, piece) = (writer.thread, writer.thread ^ 1, writer.pieces);
    let access = match own % 2 {
        0 => format!("atomic {{ data{own}_{piece} := 1; ready{own}_{piece} := 1; }}"),
        _ if piece == 0 => format!("if (ready{other}_0) {{ copy{own} := data{other}_0; }}"),
        _ => format!("if (ready{other}_{piece}) {{ skip; }}"),
    };
    format!("{access} {}", two_phase(writer))
}

/// A chain out of the blocks can reach every thread, and all but come back: only the order of thread 1 stops it. The
/// search has to exhaust.
fn one_way(writer: &mut Writer) -> String {
    let [a, b] = [(); 2].map(|()| writer.rng.u8(..16));
    match (writer.thread, writer.pieces) {
        (0, _) => format!("atomic {{ out := 1; own := {a}; own := own + {b}; back := 1; }}"),
        (1, 3) => "back := 2; seen := out;".into(),
        _ => writer.nested(&format!("r{a} := r{b};")),
    }
}

fn racy(writer: &mut Writer) -> String {
    let [a, b] = [(); 2].map(|()| writer.rng.u8(..32));
    format!("atomic {{ {} }}", writer.nested(&format!("r{a} := r{b};")))
}
