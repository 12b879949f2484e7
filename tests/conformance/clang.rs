//! The project's own C programs, as the installed clang compiles them.
//!
//! Each in the folder `clang` begins with lines `// COMMAND => OUTPUT`, in which `...` stands for anything. The output
//! ends with the file `OUT`, if the command has written one.

use crate::Tally;
use fencewright_testkit::process::{Process, Sandbox};

pub(crate) fn check(tally: &mut Tally) {
    let (sandbox, project) = (Sandbox::new(env!("CARGO_BIN_EXE_fencewright")), env!("CARGO_MANIFEST_DIR"));
    for entry in std::fs::read_dir(format!("{project}/tests/conformance/clang")).unwrap().map(Result::unwrap) {
        let (name, text) = (entry.file_name().into_string().unwrap(), std::fs::read_to_string(entry.path()).unwrap());
        sandbox.write(&name, &text);
        for (command, expected) in text.lines().map_while(|line| line.strip_prefix("// ")?.split_once(" => ")) {
            let (verb, flags) = command.split_once(' ').unwrap_or((command, ""));
            sandbox.write("OUT", "");
            let output = sandbox.run(&format!("{verb} {name} --threads 1 {flags}"));
            let printed = [output.out, output.err, sandbox.read("OUT")].concat();
            let rest = expected.split(" ... ").try_fold(&*printed, |rest, part| Some(rest.split_once(part)?.1));
            tally.check(rest.is_some(), format!("{name}: {command} => {expected}\n{printed}"));
        }
    }
    let mut suite = sandbox.command("batch --no-cache");
    let output = Process::start(suite.arg(format!("{project}/examples/c/suite.toml")), "").wait();
    tally.check(output.status == Some(0), format!("{output:?}"));
}
