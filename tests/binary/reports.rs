//! In every report, a hostile file name stays text.

use crate::sandbox;
use fencewright_testkit::process::{Process, Sandbox};

const NAMES: [&str; 3] =
    ["=HYPERLINK(\"x\"),1.rmm", "<img src=x onerror=alert(1)>&amp;]]>.rmm", "bell\u{7}\u{1b}[2J\nline.rmm"];

/// The three are reachable against expectation, broken, and as expected.
fn run() -> (Sandbox, String) {
    let sandbox = sandbox();
    let texts = [sandbox.read("peterson.rmm"), "forbidden </script><b> \u{1}".into(), sandbox.read("mcs.rmm")];
    NAMES.iter().zip(texts).for_each(|(name, text)| sandbox.write(name, text));
    let run = |flags: &str| {
        Process::start(sandbox.command(&format!("batch --expect unreachable {flags}")).args(NAMES), "").wait()
    };
    run("--jsonl old.jsonl").expect(3, &[]);
    let printed = run("--baseline old.jsonl --csv r.csv --junit r.xml --html r.html").expect(3, &[]).out.clone();
    (sandbox, printed)
}

fn has_controls(text: &str) -> bool {
    text.contains(|character: char| character.is_control() && character != '\n')
}

#[test]
fn text_and_json_lines() {
    let (sandbox, printed) = run();
    assert!(!has_controls(&printed));
    let files: Vec<_> = sandbox
        .read("old.jsonl")
        .lines()
        .map(|line| serde_json::from_str::<serde_json::Value>(line).unwrap()["file"].take())
        .collect();
    assert_eq!(files, NAMES);
}

#[test]
fn csv_has_no_formula() {
    let text = run().0.read("r.csv");
    let records: Vec<_> = csv::Reader::from_reader(text.as_bytes()).into_records().map(Result::unwrap).collect();
    assert_eq!((&records[0][0], &records[0][3], &records[1][0]), (&*format!("'{}", NAMES[0]), "reachable", NAMES[1]));
    assert!(records.len() == 3 && !has_controls(&text));
}

#[test]
fn junit_is_well_formed_and_counts_right() {
    let text = run().0.read("r.xml");
    let document = roxmltree::Document::parse(&text).unwrap();
    let suite = document.descendants().find(|node| node.has_tag_name("testsuite")).unwrap();
    assert_eq!(["tests", "failures", "errors"].map(|name| suite.attribute(name).unwrap()), ["3", "1", "1"]);
    let cases: Vec<_> = suite.children().filter(|node| node.has_tag_name("testcase")).collect();
    let outcome = |index: usize| cases[index].first_element_child().map(|child| child.tag_name().name());
    assert_eq!([0, 1, 2].map(outcome), [Some("failure"), Some("error"), None]);
    assert_eq!(cases[1].attribute("name"), Some(NAMES[1]));
}

#[test]
fn html_has_no_foreign_markup_and_loads_nothing() {
    let page = run().0.read("r.html");
    assert!(page.contains("&lt;img src=x onerror=alert(1)&gt;&amp;amp;") && !has_controls(&page));
    assert_eq!(
        ["<img", "<b>", "</script>", "<svg", "<circle", "http"].map(|text| page
            .replace("http-equiv", "")
            .matches(text)
            .count()
            .min(2)),
        [0, 0, 1, 2, 2, 0]
    );
}

#[test]
fn a_failure_comes_first_with_its_reason_and_its_run() {
    let sandbox = sandbox();
    sandbox.write("broken.rmm", "forbidden");
    let line = "batch mcs.rmm broken.rmm peterson.rmm --expect unreachable --junit out.xml --html out.html";
    sandbox.run(line).expect(3, &[]);
    let xml = sandbox.read("out.xml");
    let document = roxmltree::Document::parse(&xml).unwrap();
    let cases = Vec::from_iter(document.descendants().filter(|node| node.has_tag_name("testcase")));
    let names = Vec::from_iter(cases.iter().filter_map(|case| case.attribute("name")));
    assert_eq!(names, ["peterson.rmm", "broken.rmm", "mcs.rmm"]);
    let body = |at: usize| cases[at].first_element_child().unwrap().text().unwrap();
    let html = sandbox.read("out.html");
    for text in [body(0), &html[..html.find("<table").unwrap()]] {
        assert!(
            text.contains("the verdict is reachable; expected unreachable") && text.contains("L15 P0: write"),
            "{text}"
        );
    }
    assert!(body(1).contains("--> broken.rmm:1:"), "{}", body(1));

    sandbox.run("batch peterson.rmm --analysis fencins --expect unfixable --junit out.xml").expect(3, &[]);
    assert!(sandbox.read("out.xml").contains("`fencewright reach peterson.rmm` shows a run that fails"));
}
