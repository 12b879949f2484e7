//! Remarks on programs that are well formed, but hold for a reason that their author can hardly have meant.

use crate::finding::{BlockKind, BlockResult};
use crate::ids::{SiteId, TransitionId};
use crate::local::Graph;
use crate::net::{Action, Net};
use crate::syntax::Program;
use rustc_hash::FxHashSet;

const MAX_NOTES: usize = 20;

pub(crate) fn notes(program: &Program, net: &Net, graph: &Graph, results: &[BlockResult]) -> Vec<String> {
    // An impure block is skipped like any other, so a stall after it may be no second mistake.
    let impure = results.iter().filter(|block| block.kind == BlockKind::Pure && block.holds == Some(false));
    let impure: FxHashSet<usize> = impure.map(|block| block.process).collect();
    let stalls = graph.stalls.iter().filter(|&&id| !impure.contains(&net.thread_of(id).index()));
    let at = |site: SiteId, remark: String| format!("line {}: {remark}", program.sites[site].position.line);
    let stall = |&id: &TransitionId| {
        let (transition, thread) = (net.transitions[id], net.thread_of(id).0);
        let which = if matches!(transition.action, Action::Acquire(_)) { "already holds" } else { "does not hold" };
        let text = &program.sites[transition.site].text;
        at(
            transition.site,
            format!("thread {thread} can reach `{text}` when it {which} the lock, and then stops for good"),
        )
    };
    let is_unreached = |block| graph.at_place.of(net.bodies[block].places.start).next().is_none();
    let unreached = program.blocks.iter().filter(|&(block, _)| is_unreached(block));
    let unreached = unreached.map(|(_, block)| at(block.site, "no run reaches this block".into()));
    let is_variable = |lock: &&String| program.variables.values().any(|variable| variable.name == **lock);
    let namesakes = program.locks.values().filter(is_variable);
    let namesakes =
        namesakes.map(|name| format!("`{name}` is the name of a lock and of a variable, which are unrelated"));
    let no_blocks = (program.blocks.len() == 0).then(|| "the program has no `atomic` or `pure` block".into());

    let mut all = stalls.map(stall).chain(unreached).chain(namesakes).chain(no_blocks);
    let mut notes: Vec<String> = all.by_ref().take(MAX_NOTES).collect();
    notes.extend(Some(all.count()).filter(|&more| more > 0).map(|more| format!("and {more} more such notes")));
    notes
}
