//! One core's caches written plainly a second time, without queues or steps, to compare the simulator with.

use fencewright_cache::finding::Traffic;
use fencewright_cache::options::{CacheOptions, Eviction};

#[derive(Clone, Copy)]
struct Line {
    block: u64,
    is_modified: bool,
}

pub(crate) struct Textbook<'a> {
    options: &'a CacheOptions,
    /// For each level, from the oldest to the newest.
    lines: Vec<Vec<Line>>,
    pub(crate) levels: Vec<Traffic>,
}

impl<'a> Textbook<'a> {
    pub(crate) fn new(options: &'a CacheOptions) -> Self {
        let levels = options.levels.len();
        Self { options, lines: vec![Vec::new(); levels], levels: vec![Traffic::default(); levels] }
    }

    pub(crate) fn access(&mut self, block: u64, is_write: bool) {
        let depth = self.lines.len();
        let found = (0..depth).find(|&level| self.position(level, block).is_some()).unwrap_or(depth);
        if let Some(level) = self.levels.get_mut(found) {
            level.hits += 1;
        }
        for level in if found == 0 { 0..1 } else { 1..depth.min(found + 1) } {
            self.levels[level].penalty += u64::from(self.options.levels[level].penalty);
        }
        for level in (0..found).rev() {
            self.levels[level].misses += 1;
            self.levels[level].fetches += 1;
            let line = self.position(level + 1, block).map(|at| self.lines[level + 1].remove(at));
            self.put(level, line.unwrap_or(Line { block, is_modified: false }));
        }
        let at = self.position(0, block).unwrap();
        self.lines[0][at].is_modified |= is_write;
        if self.options.eviction == Eviction::Lru {
            self.lines[0][at..].rotate_left(1);
        }
    }

    /// One block, or all.
    pub(crate) fn commit(&mut self, block: Option<u64>) {
        for (lines, traffic) in self.lines.iter_mut().zip(&mut self.levels) {
            for line in lines.iter_mut().filter(|line| block.is_none_or(|block| block == line.block)) {
                traffic.flushes += u64::from(std::mem::take(&mut line.is_modified));
            }
        }
    }

    fn position(&self, level: usize, block: u64) -> Option<usize> {
        self.lines.get(level)?.iter().position(|line| line.block == block)
    }

    fn put(&mut self, level: usize, line: Line) {
        let Some(geometry) = self.options.levels.get(level) else {
            self.levels[level - 1].flushes += u64::from(line.is_modified);
            return;
        };
        let (sets, lines) = (u64::from(geometry.lines / geometry.ways), &mut self.lines[level]);
        let mut rivals = Vec::from_iter((0..lines.len()).filter(|&at| lines[at].block % sets == line.block % sets));
        if self.options.eviction == Eviction::Paper {
            rivals.sort_by_key(|&at| (lines[at].is_modified, lines[at].block));
        }
        lines.push(line);
        if rivals.len() == geometry.ways as usize {
            let victim = lines.remove(rivals[0]);
            self.put(level + 1, victim);
        }
    }
}
