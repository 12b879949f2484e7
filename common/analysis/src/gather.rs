//! Finding a task's files on the client. A worker opens none.

use fencewright_common::text::shown;
use fencewright_common::{Budget, Encoding, MAX_SOURCE_BYTES, ReadError, Size, Source, Stop};
use std::collections::{BTreeMap, HashSet};
use std::path::{Component, Path, PathBuf};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread::Builder;
use std::time::Duration;
use walkdir::{DirEntry, WalkDir};

const MAX_INCLUDED_FILES: usize = 1_000;
const CHECK_BUDGET_EVERY: Duration = Duration::from_millis(10);

/// A text, and how it was saved.
pub type Read = Result<(Source, Encoding), ReadError>;

/// Reads a task's file. A pipe is waited for only as long as the budget lasts.
pub fn read_file(path: &Path, budget: &Budget) -> Result<Read, Stop> {
    read_within(path, MAX_SOURCE_BYTES, budget)
}

/// The same for a file of up to `limit` bytes without which nothing can run, such as a suite.
pub fn read_essential(path: &Path, limit: usize, budget: &Budget) -> Result<Source, String> {
    let read = read_within(path, limit, budget).map_err(|stop| format!("cannot read {}: {stop}", shown(path)))?;
    read.map(|(source, _)| source).map_err(|error| error.to_string())
}

fn read_within(path: &Path, limit: usize, budget: &Budget) -> Result<Read, Stop> {
    let own = path.to_owned();
    let read = move || Source::read_within(&own, limit);
    if is_input(path) { Ok(read()) } else { wait_for(read, budget) }
}

/// For work that blocks. If the budget ends first, the work is left behind on its thread.
pub fn wait_for<T: Send + 'static>(work: impl FnOnce() -> T + Send + 'static, budget: &Budget) -> Result<T, Stop> {
    wait_for_on(Builder::new().name("reading".into()), work, budget)
}

/// The same on a thread of the caller's making.
pub fn wait_for_on<T: Send + 'static>(
    thread: Builder,
    work: impl FnOnce() -> T + Send + 'static,
    budget: &Budget,
) -> Result<T, Stop> {
    let (sender, receiver) = mpsc::channel();
    let started = thread.spawn(move || _ = sender.send(work()));
    started.map_err(|error| Stop::Other(format!("cannot start a thread: {error}")))?;
    loop {
        match receiver.recv_timeout(CHECK_BUDGET_EVERY) {
            Ok(done) => return Ok(done),
            Err(RecvTimeoutError::Timeout) => budget.check()?,
            Err(RecvTimeoutError::Disconnected) => return Err(Stop::internal("reading has failed")),
        }
    }
}

/// Without `.` components, so that `./a` and `a` name one task.
pub fn tidy(path: &Path) -> PathBuf {
    path.components().filter(|component| *component != Component::CurDir).collect()
}

/// In any case of letters.
pub fn has_extension(path: &Path, extensions: &[&str]) -> bool {
    path.extension().is_some_and(|own| extensions.iter().any(|extension| own.eq_ignore_ascii_case(extension)))
}

/// A link to nowhere is a broken input, but nobody would ever write to a pipe that lies in a folder of inputs.
pub fn is_input(path: &Path) -> bool {
    path.is_file() || !path.exists()
}

/// The folder and all that is below it, in order. Hidden names are passed over, since tools keep copies there, as
/// Kubernetes does in a mounted ConfigMap.
pub fn descendants(folder: &Path, follows_links: bool) -> Result<Vec<PathBuf>, String> {
    let is_hidden =
        |path: &Path| path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b".")) && path != folder;
    // Those of one folder differ only in their names, and whole paths compare sooner than a name is found.
    let by_name = |a: &DirEntry, b: &DirEntry| a.path().as_os_str().cmp(b.path().as_os_str());
    let walk = WalkDir::new(folder).follow_links(follows_links).sort_by(by_name);
    let mut found = Vec::new();
    for entry in walk.into_iter().filter_entry(|entry| !is_hidden(entry.path())) {
        match entry {
            Ok(entry) => found.push(entry.into_path()),
            Err(error) if error.loop_ancestor().is_some() || error.path().is_some_and(is_hidden) => {}
            // A folder that cannot be listed would hide any number of inputs.
            Err(error) => {
                found.push(error.path().filter(|path| path.is_symlink()).ok_or_else(|| error.to_string())?.to_owned())
            }
        }
    }
    Ok(found)
}

/// A file, and the key under which a task carries it.
#[derive(Clone)]
pub struct Include {
    /// Empty for a file that nothing includes.
    pub key: String,
    /// On the client.
    pub path: PathBuf,
}

/// All that `roots` include, directly or not, by key. `find` gives the files that a text names and that exist.
pub fn includes(
    roots: Vec<(PathBuf, Source)>,
    mut find: impl FnMut(&Include, &str) -> Vec<Include>,
) -> Result<BTreeMap<String, Source>, String> {
    let (mut files, mut seen, mut bytes) = (BTreeMap::<_, Source>::new(), HashSet::new(), 0);
    let name = roots.first().map(|(_, root)| root.name.clone()).unwrap_or_default();
    let as_root = |(path, source)| (Include { key: String::new(), path }, source);
    let mut unscanned = Vec::from_iter(roots.into_iter().map(as_root));
    while let Some((includer, Source { text, .. })) = unscanned.pop() {
        for include in find(&includer, &text) {
            if !seen.insert((include.key.clone(), include.path.canonicalize().unwrap_or_default())) {
                continue;
            }
            let source = Source::read(&include.path).map_err(|error| error.to_string())?;
            bytes += source.text.len();
            if bytes > MAX_SOURCE_BYTES || seen.len() > MAX_INCLUDED_FILES {
                let limit = Size(MAX_SOURCE_BYTES as u64);
                return Err(format!("{name} includes more than the limit of {MAX_INCLUDED_FILES} files or {limit}"));
            }
            if files.insert(include.key.clone(), source.clone()).is_some_and(|other| other.text != source.text) {
                let (path, key) = (source.name, include.key);
                return Err(format!("{path} and another included file both go by `{key}`; rename one of them"));
            }
            unscanned.push((include, source));
        }
    }
    Ok(files)
}
