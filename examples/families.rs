//! Prints a mutual exclusion algorithm for N processes: `cargo run --example families -- NAME N [open]`.
//!
//! The program has the locked writes that TSO needs; `open` leaves them out.

use fencewright_testkit::families;
use std::process::ExitCode;

fn main() -> ExitCode {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let program = match &arguments[..] {
        [name, count, rest @ ..] if rest.is_empty() || rest == ["open"] => {
            count.parse().ok().and_then(|count| families::program(name, count, rest.is_empty()))
        }
        _ => None,
    };
    let Some(program) = program else {
        eprintln!("usage: families {} N [open], with N at least 2", families::names().collect::<Vec<_>>().join("|"));
        return ExitCode::FAILURE;
    };
    print!("{program}");
    ExitCode::SUCCESS
}
