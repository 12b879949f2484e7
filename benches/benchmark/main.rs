//! Measures the release binary, and prints the tables of `docs/performance.md`.
//!
//! `cargo bench --bench benchmark -- --help`

mod algorithms;
mod atomicity;
mod batch;
mod c;
mod cache;
mod checkpoints;
mod civl;
mod cluster;
mod engine;
mod files;
mod front_ends;
mod hard_litmus;
mod kernel;
mod litmus;
mod measure;
mod release;
mod transport;

use clap::{Parser, Subcommand};
use measure::Bench;
use std::path::PathBuf;

#[derive(Parser)]
#[command(name = "benchmark")]
struct Arguments {
    #[command(subcommand)]
    table: Option<Table>,
    /// Passed by cargo
    #[arg(long, global = true, hide = true)]
    bench: bool,
}

/// A PROGRAM is a file, or a family and a size such as `fast:5` or `bakery:3:open`.
#[derive(Subcommand)]
enum Table {
    /// Time, memory and constraints for each program, beside Memorax if it is given
    Files(files::Arguments),
    /// The programs of a table, beside the binary of an earlier release
    Algorithms(algorithms::Arguments),
    /// What a proof costs under TSO and PSO, with the fences that it needs, against one under SC
    Models { programs: Vec<String> },
    /// Fence inference and the hard locks (the default)
    Locks,
    /// The largest size of each family that is proved within the limit
    Largest {
        #[arg(long, default_value_t = 60.0)]
        seconds: f64,
        families: Vec<String>,
    },
    /// Two threads against one, and the bytes for each stored constraint
    Threads { programs: Vec<String> },
    /// The rate of one long search as its antichain grows
    Throughput { program: String },
    /// Several workers against one, the coordinator's cost, and the cost of losing a worker
    Cluster { program: String },
    /// How long checkpoints pause a search, and how long `status` takes meanwhile
    Checkpoints { program: String },
    /// What a worker pays for each batch that it receives
    Transport,
    /// Suites of small tasks through a coordinator and two workers
    Batch,
    /// What ten times the input costs each front end
    FrontEnds,
    /// C programs beside GenMC; or their memory, and two workers against one
    C(c::Arguments),
    /// CIVL-C programs
    Civl(civl::Arguments),
    /// Litmus tests, beside herd7 if it is given
    Litmus(litmus::Arguments),
    /// The Linux kernel's litmus tests, beside herd7
    Kernel(kernel::Arguments),
    /// A folder of litmus tests with very many executions, and two workers against one
    HardLitmus { folder: PathBuf },
    /// Accesses a second in the cache simulation, and its memory
    Cache(cache::Arguments),
    /// How the atomicity check grows with threads and statements
    Atomicity(atomicity::Arguments),
    /// Work of each kind, beside the binary of an earlier release
    Release(release::Arguments),
}

fn main() {
    let bench = Bench::new();
    match Arguments::parse().table.unwrap_or(Table::Locks) {
        Table::Files(arguments) => files::compare(&bench, &arguments),
        Table::Algorithms(arguments) => algorithms::beside_a_release(&bench, &arguments),
        Table::Models { programs } => algorithms::under_each_model(&bench, &programs),
        Table::Locks => engine::locks(&bench),
        Table::Largest { seconds, families } => engine::largest(&bench, seconds, &families),
        Table::Threads { programs } => engine::threads(&bench, &programs),
        Table::Throughput { program } => cluster::throughput(&bench, &program),
        Table::Checkpoints { program } => checkpoints::costs(&bench, &program),
        Table::Transport => transport::costs(),
        Table::Atomicity(arguments) => atomicity::run(&bench, &arguments),
        Table::Cache(arguments) => cache::run(&bench, &arguments),
        Table::Litmus(arguments) => litmus::run(&bench, &arguments),
        Table::Kernel(arguments) => kernel::run(&arguments),
        Table::HardLitmus { folder } => hard_litmus::run(&bench, &folder),
        Table::C(arguments) => c::run(&bench, &arguments),
        Table::Civl(arguments) => civl::run(&bench, &arguments),
        Table::Release(arguments) => release::run(&bench, &arguments),
        Table::FrontEnds => front_ends::run(&bench),
        Table::Batch => batch::suites(),
        Table::Cluster { program } => cluster::scaling(&bench, &program),
    }
}
