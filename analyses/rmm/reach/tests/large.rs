//! Programs whose tables or steps are a product of two large numbers are refused before those are made.

use fencewright_common::{Budget, Limits, Size, Stop};
use fencewright_explorer::Sequential;
use fencewright_explorer::race::Engine;
use fencewright_reach::{FiniteProgram, Query};
use fencewright_testkit::parse;
use std::time::Duration;

fn refusal(text: &str, engine: Engine) -> Stop {
    let subject = FiniteProgram::new(parse(text), &Budget::unlimited()).unwrap();
    let budget = Budget::new(&Limits::default(), Size(64 << 20), Duration::ZERO);
    let query = Query { engine, ..Query::new(vec![false; subject.program().sites.len()]) };
    subject.decide(&query, &mut Sequential::new(budget.clone()), &budget).err().unwrap()
}

#[test]
fn many_values_and_many_processes() {
    let data: String = (0..5).map(|index| format!("x{index} = * : [0:4000] ")).collect();
    let reads: String = (0..5).map(|index| format!("read: $r := x{index}; ")).collect();
    let text = format!(
        "forbidden E {} data {data} process registers $r = 0 : [0:4000] text {reads} E: nop process(254) text nop",
        "* ".repeat(254)
    );
    assert_eq!(refusal(&text, Engine::Backward), Stop::Memory(Size(64 << 20)));
}

#[test]
fn many_variables_and_many_branches_on_the_interpreter() {
    let data: String = (0..5000).map(|index| format!("x{index} = 0 : [0:1] ")).collect();
    let branches: String = (0..5000).map(|index| format!("write: x{index} := 1 or ")).collect();
    let text = format!(
        "forbidden E data {data} wide = 0 : [0:9999] process registers $r = 0 : [0:9999]
         text either{{ {branches} nop }}; L: read: $r := wide; E: write: wide := $r + 1; goto L"
    );
    assert!(refusal(&text, Engine::Forward).to_string().contains("too many ways"));
}
