//! Files as people save them give the results of clean ones, at the same lines.

use crate::{rows, sandbox};
use fencewright_testkit::process::{Output, Process, Sandbox};
use serde_json::Value;

type Saving = fn(&str) -> Vec<u8>;

const SAVINGS: [(&str, Saving); 12] = [
    ("a byte-order mark", |text| format!("\u{feff}{text}").into()),
    ("UTF-16", |text| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect()),
    ("UTF-16BE", |text| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_be_bytes).collect()),
    ("unmarked UTF-16", |text| text.encode_utf16().flat_map(u16::to_le_bytes).collect()),
    ("Latin-1", |text| text.chars().map(|character| character as u8).collect()),
    ("CRLF", |text| text.replace('\n', "\r\n").into()),
    ("CR", |text| text.replace('\n', "\r").into()),
    ("mixed line ends", |text| {
        text.replacen('\n', "\r\n", 2).replacen(";\n", ";\r", 1).replacen("]\n", "]\r", 1).into()
    }),
    ("tabs", |text| outside_strings(text, "\t").into()),
    ("no-break spaces", |text| outside_strings(text, "\u{a0}").into()),
    ("no final newline", |text| text.trim_end().into()),
    ("the end mark of DOS", |text| format!("{text}\u{1a}").into()),
];

/// Of each format, a file with a comment in Latin-1; and for its last line, something that is wrong.
const FILES: [(&str, &str, &str); 11] = [
    (
        "a.RMM",
        "// café\nforbidden E E\ndata x = 0 : [0:1] y = 0 : [0:1]\nmacro p(a, b)\nprocess text write: a := 1;\n\
         read: b = 0; E: nop\nendmacro\np(x, y) p(y, x)\n",
        "@",
    ),
    (
        "b.Litmus",
        "LISA MP\n\"a title\"\n{ x = 0; }\n(* café *)\n P0 | P1 ;\n w[] x 1 | r[] r1 y ;\n w[] y 1 | r[] r2 x ;\n\
         exists (1:r1 = 1 /\\ 1:r2 = 0)\n",
        "/\\ @",
    ),
    ("c.CAT", "\"a title\"\n// café\ninclude \"dé f.cat\"\nacyclic po | com as sc\n", "let"),
    ("dé f.cat", "(* café *)\ninclude \"cos.cat\"\nlet com = rf | co | fr\n", "@"),
    ("e.SML", "// café\nthread { atomic {\n n := n + 1; } }\nthread { n := 0; }\n", "@"),
    ("f.DAP", "// café\ntask A { (write(r0)) * }\ntask B { (write(r1)) * }\nmain { spawn(A); spawn(B) }\n", "@"),
    ("g.layout", "# café\n7: r0 r1\nr2\n", "@"),
    (
        "h.CVL",
        "// café\n#include \"ï j.h\"\n#define TWO \\\n 2\nvoid main() {\n int n = ONE;\n $assert(n == TWO);\n}\n",
        "@",
    ),
    ("ï j.h", "/* café */\n#ifndef ONE\n# define ONE 1\n#endif\n", "@"),
    (
        "suite.TOML",
        "# café\n[defaults]\nlitmus = { model = \"c.CAT\", explain = true }\ncache = { layout = \"g.layout\" }\n\
         [[tasks]]\nfiles = [\"*.rmm\"]\nanalysis = \"fencins\"\n\
         [[tasks]]\nfiles = [\"*.litmus\", \"*.sml\", \"*.dap\", \"*.cvl\"]\n",
        "@",
    ),
    ("settings.toml", "# café\nformat = \"json\"\nthreads = 1\n", "@"),
];

const FOLDER: &str = "mes données";

fn outside_strings(text: &str, blank: &str) -> String {
    let parts = text.split('"').enumerate();
    Vec::from_iter(parts.map(|(at, part)| if at % 2 == 0 { part.replace(' ', blank) } else { part.into() })).join("\"")
}

fn save_all(sandbox: &Sandbox, save: Saving) {
    FILES.iter().for_each(|(name, text, _)| sandbox.write(&format!("{FOLDER}/{name}"), save(text)));
}

fn batch(sandbox: &Sandbox, flags: &str) -> Output {
    let mut command = sandbox.command(&format!("batch --no-cache {flags}"));
    command.args([format!("{FOLDER}/suite.TOML"), format!("--config={FOLDER}/settings.toml")]);
    Process::start(&mut command, "").wait()
}

/// Without what a run or a baseline adds.
fn findings(output: &Output) -> Vec<Value> {
    let rows = rows(output, 0).into_values();
    rows.map(|mut row| row.as_object_mut().unwrap().remove("stats").map(|_| row).unwrap()).collect()
}

#[test]
fn every_format_gives_the_result_of_the_clean_file() {
    let sandbox = sandbox();
    save_all(&sandbox, |text| text.into());
    let clean = batch(&sandbox, "");
    let verdicts = Vec::from_iter(findings(&clean).iter().map(|row| row["verdict"].as_str().unwrap().to_owned()));
    assert_eq!(verdicts, ["fixable", "never", "violation", "done", "violation"]);
    for (saving, save) in SAVINGS {
        save_all(&sandbox, save);
        sandbox.write("old.jsonl", save(&clean.out.replace("\":", "\": ")));
        let saved = batch(&sandbox, "--baseline old.jsonl --slowdown 1e9");
        assert_eq!(findings(&saved), findings(&clean), "{saving}");
        saved.expect(0, &["no change"]);
    }
}

#[test]
fn an_error_has_the_same_line_however_the_file_was_saved() {
    let sandbox = sandbox();
    for (saving, save) in SAVINGS.into_iter().filter(|(saving, _)| ["UTF-16", "CR", "no-break spaces"].contains(saving))
    {
        for (name, text, wrong) in FILES {
            save_all(&sandbox, save);
            sandbox.write(&format!("{FOLDER}/{name}"), save(&format!("{text}{wrong} @\n")));
            let (output, line) = (batch(&sandbox, ""), text.lines().count() + 1);
            let place = format!("{name}:{line}:");
            assert!(output.status == Some(1) && output.err.contains(&place), "{saving}, {place}: {output:#?}");
        }
    }
}

#[test]
fn what_cannot_be_read_says_why() {
    let sandbox = sandbox();
    let utf32 = "\u{feff}forbidden".chars().flat_map(|character| u32::from(character).to_le_bytes());
    for (bytes, cause) in [
        (Vec::from_iter(utf32), "binary or UTF-32"),
        (b"\xef\xbb\xbfforbidden E\n// caf\xe9".into(), "line 2 is not valid UTF-8"),
        ("forbidden E data x = \u{2212}1".into(), "type `-`"),
        (b"forbidden\xcaE".into(), "save the file as UTF-8"),
    ] {
        sandbox.write("a.rmm", bytes);
        sandbox.run("reach a.rmm").expect(1, &["a.rmm", cause]);
    }
}

#[test]
fn a_folder_of_litmus_tests_has_those_in_upper_case_too() {
    let sandbox = sandbox();
    sandbox.write("tests/SB.LITMUS", include_str!("../../examples/litmus/sb.litmus"));
    sandbox.run("litmus tests").expect(0, &["Observation SB Sometimes"]);
}

#[test]
fn patterns_pass_over_hidden_copies_and_loops_but_not_over_names_in_latin_1() {
    let sandbox = sandbox();
    let layout = r#"mkdir -p s/..2030 s/deep && cp mcs.rmm s/..2030/a.rmm && ln -s ..2030 s/..data &&
        ln -s ..data/a.rmm s/a.rmm && ln -s .. s/deep/up && ln -s .. s/deep/again && cp clh.rmm "$(printf 's/deep/\351.rmm')""#;
    Process::start(&mut sandbox.script(layout), "").wait().expect(0, &[]);
    sandbox.write("s/suite.toml", "[[tasks]]\nfiles = ['**/*.rmm']");
    let tasks = Vec::from_iter(rows(&sandbox.run("batch s/suite.toml --format json"), 0).into_keys());
    assert_eq!(tasks, ["a.rmm", "deep/\u{fffd}.rmm"]);
}

#[test]
fn an_editors_lock_and_a_pipe_in_a_folder_are_no_inputs() {
    let sandbox = sandbox();
    sandbox.write("d/sb.litmus", include_str!("../../examples/litmus/sb.litmus"));
    Process::start(&mut sandbox.script("ln -s nowhere 'd/.#sb.litmus' && mkfifo d/a.litmus"), "").wait().expect(0, &[]);
    sandbox.run("batch d").expect(0, &["1 task: 1 sometimes"]);
    sandbox.run("litmus d").expect(0, &["Observation SB Sometimes"]);
    sandbox.write("piped.cat", "include \"d/a.litmus\"");
    sandbox.run("litmus d --model piped.cat").expect(1, &["piped.cat:1:"]);
}

#[test]
fn so_do_configurations_macros_and_llvm_ir() {
    let sandbox = crate::formats::with_fixtures(6);
    let names = ["own.cfg", "own.def", "own.bell", "own.kinds", "buffered.litmus", "buffering.ll"];
    let texts = names.map(|name| sandbox.read(name));
    let run = || {
        let mut rows = findings(&sandbox.run("batch suite.toml --no-cache --threads 1 --format json"));
        // As in herd7, the hash of a test in C is that of its text. A step quotes its line with the blanks that it has.
        rows[0]["hash"].take();
        Vec::from_iter(rows.iter().map(|row| row.to_string().replace('\u{a0}', " ")))
    };
    let clean = run();
    assert!(clean[0].contains(r#""expected":{"verdict":"never"}"#), "{clean:?}");
    for (saving, save) in SAVINGS {
        names.iter().zip(&texts).for_each(|(name, text)| sandbox.write(name, save(text)));
        assert_eq!(run(), clean, "{saving}");
    }
}
