//! Each language from its bytes to its report. A task gets a moment, so that its engine sees what the parser lets by.

use crate::{example, examples, files_below};
use fencewright_analyses::CATALOG;
use fencewright_analysis::options::Options;
use fencewright_c::options::{CommonOptions, VerifyOptions};
use fencewright_cache::options::{CacheOptions, Layout};
use fencewright_civl::options::CivlOptions;
use fencewright_common::{Export, Limits, MAX_SOURCE_BYTES, Size, Source, Task, TaskOptions, Verdict};
use fencewright_litmus::options::{CatFiles, CatModel, LitmusOptions};
use fencewright_rmm_analyses::options::{FenceOptions, SearchOptions};
use std::sync::Arc;

/// Between the two files of one input.
const SEPARATOR: &str = "\n%%\n";

pub(crate) fn read(input: &[u8]) -> Option<Source> {
    Source::read_from("input".into(), input, MAX_SOURCE_BYTES).map(|(source, _)| source).ok()
}

pub(crate) fn analyse(analysis: &str, source: Source, options: TaskOptions) -> bool {
    let limits = Limits { seconds: Some(0.05), memory: Some(Size(64 << 20)), threads: None };
    let report = fencewright_worker::run_alone(CATALOG, Task::new(analysis, source, options, limits)).report;
    assert!(!report.reason.as_deref().is_some_and(|reason| reason.starts_with("internal error")), "{report:?}");
    report.verdict != Verdict::Error
}

/// The second is missing unless the input has a separator.
pub(crate) fn split(source: Source) -> (Source, Option<Source>) {
    match source.text.split_once(SEPARATOR) {
        Some((first, second)) => (Source::new("first", first), Some(Source::new("second", second))),
        None => (source, None),
    }
}

// The length picks the options, so that a seed is a plain file and every mutation of its text is of use.

pub(crate) fn rmm(input: &[u8]) -> bool {
    let model = ["tso", "pso", "vips", "pdual"][input.len() % 4].parse().unwrap();
    let analysis = ["reach", "fencins", "dotify"][input.len() % 3];
    let fences = FenceOptions { apply: analysis == "fencins", ..FenceOptions::default() };
    let mut options = (SearchOptions { model, ..SearchOptions::default() }, fences).in_task();
    options.export = (analysis == "dotify").then_some(Export::Svg);
    read(input).is_some_and(|source| analyse(analysis, source, options))
}

pub(crate) fn litmus(input: &[u8]) -> bool {
    let options =
        TaskOptions { export: input.len().is_multiple_of(2).then_some(Export::Svg), ..TaskOptions::default() };
    read(input).is_some_and(|source| analyse("litmus", source, options))
}

/// A model, and perhaps its bell file.
pub(crate) fn cat(input: &[u8]) -> bool {
    let Some((model, bell)) = read(input).map(split) else { return false };
    let test = example(if bell.is_some() { "litmus/scoped-mp.litmus" } else { "litmus/sb.litmus" });
    let cat = Arc::new(CatFiles { model: Some(CatModel::File(model)), bell, ..CatFiles::default() });
    let options = LitmusOptions { cat, explain: true, ..LitmusOptions::default() };
    analyse("litmus", Source::new("test", test), options.in_task())
}

pub(crate) fn cat_seeds() -> Vec<Vec<u8>> {
    let scoped = [example("litmus/scoped.cat"), example("litmus/scoped.bell")].join(SEPARATOR);
    [files_below("analyses/shared/cat/models", |_| true), vec![scoped.into()]].concat()
}

/// A test in C, and perhaps its macros.
pub(crate) fn macros(input: &[u8]) -> bool {
    let Some((test, macros)) = read(input).map(split) else { return false };
    let model = Some(CatModel::File(Source::new("model", "include \"sc.cat\"")));
    let cat = Arc::new(CatFiles { model, macros, ..CatFiles::default() });
    analyse("litmus", test, LitmusOptions { cat, ..LitmusOptions::default() }.in_task())
}

pub(crate) fn macros_seeds() -> Vec<Vec<u8>> {
    let test = "C T { int *p = &x; } P0(int *x, int **p, spinlock_t *l) { int r = get(*get(*p)); \
        while (!cas(x, r, 2)) r = r + 1; if (__trylock(l)) { put(*x, -r); } else __lock(l); } exists (0:r=0)";
    let macros =
        "get(X) __load{once}(X)\nput(X,V) { __fence{mb}; __store{once}(X,V); }\ncas(X,O,N) __cmpxchg{mb}(X,O,N)";
    vec![[test, macros].join(SEPARATOR).into()]
}

pub(crate) fn sml(input: &[u8]) -> bool {
    let options =
        TaskOptions { export: input.len().is_multiple_of(4).then_some(Export::Pnml), ..TaskOptions::default() };
    read(input).is_some_and(|source| analyse("atomicity", source, options))
}

/// Patterns, and perhaps their layout.
pub(crate) fn dap(input: &[u8]) -> bool {
    let Some((patterns, layout)) = read(input).map(split) else { return false };
    let layout = layout.map_or(Layout::WordsPerBlock(2), Layout::File);
    let options = CacheOptions { layout, check: input.len().is_multiple_of(2), ..CacheOptions::default() };
    analyse("cache", patterns, options.in_task())
}

pub(crate) fn dap_seeds() -> Vec<Vec<u8>> {
    let placed = [example("cache/three-tasks.dap"), example("cache/pairs.layout")].join(SEPARATOR);
    [examples("dap"), vec![placed.into()]].concat()
}

pub(crate) fn civl(input: &[u8]) -> bool {
    let Some((main, header)) = read(input).map(split) else { return false };
    let mut options = CivlOptions::default();
    options.includes.extend(header.map(|header| ("a.h".into(), header.text)));
    analyse("civl", main, options.in_task())
}

pub(crate) fn ir(input: &[u8]) -> bool {
    let common = CommonOptions {
        model: ["rc11", "sc", "tso", "pso", "rc11"][input.len() % 5].parse().unwrap(),
        ..CommonOptions::default()
    };
    let own = VerifyOptions { liveness: input.len().is_multiple_of(2), ..VerifyOptions::default() };
    let options = TaskOptions { export: Some(Export::Svg), ..(common, own).in_task() };
    let analysis = if input.len().is_multiple_of(3) { "fencins" } else { "verify" };
    read(input).is_some_and(|source| analyse(analysis, Source::new("input.ll", source.text), options))
}

pub(crate) fn ir_seeds() -> Vec<Vec<u8>> {
    files_below("tests/fixtures", |path| path.extension().is_some_and(|extension| extension == "ll"))
}
