//! A failing run as a graph.

use super::Narrator;
use crate::run::{Problem, Progress};
use crate::thread::Action;
use fencewright_common::drawing::execution::{Arrow, Diagram, Node};
use fencewright_common::text::clipped;

const MAX_LABEL_CHARACTERS: usize = 48;

impl Narrator<'_> {
    pub(crate) fn diagram(&self) -> Diagram {
        let (run, steps) = (self.run, &self.run.steps);
        let drawn = Vec::from_iter(
            self.shown.iter().copied().filter(|&at| !matches!(steps[at].progress, Progress::Flushed(_))),
        );
        let node = |&at: &usize| {
            let line = self.site(at).map(|site| format!("L{}: ", site.line)).unwrap_or_default();
            Node { thread: Some(steps[at].thread), text: clipped(line + &self.effect(at), MAX_LABEL_CHARACTERS) }
        };
        let mut arrows = Vec::<Arrow>::new();
        let mut add = |from: Option<usize>, to: Option<usize>, label: &str, is_fatal| {
            let place = |at: usize| {
                drawn.binary_search(if let Progress::Flushed(write) = &steps[at].progress { write } else { &at }).ok()
            };
            if let Some((from, to)) = from.and_then(place).zip(to.and_then(place))
                && arrows.iter().all(|arrow| (arrow.from, arrow.to) != (from, to))
            {
                arrows.push(Arrow { from, to, label: label.into(), is_fatal });
            }
        };
        if let (&[first, last], false) = (&run.culprits[..], run.problem.depends_on_all_threads()) {
            add(Some(first), Some(last), if run.problem == Problem::Race { "race" } else { "conflict" }, true);
        }
        let of_thread = |thread: u64| drawn.iter().copied().filter(move |&at| steps[at].thread as u64 == thread);
        for &at in drawn.iter().take(fencewright_common::drawing::execution::MAX_NODES) {
            let (step, action) = (&steps[at], run.action(&steps[at]));
            add(Some(at), of_thread(step.thread as u64).find(|&next| next > at), "po", false);
            add(step.source, Some(at), "rf", false);
            match action {
                Action::Spawn { .. } => {
                    add(Some(at), of_thread(step.answer.bits).find(|&first| first > at), "start", false)
                }
                Action::Join(other) if step.progress == Progress::Done => {
                    add(of_thread(other).rfind(|&last| last < at), Some(at), "join", false)
                }
                _ if action.cell().is_some() && step.progress != Progress::Pending => {
                    // A write that is still in its buffer has no rank, and comes after all that have.
                    let rank = |write: usize| steps[write].rank.wrapping_sub(1);
                    let own = step.written.map(|_| at).or(step.source).map(rank);
                    let is_later = |&other: &usize| {
                        steps[other].written.is_some()
                            && run.action(&steps[other]).cell() == action.cell()
                            && Some(rank(other)) > own
                    };
                    let next = drawn.iter().copied().filter(is_later).min_by_key(|&other| rank(other));
                    add(
                        Some(at),
                        next.filter(|&next| steps[next].thread != step.thread),
                        if step.written.is_some() { "co" } else { "fr" },
                        false,
                    );
                }
                _ => {}
            }
        }
        let threads = steps.iter().map(|step| step.thread + 1).max().unwrap_or(1);
        let title = format!("{}: {}", self.sources.main.name, run.kind().to_string().replace('_', " "));
        Diagram { title, threads, nodes: drawn.iter().map(node).collect(), arrows }
    }
}
