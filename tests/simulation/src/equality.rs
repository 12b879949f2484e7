//! A case for any model without an order. Such a search drops nothing, so a plain enumeration knows its exact result.

use crate::Case;
use fencewright_explorer::{Ending, Model, Path, Search, Successors, minimal_elements};
use std::collections::BTreeSet;
use std::sync::Arc;

impl Case {
    /// A path must consist of the model's steps. A proof must hold each reachable element, once.
    pub fn without_order(model: Arc<dyn Model>, is_reachable: bool) -> Self {
        assert!(model.order().is_none());
        let reachable = enumerate(&model);
        assert_eq!(reachable.iter().any(|element| model.is_goal(element)), is_reachable);
        let search = Search { keep: !is_reachable, ..Search::new(model.clone(), Vec::new()) };
        let judge = move |ending| match ending {
            Ending::Goal(elements) => {
                let path = Path::new(&*model, elements).ok().filter(|path| is_a_run(&model, path));
                path.map(drop).ok_or("a path that is no run".into())
            }
            Ending::Exhausted { truncated: false, dump } if !is_reachable => {
                let mut stored = Vec::from_iter(minimal_elements(&dump));
                stored.sort_unstable();
                if stored.into_iter().eq(&reachable) { Ok(()) } else { Err("a wrong proof".into()) }
            }
            Ending::Exhausted { .. } => Err("a wrong verdict".into()),
            Ending::Failed(stop) => Err(format!("no verdict: {stop}")),
        };
        Self { search, judge: Box::new(judge) }
    }
}

fn listed(list: impl FnOnce(&mut Successors)) -> Vec<Vec<u8>> {
    let mut out = Successors::default();
    list(&mut out);
    out.iter().map(<[u8]>::to_vec).collect()
}

fn enumerate(model: &Arc<dyn Model>) -> BTreeSet<Vec<u8>> {
    let (mut seen, mut open, mut expander) =
        (BTreeSet::new(), listed(|out| model.roots(out)), model.clone().expander());
    while let Some(element) = open.pop() {
        if seen.insert(element.clone()) && !model.is_goal(&element) {
            open.extend(listed(|out| expander.successors(&element, out)));
        }
    }
    seen
}

fn is_a_run(model: &Arc<dyn Model>, path: &Path) -> bool {
    let mut expander = model.clone().expander();
    let steps = path.retrace(path.root(), |from, to| {
        listed(|out| expander.successors(from, out)).iter().any(|next| next == to).then_some(((), to))
    });
    steps.is_some() && listed(|out| model.roots(out)).iter().any(|root| root == path.root())
}
