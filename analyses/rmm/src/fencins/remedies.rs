//! The fences that a task may choose from, and what each costs.

use crate::options::{FenceOptions, Minimality};
use fencewright_common::{Fence, FenceKind, LineIndex, Side, Source};
use fencewright_fences::Inference;
use fencewright_rmm::{Program, Remedy};
use regex_lite::Regex;

pub(super) struct Remedies {
    /// All that the memory model has. Elsewhere a remedy is its index here.
    pub(super) all: Vec<Remedy>,
    /// Those that the task may choose, ascending.
    pub(super) allowed: Vec<usize>,
}

impl Remedies {
    pub(super) fn new(program: &Program, source: &Source, options: &FenceOptions) -> Result<Self, String> {
        // `[^]` is how ECMAScript, and so a script for Memorax, says "any character".
        let dismissed = options.dismiss.as_deref().map(|pattern| Regex::new(&pattern.replace("[^]", r"[\s\S]")));
        let dismissed = dismissed.transpose().map_err(|error| format!("--dismiss-fence: {error}"))?;
        let (remedies, lines) = (program.remedies(), dismissed.as_ref().map(|_| LineIndex::new(&source.text)));
        let is_allowed = |&remedy: &usize| {
            let remedy = remedies[remedy];
            let is_dismissed =
                |(pattern, lines): (&Regex, _)| pattern.is_match(&wording(&remedy.describe(program, lines)));
            let is_partial = options.full_branch_only && program.sites[remedy.site].is_partial();
            !is_partial && !dismissed.as_ref().zip(lines.as_ref()).is_some_and(is_dismissed)
        };
        let allowed = program.distinct_remedies((0..remedies.len()).filter(is_allowed));
        Ok(Self { all: remedies, allowed })
    }

    pub(super) fn inference(&self, options: &FenceOptions) -> Inference {
        let inference = match options.minimality {
            Minimality::Subset => Inference::subset_minimal(),
            Minimality::Cost => Inference::cheapest(self.all.iter().map(|remedy| cost(remedy.kind, options)).collect()),
        };
        let store_locks = (0..self.all.len()).filter(|&remedy| self.all[remedy].kind == FenceKind::Slock);
        inference.preferring(store_locks.map(|weak| (weak + 1, weak)).collect())
    }
}

fn cost(kind: FenceKind, options: &FenceOptions) -> u32 {
    let [fence, ssfence, llfence, syncwr, syncrd] = options.costs.unwrap_or([1; 5]);
    match kind {
        FenceKind::Fence => fence,
        FenceKind::Ssfence => ssfence,
        FenceKind::Llfence => llfence,
        FenceKind::Syncwr => syncwr,
        FenceKind::Syncrd => syncrd,
        _ => 1,
    }
}

/// What `--dismiss-fence` looks at. It starts as in Memorax, whose patterns should keep their effect.
fn wording(Fence { process, line, kind, side, text, .. }: &Fence) -> String {
    let process = process.unwrap_or_default();
    let change = |how: &str| format!("{how}: L{line} P{process}: {text}\n");
    let side = if *side == Some(Side::After) { "after" } else { "before" };
    match kind {
        FenceKind::Lock => change("Lock write"),
        FenceKind::Slock => change("Store-store lock write"),
        FenceKind::Syncwr => change("Make write into syncwr"),
        FenceKind::Syncrd => change("Make read into syncrd"),
        _ => {
            format!("Insert {kind} for P{process} {side} L{line}\n")
        }
    }
}
