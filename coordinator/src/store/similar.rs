//! The names of stored tasks that a user may have meant.

use super::{Store, Stored};

/// The scheduler waits while names are compared, so only those of the newest results are, and only their ends.
const MAX_COMPARED_NAMES: u32 = 50_000;
const MAX_COMPARED_CHARACTERS: usize = 200;
const MAX_OFFERED: usize = 8;
const LEAST_LIKENESS: f64 = 0.6;

impl Store {
    /// The closest first.
    pub(crate) fn names_like(&self, asked: &str) -> Stored<Vec<String>> {
        let sql = "SELECT DISTINCT name FROM results WHERE id > (SELECT max(id) FROM results) - ?";
        let names: Vec<String> = self
            .connection
            .prepare(sql)?
            .query_map([MAX_COMPARED_NAMES], |row| row.get(0))?
            .collect::<Result<_, _>>()?;
        let mut close = Vec::from_iter(names.into_iter().map(|name| (likeness(asked, &name), name)));
        close.retain(|(likeness, _)| *likeness >= LEAST_LIKENESS);
        close.sort_by(|a, b| b.0.total_cmp(&a.0).then_with(|| a.1.cmp(&b.1)));
        Ok(close.into_iter().take(MAX_OFFERED).map(|(_, name)| name).collect())
    }
}

/// From 0 to 1 by the files' names, and 1 more if one name is part of the other, as when a path or a label is left out.
fn likeness(asked: &str, known: &str) -> f64 {
    let [asked, known] = [asked, known].map(|name| {
        let start = name.char_indices().nth_back(MAX_COMPARED_CHARACTERS).map_or(0, |(at, _)| at);
        name[start..].to_lowercase()
    });
    let [asked_stem, known_stem] = [&asked, &known].map(|name| {
        let path = name.split(" [").next().unwrap_or_default();
        path.rsplit('/').next().and_then(|file| file.split('.').next()).unwrap_or_default()
    });
    let is_part = known.contains(&asked) || asked.ends_with(&known);
    f64::from(is_part) + strsim::normalized_levenshtein(asked_stem, known_stem)
}
