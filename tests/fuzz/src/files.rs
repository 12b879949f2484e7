//! The reader and its errors, and the files that say how to run programs.

use crate::languages::{analyse, read, split};
use crate::{example, files_below};
use fencewright_analyses::CATALOG;
use fencewright_analysis::options::Choices;
use fencewright_common::syntax::with_plain_blanks;
use fencewright_common::{Budget, Diagnostic, LineIndex, MAX_SOURCE_BYTES, Report, Settings, Source, Span, Task};
use fencewright_suite::{Baseline, Results, Selection, TaskName, discover, reports};

/// Any text can be written back as it was saved, and shown with a mark at any place.
pub(crate) fn text(input: &[u8]) -> bool {
    let Ok((source, encoding)) = Source::read_from("input".into(), input, MAX_SOURCE_BYTES) else { return false };
    assert_eq!(encoding.encode(&source.text), input);
    let end = |text: &str| LineIndex::new(text).position((text.len()..text.len()).into());
    assert_eq!(end(&with_plain_blanks(&source.text)), end(&source.text));

    let place = |sign| source.text.find(sign).unwrap_or(source.text.len());
    let span = |from, to| Span::from(place(from)..place(to).max(place(from)));
    let shown = Diagnostic::new(span('<', '>'), "wrong").related(span('{', '}'), "here").render(&source);
    assert!(shown.starts_with("wrong"));
    true
}

pub(crate) fn text_seeds() -> Vec<Vec<u8>> {
    let text = format!("\u{feff}a {{\r\n\t{0}<é\u{a0}語>{0}\r}} '#\"", "€ wide 語\t".repeat(20));
    vec![text.encode_utf16().flat_map(u16::to_le_bytes).collect(), text.into(), b"caf\xe9 <a>".into()]
}

pub(crate) fn suite(input: &[u8]) -> bool {
    load_among(&[("suite.toml", input), ("a.rmm", b""), ("b.dap", b""), ("c.litmus", b""), ("d.layout", b"r0")])
        .is_some()
}

/// The first tasks that the first of the files gives.
fn load_among(files: &[(&str, &[u8])]) -> Option<Vec<Task>> {
    // Patterns and paths must not leave the folder.
    let may_leave = |source: Source| source.text.contains(['/', '\\']) || source.text.contains("..");
    if files.iter().any(|(_, bytes)| read(bytes).is_none_or(may_leave)) {
        return None;
    }
    let folder = tempfile::tempdir().unwrap();
    files.iter().for_each(|(name, bytes)| std::fs::write(folder.path().join(name), bytes).unwrap());
    let (flags, settings) = (Choices::default(), Choices::default());
    let selection = Selection { catalog: CATALOG, flags, settings, expected: None, tags: Vec::new(), may_reuse: false };
    let entries = discover(&[folder.path().join(files[0].0)], &selection).ok()?;
    let tasks = Vec::from_iter(entries.iter().take(10).map(|entry| entry.load(&Budget::unlimited())));
    tasks.iter().for_each(|task| assert!(CATALOG.admit(&serde_json::to_string(task).unwrap()).is_ok()));
    Some(tasks)
}

fn runs(tasks: Option<Vec<Task>>) -> bool {
    let mut intact =
        tasks.into_iter().flatten().filter(|task| task.case.as_ref().is_some_and(|it| it.problem.is_none()));
    intact.any(|task| analyse(&task.analysis, task.source, task.options))
}

/// A configuration of herd7's, and perhaps the file of kinds or conditions that it names.
pub(crate) fn configuration(input: &[u8]) -> bool {
    let Some((configuration, other)) = read(input).map(split) else { return false };
    runs(load_among(&[
        ("suite.toml", b"[[tasks]]\nfiles = ['a.litmus']\nlitmus = { conf = 'a.cfg' }"),
        ("a.litmus", b"X86 T\n{}\n P0 ;\n MOV [x],$1 ;\nexists (x=1)"),
        ("a.cfg", configuration.text.as_bytes()),
        ("b", other.map(|other| other.text).unwrap_or_default().as_bytes()),
    ]))
}

pub(crate) fn configuration_seeds() -> Vec<Vec<u8>> {
    let common = "# A comment\nmodel sc\nunroll 3\nhexa true\nspeedcheck fast\nthrough all";
    let rest = [
        "kinds b\n%%\nT Forbidden",
        "conds b\n%%\nT \"forall (x=1)\"",
        "conf b\n%%\ninclude .",
        "cat b\n%%\nacyclic po",
    ];
    rest.map(|rest| format!("{common}\n{rest}").into()).into()
}

/// The first byte picks the language, and the rest are the options that its file gives itself.
pub(crate) fn options(input: &[u8]) -> bool {
    let programs = [
        ("a.rmm", "const N = 1 forbidden E process text E: nop"),
        ("a.dap", "task T { read(r0) } main { spawn(T) }"),
        ("a.cvl", "$input int N; int main() {}"),
    ];
    let Some((&choice, flags)) = input.split_first() else { return false };
    let (name, program) = programs[usize::from(choice) % programs.len()];
    let line = [b"fencewright-options:", flags].concat();
    let Some(tasks) = load_among(&[(name, &line), ("b", b"r0")]) else { return false };
    runs(Some(Vec::from_iter(tasks.into_iter().map(|task| Task { source: Source::new(name, program), ..task }))))
}

pub(crate) fn options_seeds() -> Vec<Vec<u8>> {
    let lines = [
        "\0 -a vips -D N=2 --strict --fmin cost --fence-cost 1 2 3 4 5",
        "\x01 --cores 2 --level 2:1:1 --level 4:2:9 --layout b --eviction lru --seeds 2",
        "\x02 --input N=3 -DA --deadlock none --max-processes 3",
    ];
    lines.map(Vec::from).into()
}

pub(crate) fn suite_seeds() -> Vec<Vec<u8>> {
    let caches =
        example("cache/suite.toml").replace("three-tasks", "b").replace("pairs.", "d.").replace("triples.", "d.");
    let every_key = r#"version = 1
        defaults = { timeout = 1.5, memory = "1G", threads = 2, tags = ["all"], exclude = ["*.dap"] }
        [[tasks]]
        files = ["**", "[a-c].*"]
        matrix = { model = ["tso", "sc"], engine = ["auto"], fmin = ["cost"], threads = [1] }
        litmus = { model = "sc", unroll = 1, variants = ["x"], include = ["."] }
        civl = { inputs = { N = 1 }, defines = { D = true }, reduction = false }
        [[tasks]]
        name = "fences"
        files = ["a.rmm"]
        analysis = "fencins"
        expect = "fixable"
        fence_sets = [[[0, 1]]]
        fence_cost = [1, 1, 1, 1, 1]"#;
    vec![every_key.into(), String::from_iter(caches.split_inclusive('\n').filter(|line| !line.starts_with('#'))).into()]
}

pub(crate) fn settings(input: &[u8]) -> bool {
    read(input).is_some_and(|source| Settings::layer(&source, Default::default()).is_ok())
}

pub(crate) fn settings_seeds() -> Vec<Vec<u8>> {
    vec![b"cluster = 'http://localhost:1' # near\nthreads = 2\ntimeout = 1.5\nmemory = \"8G\"\ninsecure = true".into()]
}

/// A baseline is compared with its own rows, in reverse, and every report is made of that.
pub(crate) fn baseline(input: &[u8]) -> bool {
    let Some(source) = read(input) else { return false };
    let Ok(baseline) = Baseline::parse(CATALOG, &source, 2.0) else { return false };
    let mut results = Results::new(CATALOG, Some(baseline));
    let mut rows: Vec<Report> = source.text.lines().rev().filter_map(|line| serde_json::from_str(line).ok()).collect();
    rows.iter_mut().step_by(2).for_each(|row| row.task = row.task.take().map(|name| format!("moved/{name}")));
    _ = results.align_baseline(&Vec::from_iter(rows.iter().map(|row| TaskName::of(CATALOG, row))));
    (0..).zip(rows).for_each(|(number, report)| _ = results.add(number, report));
    _ = [reports::json_lines, reports::csv, reports::junit, reports::html].map(|write| write(&results));
    true
}

pub(crate) fn baseline_seeds() -> Vec<Vec<u8>> {
    let files = files_below("tests/fixtures", |path| path.extension().is_some_and(|extension| extension == "jsonl"));
    let rows = files.iter().flat_map(|file| file.split_inclusive(|&byte| byte == b'\n'));
    rows.map(|row| row.repeat(2)).collect()
}
