//! The user's files, as far as a report quotes them.

use crate::automaton::Remark;
use fencewright_common::Source;
use fencewright_common::text::{clipped, lines};
use fencewright_ir::{Program, Site};
use std::collections::BTreeMap;

/// Of a line that a report quotes.
const MAX_QUOTED_CHARACTERS: usize = 200;

pub(crate) struct Sources {
    /// The task's own, which is C or else IR.
    pub main: Source,
    /// The others that the IR was compiled from, by the names that it gives them.
    pub others: BTreeMap<String, String>,
}

impl Sources {
    /// `None` for the task's own.
    pub(crate) fn file<'a>(&self, site: &'a Site) -> Option<&'a str> {
        site.file.as_deref().filter(|&file| file != self.main.name.trim_start_matches("./"))
    }

    pub(crate) fn name<'a>(&'a self, site: &'a Site) -> &'a str {
        self.file(site).unwrap_or(&self.main.name)
    }

    /// Empty if the client had no such file.
    pub(crate) fn text(&self, site: &Site) -> &str {
        self.file(site).map_or(&self.main.text, |file| self.others.get(file).map_or("", String::as_str))
    }

    pub(crate) fn line(&self, site: &Site) -> String {
        let line = lines(self.text(site)).nth(site.line.saturating_sub(1) as usize).unwrap_or_default();
        clipped(line.trim().replace('\t', " "), MAX_QUOTED_CHARACTERS)
    }

    /// As in `queue.h:12`.
    pub(crate) fn place(&self, site: &Site) -> String {
        format!("{}:{}", self.name(site), site.line)
    }

    pub(crate) fn render(&self, program: &Program, Remark { site, message }: &Remark) -> String {
        match site.and_then(|site| program.sites.get(site as usize)) {
            Some(site) => format!("{}: {message}", self.place(site)),
            None => message.clone(),
        }
    }
}
