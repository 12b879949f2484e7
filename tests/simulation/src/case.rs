//! One search of one program, and the judge of how it ended. Here are those of TSO.

use fencewright_common::Budget;
use fencewright_explorer::race::Engine;
use fencewright_explorer::{Ending, Search, minimal_elements};
use fencewright_reach::{Decision, FiniteProgram, Proof, Query, Reductions};
use fencewright_testkit::scripted::Scripted;
use std::collections::BTreeSet;

pub struct Case {
    pub(crate) search: Search,
    pub(crate) judge: Box<dyn Fn(Ending) -> Result<(), String>>,
}

struct Tso {
    subject: FiniteProgram,
    query: Query,
    search: Search,
    is_reachable: bool,
}

impl Case {
    /// The engine's first search must decide the program. With `certify`, a proof is fetched and checked.
    pub fn new(text: &str, engine: Engine, reductions: Reductions, is_reachable: bool, certify: bool) -> Self {
        let subject = FiniteProgram::new(fencewright_testkit::parse(text), &Budget::unlimited()).unwrap();
        let query = Query { engine, certify, reductions, ..Query::new(vec![false; subject.program().sites.len()]) };
        let mut scripted = Scripted::default();
        assert!(subject.decide(&query, &mut scripted, &Budget::unlimited()).is_err());
        let tso = Tso { subject, query, search: scripted.search.unwrap(), is_reachable };
        Self { search: tso.search.clone(), judge: Box::new(move |ending| tso.judge(ending)) }
    }
}

impl Tso {
    /// A path must replay. An exhausted search must leave an antichain that certifies, which shows any lost work.
    fn judge(&self, ending: Ending) -> Result<(), String> {
        if let (Ending::Exhausted { dump, .. }, Some(order)) = (&ending, self.search.model.order()) {
            let union: Vec<&[u8]> = minimal_elements(dump).collect();
            let is_covered =
                |index: usize| (0..union.len()).any(|other| other != index && order.covers(union[other], union[index]));
            if BTreeSet::from_iter(&union).len() < union.len() {
                return Err("an element is owned twice".into());
            }
            if (0..union.len()).any(is_covered) {
                return Err("the union of the shards is not an antichain".into());
            }
        }
        let budget = Budget::unlimited();
        match self.subject.decide(&self.query, &mut Scripted { search: None, ending: Some(ending) }, &budget) {
            Ok(Decision::Reachable(_)) if self.is_reachable => Ok(()),
            Ok(Decision::Unreachable(Proof { certificate: None, .. })) if !self.is_reachable => Ok(()),
            Ok(Decision::Unreachable(Proof { certificate: Some(certificate), .. })) if !self.is_reachable => {
                let checked = fencewright_certify::check(
                    self.subject.program(),
                    fencewright_certify::Consistency::TotalStoreOrder,
                    str::from_utf8(&certificate).unwrap(),
                    &budget,
                );
                checked.map(drop).map_err(|rejection| format!("a wrong proof: {rejection}"))
            }
            Ok(_) => Err("a wrong verdict".into()),
            Err(stop) => Err(format!("no verdict: {stop}")),
        }
    }
}
