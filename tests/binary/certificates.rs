//! `certify` accepts a proof, and nothing that is less.

use crate::sandbox;
use fencewright_testkit::process::Sandbox;

fn proof(sandbox: &Sandbox, file: &str, flags: &str) -> Vec<String> {
    sandbox.run(&format!("reach {file} --certificate proof {flags} --expect unreachable")).expect(0, &[]);
    sandbox.read("proof").lines().map(String::from).collect()
}

fn rejected(sandbox: &Sandbox, file: &str, lines: &[String], why: &str) {
    sandbox.write("forged", lines.join("\n"));
    sandbox.run(&format!("certify {file} forged")).expect(3, &["invalid", why]);
}

#[test]
fn a_proof_without_any_one_of_its_constraints_is_rejected() {
    let sandbox = sandbox();
    for (file, flags) in [
        ("filter3.rmm", "--engine backward"),
        ("ticket-lock.rmm", "--engine forward"),
        ("seqlock.rmm", "--engine backward --shard"),
    ] {
        let lines = proof(&sandbox, file, flags);
        sandbox.run(&format!("certify {file} proof")).expect(0, &["is valid"]);
        let first =
            lines.iter().position(|line| line.starts_with("{\"constraint") || line.starts_with("{\"state")).unwrap();
        let places: Vec<usize> = (first..lines.len() - 1).step_by(1 + lines.len() / 25).collect();
        let refusals = places.iter().filter(|&&at| {
            sandbox.write("forged", [&lines[..at], &lines[at + 1..]].concat().join("\n"));
            sandbox.run(&format!("certify {file} forged")).status == Some(3)
        });
        assert_eq!(refusals.count(), places.len(), "{file}");
    }
}

#[test]
fn many_readers_of_one_write_are_checked_without_trying_each_subset() {
    let sandbox = sandbox();
    let observer = "process text write: y := 1; read: x = 1; read: x = 0; E: nop";
    let readers = "process(30) text read: x = 1; E: nop";
    sandbox.write(
        "p.rmm",
        format!(
            "forbidden * {} data x = 0 : [0:1] y = 0 : [0:1] process text write: x := 1 {observer} {readers}",
            "E ".repeat(31)
        ),
    );
    let lines = proof(&sandbox, "p.rmm", "--engine backward");
    assert!(lines.iter().any(|line| line.starts_with("{\"constraint")));
    sandbox.run("certify p.rmm proof").expect(0, &["is valid"]);
}

#[test]
fn a_false_invariant_is_rejected() {
    let sandbox = sandbox();
    let mut lines = proof(&sandbox, "filter3.rmm", "--engine backward");
    // The last fact is a state that can be reached. This claims, consistently, that it cannot.
    let rows = lines.iter().filter(|line| line.starts_with("{\"with")).count();
    let (prefix, last) = ("{\"with\":\"".len(), rows - 1);
    for (fact, line) in lines[1..=rows].iter_mut().enumerate() {
        let keep = |index: usize| {
            if fact == last {
                0
            } else if index == last / 4 {
                !(1 << (last % 4))
            } else {
                15
            }
        };
        let digits = line[prefix..line.len() - 2]
            .chars()
            .enumerate()
            .map(|(index, digit)| format!("{:x}", digit.to_digit(16).unwrap() & keep(index)));
        *line = format!("{{\"with\":\"{}\"}}", String::from_iter(digits));
    }
    rejected(&sandbox, "filter3.rmm", &lines, "the invariant is false after a step");
}

#[test]
fn a_proof_is_rejected_for_the_same_lock_without_its_fences() {
    let sandbox = sandbox();
    sandbox.run("fencins peterson.rmm --apply fenced.rmm").expect(0, &[]);
    for engine in ["backward", "forward"] {
        for (fenced, open) in
            [("fenced.rmm", "peterson.rmm"), ("szymanski3.rmm", "szymanski3-open.rmm"), ("fast3.rmm", "fast3-open.rmm")]
        {
            rejected(&sandbox, open, &proof(&sandbox, fenced, &format!("--engine {engine}")), "");
        }
    }
}

#[test]
fn a_proof_is_about_the_meaning_and_not_the_text() {
    let sandbox = sandbox();
    proof(&sandbox, "mcs.rmm", "--engine backward");
    sandbox.write(
        "renamed.rmm",
        format!("/* Another layout. */\n\n{}", sandbox.read("mcs.rmm").replace("tail", "last").replace("CS", "IN")),
    );
    sandbox.run("certify renamed.rmm proof").expect(0, &["is valid"]);
}

#[test]
fn a_proof_claims_no_more_than_is_checked() {
    let sandbox = sandbox();
    let lines = proof(&sandbox, "peterson.rmm", "-a sc");
    sandbox.run("certify -a sc peterson.rmm proof").expect(0, &[]);
    rejected(&sandbox, "peterson.rmm", &lines, "sequential consistency");

    let lines = proof(&sandbox, "filter3.rmm", "--engine backward");
    let with_header = |old: &str, new: &str| [&[lines[0].replace(old, new)], &lines[1..]].concat();
    rejected(&sandbox, "filter3.rmm", &with_header("\"symmetric\":[]", "\"symmetric\":[[0,1]]"), "not symmetric");
    rejected(&sandbox, "filter3.rmm", &lines[..lines.len() - 1], "cut short");
    rejected(&sandbox, "filter3.rmm", &["something else".into()], "not a Fencewright certificate");
    sandbox.write("newer", with_header("\"version\":1", "\"version\":99").join("\n"));
    sandbox.run("certify filter3.rmm newer").expect(1, &["version 99"]);
    sandbox.run("reach peterson.rmm --certificate none").expect(0, &["none was not written"]);
}
