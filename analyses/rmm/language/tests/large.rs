//! Programs that are small to write and could be large to unfold.

use fencewright_common::{Budget, Limits, Size, Source, Stop};
use fencewright_rmm::automata::{Automata, Failure};
use fencewright_rmm::{Program, parse};
use std::time::Duration;

fn program(text: String) -> Program {
    parse(&Source::new("p.rmm", text)).unwrap()
}

fn joined(count: usize, separator: &str, piece: impl Fn(usize) -> String) -> String {
    Vec::from_iter((0..count).map(piece)).join(separator)
}

fn flags(count: usize) -> String {
    joined(count, " ", |index| format!("x{index} = 0 : [0:1]"))
}

#[test]
fn the_branches_of_a_locked_block_share_a_short_text() {
    let program = program(format!("forbidden * process text locked{{ {} }}", ["nop"; 50_000].join(" or ")));
    let steps = &program.processes[0].transitions;
    assert_eq!((steps.len(), steps[0].text.len()), (50_000, 1003));
}

#[test]
fn a_choice_of_many_own_variables_is_not_remembered() {
    let writes = joined(30_000, " or ", |index| format!("write: x{index} := 1"));
    let program = program(format!("forbidden E data {} process text either{{ {writes} }}; E: nop", flags(30_000)));
    let automata = Automata::new(&program, &Budget::unlimited()).unwrap();
    assert_eq!((automata.processes[0].states, automata.processes[0].edges.len()), (2, 30_000));
}

#[test]
fn edges_rows_and_long_locked_blocks_count_against_the_memory_limit() {
    let optional = joined(500, "; ", |index| format!("either{{ nop or write: x{index} := 1 }}"));
    let split = "process(16) registers $r = * : [0:1] text fence; E: write: x0 := $r";
    let writes = joined(500, "; ", |index| format!("write: x{index} := 1"));
    let block = format!("registers $r = * : [0:2000] text locked{{ {writes}; write: y := $r }}");
    for text in [
        format!("forbidden E data {} process text {optional}; E: nop", flags(500)),
        format!("forbidden {} data {} {split}", "E ".repeat(16), flags(1)),
        format!("forbidden * data y = 0 : [0:2000] {} process {block}", flags(500)),
    ] {
        let budget = Budget::new(&Limits::default(), Size(8 << 20), Duration::ZERO);
        let failure = Automata::new(&program(text), &budget).err();
        assert!(matches!(failure, Some(Failure::Stopped(Stop::Memory(_)))), "{failure:?}");
    }
}
