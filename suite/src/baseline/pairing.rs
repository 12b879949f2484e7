//! Finds the tasks of one run among those of another, however their paths were spelled.
//!
//! A name holds a path as the user gave it, from a working folder that no result records. So paths are compared from
//! their ends, and what is found tells which folders are the same.

use super::task_name;
use fencewright_analysis::Catalog;
use fencewright_common::Report;
use std::collections::{BTreeMap, HashMap, HashSet};
use std::hash::Hash;
use std::path::PathBuf;

/// What a task is known by from run to run.
pub struct TaskName {
    pub(crate) name: String,
    pub(crate) file: PathBuf,
}

impl TaskName {
    pub fn of(catalog: Catalog, report: &Report) -> Self {
        Self { name: task_name(catalog, report), file: report.file.clone().into() }
    }
}

/// A name in its parts: `all/suite.toml: locks/a.rmm [sc]` has the folder `all`, `suite.toml`, `locks`.
struct Parts<'a> {
    task: &'a TaskName,
    folder: Vec<&'a str>,
    file_name: &'a str,
    labels: &'a str,
}

impl<'a> Parts<'a> {
    fn of(task: &'a TaskName) -> Self {
        let name = task.name.as_str();
        let own = task.file.file_name().unwrap_or_default().to_string_lossy();
        let end = name.find(&format!("{own} [")).filter(|_| !name.ends_with(&*own)).map(|at| at + own.len());
        let (path, labels) = name.split_at(end.unwrap_or(name.len()));
        let mut folder = Vec::from_iter(path.split(": ").flat_map(|path| path.split(['/', '\\'])));
        Self { task, file_name: folder.pop().unwrap_or_default(), folder, labels }
    }

    /// With so many of the folder's last parts.
    fn ending(&self, depth: usize) -> Option<(Vec<&'a str>, &'a str, &'a str)> {
        Some((self.folder[self.folder.len().checked_sub(depth)?..].into(), self.file_name, self.labels))
    }
}

struct Pairing<'a> {
    /// These two have those without a partner.
    old: Vec<Parts<'a>>,
    new: Vec<Parts<'a>>,
    pairs: Vec<(&'a TaskName, &'a TaskName)>,
    /// What each old folder with a paired task is called now.
    folders: HashMap<Vec<&'a str>, Vec<&'a str>>,
}

/// Each old task with its new one. A task that could be either of two is left out.
///
/// If the working folder `has_changed`, equal names say less than equal files do.
pub(super) fn pairs<'a>(
    old: &'a [TaskName],
    new: &'a [TaskName],
    has_changed: bool,
) -> Vec<(&'a TaskName, &'a TaskName)> {
    let parts = |tasks: &'a [TaskName]| Vec::from_iter(tasks.iter().map(Parts::of));
    let mut pairing = Pairing { old: parts(old), new: parts(new), pairs: Vec::new(), folders: HashMap::new() };
    let same_file = |task: &Parts<'a>| Some((task.task.file.canonicalize().ok()?, task.labels));
    if has_changed {
        pairing.pair_by(same_file, Moves::Any);
    }
    pairing.follow_working_folder();
    pairing.pair_by(|task| Some(&task.task.name), Moves::Any);
    pairing.pair_by(same_file, Moves::Any);
    let deepest = |tasks: &[Parts<'_>]| tasks.iter().map(|task| task.folder.len()).max().unwrap_or(0);
    for depth in (0..=deepest(&pairing.old).min(deepest(&pairing.new))).rev() {
        pairing.pair_by(|task| task.ending(depth), Moves::OfWholeFolders);
    }
    // Of two old files with one name, the neighbours tell which is meant.
    let folders = std::mem::take(&mut pairing.folders);
    pairing.old.retain_mut(|task| folders.get(&task.folder).map(|now| task.folder.clone_from(now)).is_some());
    pairing.pair_by(|task| task.ending(task.folder.len()), Moves::Any);
    pairing.follow_whole_paths(old);
    pairing.pairs
}

#[derive(PartialEq)]
enum Moves {
    Any,
    /// If its neighbours are elsewhere, a file of the same name is another one.
    OfWholeFolders,
}

impl<'a> Pairing<'a> {
    /// After `cd sub`, the name `a.x` stands for the old `sub/a.x`, and not for the old `a.x`. That shows if an old folder
    /// that is gone has more of a new folder's tasks than the old one of the same name has.
    fn follow_working_folder(&mut self) {
        type Contents<'a> = BTreeMap<Vec<&'a str>, HashSet<(&'a str, &'a str)>>;
        let contents = |tasks: &[Parts<'a>]| {
            let mut folders = Contents::new();
            tasks
                .iter()
                .for_each(|it| _ = folders.entry(it.folder.clone()).or_default().insert((it.file_name, it.labels)));
            folders
        };
        let (old, new) = (contents(&self.old), contents(&self.new));
        let mut meant = HashMap::new();
        for (folder, tasks) in &new {
            let Some(common) =
                old.get(folder).map(|same| same.intersection(tasks).count()).filter(|&it| it < tasks.len())
            else {
                continue;
            };
            let gone = old
                .iter()
                .filter(|(other, _)| !new.contains_key(*other) && (other.ends_with(folder) || folder.ends_with(other)));
            let best = gone.map(|(other, own)| (own.intersection(tasks).count(), other)).max();
            meant.extend(best.filter(|&(count, _)| count > common).map(|(_, other)| (other.clone(), folder.clone())));
        }
        let targets = HashSet::<_>::from_iter(meant.values());
        let key =
            |task: &Parts<'a>, folder: Option<&Vec<&'a str>>| Some((folder?.clone(), task.file_name, task.labels));
        self.pair_by_keys(
            |old| key(old, meant.get(&old.folder)),
            |new| key(new, targets.get(&new.folder).copied()),
            Moves::Any,
        );
    }

    /// After `cd sub`, the name `a.x` does not say that it is in `sub`, but the file's whole path does.
    fn follow_whole_paths(&mut self, all_old: &'a [TaskName]) {
        let paired = HashSet::<_>::from_iter(self.pairs.iter().map(|(old, _)| &old.name));
        self.old = all_old.iter().filter(|task| !paired.contains(&task.name)).map(Parts::of).collect();
        let in_its_folder = |task: &Parts<'a>| {
            let whole = task.task.file.canonicalize().unwrap_or_else(|_| task.task.file.clone());
            Some((whole.parent()?.file_name()?.to_owned(), task.file_name, task.labels))
        };
        self.pair_by(in_its_folder, Moves::Any);
    }

    fn pair_by<K: Hash + Eq>(&mut self, key: impl Fn(&Parts<'a>) -> Option<K>, moves: Moves) {
        self.pair_by_keys(&key, &key, moves);
    }

    /// Pairs the tasks that are alone with their key on both sides.
    fn pair_by_keys<K: Hash + Eq>(
        &mut self,
        old_key: impl Fn(&Parts<'a>) -> Option<K>,
        new_key: impl Fn(&Parts<'a>) -> Option<K>,
        moves: Moves,
    ) {
        if self.old.is_empty() || self.new.is_empty() {
            return;
        }
        let by_key = |tasks: &[Parts<'a>], key: &dyn Fn(&Parts<'a>) -> Option<K>| {
            let (keys, mut alone) =
                (tasks.iter().enumerate().filter_map(|(at, it)| Some((at, key(it)?))), HashMap::new());
            keys.for_each(|(at, key)| _ = alone.entry(key).and_modify(|first| *first = None).or_insert(Some(at)));
            alone
        };
        let (old_keys, new_keys) = (by_key(&self.old, &old_key), by_key(&self.new, &new_key));
        let mut found = Vec::from_iter(old_keys.iter().filter_map(|(key, &old)| old.zip(*new_keys.get(key)?)));
        found.sort_unstable();
        let (mut is_old_free, mut is_new_free) = (vec![true; self.old.len()], vec![true; self.new.len()]);
        for (old_at, new_at) in found {
            let (old, new) = (&self.old[old_at], &self.new[new_at]);
            let now = self.folders.entry(old.folder.clone()).or_insert_with(|| new.folder.clone());
            if moves == Moves::Any || *now == new.folder {
                self.pairs.push((old.task, new.task));
                (is_old_free[old_at], is_new_free[new_at]) = (false, false);
            }
        }
        for (tasks, is_free) in [(&mut self.old, is_old_free), (&mut self.new, is_new_free)] {
            let mut is_free = is_free.into_iter();
            tasks.retain(|_| is_free.next() == Some(true));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Names stand between commas.
    fn paired(old: &str, new: &str) -> Vec<String> {
        let task = |name: &str| TaskName {
            name: name.into(),
            file: name.split(" [").next().unwrap().replace(": ", "/").into(),
        };
        let [old, new] = [old, new].map(|names| Vec::from_iter(names.split(", ").map(task)));
        let mut found =
            Vec::from_iter(pairs(&old, &new, false).iter().map(|(old, new)| format!("{} = {}", old.name, new.name)));
        found.sort();
        found
    }

    #[test]
    fn a_path_is_found_in_any_spelling() {
        for (old, new) in [
            ("f/a.x", "/home/f/a.x"),
            ("/builds/1/f/a.x", "/builds/2/f/a.x"),
            ("../f/a.x [sc]", "a.x [sc]"),
            ("a.x [m/n.cat]", "all/suite.toml: a.x [m/n.cat]"),
        ] {
            assert_eq!(paired(old, new), [format!("{old} = {new}")]);
        }
    }

    #[test]
    fn files_of_one_name_are_told_apart() {
        assert_eq!(paired("p/a.x, q/a.x", "/w/q/a.x, /w/p/a.x"), ["p/a.x = /w/p/a.x", "q/a.x = /w/q/a.x"]);
        assert_eq!(paired("a.x, p/a.x", "/w/a.x, /w/p/a.x"), ["a.x = /w/a.x", "p/a.x = /w/p/a.x"]);
        assert_eq!(paired("p/a.x, q/a.x, q/b.x", "a.x, b.x"), ["q/a.x = a.x", "q/b.x = b.x"]);
        assert!(paired("p/a.x, q/a.x", "a.x").is_empty());
        assert_eq!(paired("a.x, q/a.x, q/b.x", "a.x, b.x"), ["q/a.x = a.x", "q/b.x = b.x"]);
        assert_eq!(paired("a.x, q/a.x, q/b.x", "a.x, b.x, q/b.x"), ["a.x = a.x", "q/b.x = q/b.x"]);
    }

    #[test]
    fn another_task_is_not_taken_for_an_old_one() {
        assert_eq!(paired("p/a.x, p/b.x", "q/a.x, p/b.x"), ["p/b.x = p/b.x"]);
        assert!(paired("p/a.x [sc]", "/w/p/a.x [pso], /w/p/a.x").is_empty());
    }
}
