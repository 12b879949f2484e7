//! The files that a program includes. The client finds them, and the preprocessor looks them up by the same keys.

use fencewright_common::syntax::is_blank;

/// The path from the main file's folder of the file that `#include "name"` means, in the file with the key `from`.
/// The main file's own key is empty.
pub fn include_key(from: &str, name: &str) -> String {
    let folder = from.rsplit_once('/').filter(|_| !name.starts_with('/')).map(|(folder, _)| folder);
    let mut parts = Vec::new();
    for part in folder.into_iter().chain([name]).flat_map(|path| path.split(['/', '\\'])) {
        match part {
            "." => {}
            ".." if parts.last().is_some_and(|last| !matches!(*last, ".." | "")) => _ = parts.pop(),
            _ => parts.push(part),
        }
    }
    parts.join("/")
}

/// What the `#include` lines name, even those that are skipped, each with whether it is in quotes.
/// Backslashes are read as on Windows.
pub fn included_names(text: &str) -> Vec<(String, bool)> {
    let name = |directive: &str| {
        let rest = directive.trim_start_matches(is_blank).strip_prefix("include")?.trim_start_matches(is_blank);
        let (name, _) = rest.strip_prefix(['"', '<'])?.split_once(['"', '>', '\n', '\r'])?;
        Some((name.replace('\\', "/"), rest.starts_with('"')))
    };
    text.split('#').skip(1).filter_map(name).collect()
}
