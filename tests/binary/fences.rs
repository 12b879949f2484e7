//! The options of `fencins`.

use crate::{fence_sets, sandbox};

/// P0 is mended by one fence after its branches meet, or by one in each branch.
const UNEQUAL_SETS: &str = "forbidden END END data x = 0 : [0:1] y = 0 : [0:1] z = 0 : [0:1]
process text either{
  write: x := 1 or
  write: x := 1 };
  write: z := 1;
  read: y = 0; END: nop
process text locked write: y := 1; read: x = 0; END: nop";

#[test]
fn minimality_and_the_number_of_sets_are_options() {
    let sandbox = sandbox();
    sandbox.write("p.rmm", UNEQUAL_SETS);
    let sets = |flags: &str| fence_sets(&sandbox.run(&format!("fencins p.rmm --format json {flags}")).json(0));
    let all = vec![vec![(0, 5)], vec![(0, 3), (0, 4)]];
    for flags in
        ["", "--fmin subset", "--fmin cheap", "--max-solutions 0", "--max-solutions 5", "--engine forward", "--shard"]
    {
        assert_eq!(sets(flags), all, "{flags}");
    }
    assert_eq!(sets("--fmin cost"), all[..1]);
    for flags in ["-o1", "--only-one", "--max-solutions 1"] {
        assert!(matches!(&sets(flags)[..], [one] if all.contains(one)), "{flags}");
    }
    assert_eq!(sets("-a sc"), [[]]);
}

#[test]
fn a_program_that_no_fence_mends_gets_its_sequentially_consistent_run() {
    let sandbox = sandbox();
    sandbox.write(
        "p.rmm",
        "forbidden CS CS process(2) data f = 0 : [0:1] text read: f[0] = 0; write: f[my] := 1; CS: nop",
    );
    let report =
        sandbox.run("fencins p.rmm --format json --apply out.rmm").expect(0, &["out.rmm was not written"]).json(0);
    assert_eq!(report["verdict"], "unfixable");
    assert!(fence_sets(&report).is_empty() && !sandbox.path("out.rmm").exists());
    assert_eq!(report["witness"].as_array().unwrap().iter().filter(|step| step["kind"] == "statement").count(), 4);
    assert!(!report["witness"].to_string().contains("overtaking"));
}

#[test]
fn apply_changes_nothing_but_the_fences_even_in_place() {
    let sandbox = sandbox();
    let original = format!("/* Grüße */\t\r\n{}", sandbox.read("peterson.rmm").replace('\n', "\r\n"));
    let latin1 = |text: &str| text.chars().map(|character| character as u8).collect::<Vec<u8>>();
    sandbox.write("p.rmm", latin1(&original));
    let output = sandbox.run("fencins p.rmm --apply p.rmm");
    assert!(!output.expect(0, &["L16 P0"]).err.contains("several processes"));
    assert_eq!(
        std::fs::read(sandbox.path("p.rmm")).unwrap(),
        latin1(&original.replace("write: turn", "locked write: turn"))
    );
    sandbox.run("fencins peterson.rmm --apply nowhere/p.rmm").expect(1, &["cannot write nowhere/p.rmm"]);
}

#[test]
fn apply_says_when_one_line_serves_several_processes() {
    let sandbox = sandbox();
    sandbox.run("fencins dekker.rmm --apply out.rmm").expect(0, &["line 16 serves several processes (P0, P1)"]);
    assert_eq!(sandbox.read("out.rmm").matches("locked write").count(), 2);
}
