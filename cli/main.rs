//! The `fencewright` binary: the command line, with the analyses that come with it.

fn main() -> std::process::ExitCode {
    fencewright::main(fencewright_analyses::CATALOG)
}
