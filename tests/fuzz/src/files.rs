//! The reader and its errors, and the files that say how to run programs.

use crate::languages::read;
use crate::{example, files_below};
use fencewright_analyses::CATALOG;
use fencewright_analysis::options::Choices;
use fencewright_common::syntax::with_plain_blanks;
use fencewright_common::{Diagnostic, LineIndex, MAX_SOURCE_BYTES, Settings, Source, Span};
use fencewright_suite::{Baseline, Results, Selection, discover, reports};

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
    // Its patterns and paths must not leave the folder.
    if read(input).is_none_or(|source| source.text.contains(['/', '\\']) || source.text.contains("..")) {
        return false;
    }
    let folder = tempfile::tempdir().unwrap();
    let files: [(&str, &[u8]); 5] =
        [("suite.toml", input), ("a.rmm", b""), ("b.dap", b""), ("c.litmus", b""), ("d.layout", b"r0")];
    files.iter().for_each(|(name, bytes)| std::fs::write(folder.path().join(name), bytes).unwrap());
    let (flags, settings) = (Choices::default(), Choices::default());
    let selection = Selection { catalog: CATALOG, flags, settings, expected: None, tags: Vec::new(), may_reuse: false };
    let Ok(entries) = discover(&[folder.path().join("suite.toml")], &selection) else { return false };
    for task in entries.iter().take(10).map(|entry| entry.load()) {
        assert!(CATALOG.admit(&serde_json::to_string(&task).unwrap()).is_ok());
    }
    true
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
    let rows = source.text.lines().rev().filter_map(|line| serde_json::from_str(line).ok());
    (0..).zip(rows).for_each(|(number, report)| _ = results.add(number, report));
    _ = [reports::json_lines, reports::csv, reports::junit, reports::html].map(|write| write(&results));
    true
}

pub(crate) fn baseline_seeds() -> Vec<Vec<u8>> {
    let files = files_below("tests/fixtures", |path| path.extension().is_some_and(|extension| extension == "jsonl"));
    let rows = files.iter().flat_map(|file| file.split_inclusive(|&byte| byte == b'\n'));
    rows.map(|row| row.repeat(2)).collect()
}
