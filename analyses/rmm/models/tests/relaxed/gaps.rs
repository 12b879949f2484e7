//! The places for fences between statements.

use fencewright_common::Source;
use fencewright_models::{MemoryModel, vips::Vips};
use fencewright_rmm::{Semantics, parse_for, write_fences};

/// States are numbered in certificates, and braces do not change the numbers.
#[test]
fn a_chain_of_else_if_has_the_states_of_its_nested_form() {
    let text = "forbidden L process text if true then nop else <L: if false then if true then fence else nop
                else <if true then goto L LAST>>; nop";
    for (model, last) in
        [&Semantics::TSO, &Vips::SEMANTICS].into_iter().flat_map(|model| [(model, ""), (model, "else nop")])
    {
        let steps = |open, close| {
            let text = text.replace("LAST", last).replace('<', open).replace('>', close);
            let process = parse_for(&Source::new("p.rmm", text), model).unwrap().processes.remove(0);
            let steps = process.transitions.into_iter().map(|step| (step.from, step.to, step.site, step.text));
            (Vec::from_iter(steps), process.labels)
        };
        assert_eq!(steps("", ""), steps("{", "}"));
    }
}

#[test]
fn a_fence_before_an_else_if_encloses_the_rest_of_the_chain() {
    let source = Source::new("p.rmm", "forbidden * process text if true then nop else if false then nop else nop; nop");
    let program = parse_for(&source, &Vips::SEMANTICS).unwrap();
    let remedy = program.remedies().into_iter().find(|remedy| &*program.sites[remedy.site].text == "if false");
    let text = write_fences(&source, &program, remedy.as_slice()).unwrap().text;
    assert!(text.ends_with("else { ssfence; if false then nop else nop }; nop"), "{text}");
}
