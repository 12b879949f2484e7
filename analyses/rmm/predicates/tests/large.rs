//! Programs that are large in one way are decided or refused, whatever the time limit.

use fencewright_common::{Budget, Source, Stop};
use fencewright_explorer::Sequential;
use fencewright_predicates::{Solver, UnboundedProgram};

/// Blames the first guard of the first statement.
struct Refuter;

impl Solver for Refuter {
    fn ask(&mut self, commands: &str) -> Result<String, Stop> {
        Ok(if commands.contains("get-unsat-core") { "(g1_0)" } else { "unsat" }.into())
    }
}

fn is_safe(text: String) -> Result<bool, String> {
    let budget = Budget::unlimited();
    let subject = UnboundedProgram::new(fencewright_rmm::parse(&Source::new("large", text)).unwrap(), &budget).unwrap();
    let locked = vec![false; subject.program().sites.len()];
    let witness = subject.decide(&locked, None, &mut Refuter, &mut Sequential::new(budget));
    witness.map(|witness| witness.is_none()).map_err(|stop| stop.to_string())
}

fn joined(count: usize, separator: &str, item: impl Fn(usize) -> String) -> String {
    Vec::from_iter((0..count).map(item)).join(separator)
}

#[test]
fn many_pointers_to_many_variables() {
    let data = joined(10_000, " ", |index| format!("x{index} = 0 : Z"));
    let writes = joined(10_000, "; ", |index| format!("write: [$r + {index}] := $r"));
    let text = format!("forbidden E data {data} process registers $r = 0 : Z text assume: false; {writes}; E: nop");
    assert_eq!(is_safe(text), Ok(true));
}

#[test]
fn a_long_conjunction() {
    let program = |count| {
        let parts = joined(count, " && ", |index| format!("$r > {index}"));
        format!("forbidden E data x = 0 : Z process registers $r = 0 : Z text assume: {parts}; E: nop")
    };
    assert_eq!(is_safe(program(1000)), Ok(true));
    assert!(is_safe(program(50_000)).unwrap_err().contains("too many ways"));
}

#[test]
fn a_long_sum() {
    let program = |count| {
        let registers = joined(count, " ", |index| format!("$r{index} = 0 : Z"));
        let sum = joined(count, " + ", |index| format!("$r{index}"));
        format!("forbidden E data x = 0 : Z process registers {registers} text assume: {sum} > 0; E: nop")
    };
    assert_eq!(is_safe(program(6)), Ok(true));
    assert!(is_safe(program(40)).unwrap_err().contains("no predicate"));
}
