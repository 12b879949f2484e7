//! What a race makes of the endings of its searches, in an order that the test chooses.

use fencewright_common::{Size, Stop};
use fencewright_explorer::race::{HeadStart, Race, race};
use fencewright_explorer::{Ending, Expander, Explorer, Finished, Model, Path, Search, Successors};
use std::collections::VecDeque;
use std::sync::Arc;

const BOUNDED: u8 = 2;
const EXACT: u8 = 0;
const FINER: u8 = 4;
const LEFT_OVER: u8 = 99;
const LINEUP: [(u8, HeadStart); 2] = [(BOUNDED, HeadStart::Elements(1)), (EXACT, HeadStart::None)];

/// An element is one byte, and any but zero is a goal. Only a path to 1 replays, and one to 3 asks for a finer search.
struct Question {
    /// Why the exact search cannot be built.
    refusal: Option<Stop>,
}

impl Model for Question {
    fn roots(&self, _: &mut Successors) {}
    fn expander(self: Arc<Self>) -> Box<dyn Expander> {
        Box::new(|_: &[u8], _: &mut Successors| {})
    }
    fn is_goal(&self, element: &[u8]) -> bool {
        element[0] != 0
    }
    fn is_well_formed(&self, element: &[u8]) -> bool {
        element.len() == 1
    }
}

impl Race for Question {
    type Entrant = u8;
    type Runner = u8;
    type Answer = &'static str;

    fn search(&self, name: u8) -> Result<(Search, u8), Stop> {
        let search = Search::new(Arc::new(Self { refusal: None }), vec![name]);
        self.refusal.clone().filter(|_| name == EXACT).map_or(Ok((search, name)), Err)
    }
    fn found(&self, _: u8, path: &Path) -> Result<Option<&'static str>, Stop> {
        match path.goal() {
            [1] => Ok(Some("reachable")),
            [3] => Ok(None),
            _ => Err(Path::does_not_replay()),
        }
    }
    fn exhausted(&self, name: u8, truncated: bool, _: &[u8]) -> Result<Option<&'static str>, Stop> {
        Ok((!truncated).then_some(if name == FINER { "proved by the finer" } else { "unreachable" }))
    }
    fn finer(&self, name: u8) -> Result<u8, Stop> {
        if name == BOUNDED { Ok(FINER) } else { Err(Stop::Other("outgrown".into())) }
    }
}

struct Script {
    endings: VecDeque<(u8, Ending)>,
    /// The first ending comes within the head start.
    is_quick: bool,
}

impl Explorer for Script {
    fn start(&mut self, _: Search) {}
    fn try_briefly(&mut self, _: u64) -> Option<Finished> {
        self.is_quick.then(|| self.finish_one().unwrap())
    }
    fn finish_one(&mut self) -> Result<Finished, Stop> {
        let (name, ending) = self.endings.pop_front().unwrap();
        Ok(Finished { recipe: vec![name], ending })
    }
}

fn proof() -> Ending {
    Ending::Exhausted { truncated: false, dump: Vec::new() }
}

/// The answer if a search ends like this, and then the exact one with a proof.
fn before_a_proof(name: u8, ending: &Ending) -> Result<&'static str, Stop> {
    let [early, late] = [true, false].map(|is_quick| {
        let mut script = Script { endings: [(name, ending.clone()), (EXACT, proof())].into(), is_quick };
        race(&Question { refusal: None }, &LINEUP, &mut script)
    });
    assert_eq!(early, late);
    late
}

#[test]
fn a_run_that_does_not_replay_ends_the_race() {
    assert_eq!(before_a_proof(BOUNDED, &Ending::Goal(vec![vec![0], vec![1]])), Ok("reachable"));
    for elements in [vec![vec![0], vec![2]], vec![vec![0, 0], vec![1]], vec![vec![0]], vec![vec![]], vec![]] {
        assert_eq!(before_a_proof(BOUNDED, &Ending::Goal(elements)), Err(Path::does_not_replay()));
    }
}

#[test]
fn a_limit_is_passed_over_and_a_fault_is_not() {
    let (limit, fault) = (Stop::Memory(Size(1)), Stop::internal("a fault"));
    for name in [BOUNDED, LEFT_OVER] {
        assert_eq!(before_a_proof(name, &Ending::Failed(limit.clone())), Ok("unreachable"));
        assert_eq!(before_a_proof(name, &Ending::Failed(fault.clone())), Err(fault.clone()));
    }
    let refused = |stop: &Stop| {
        let mut script = Script { endings: [(BOUNDED, proof())].into(), is_quick: false };
        race(&Question { refusal: Some(stop.clone()) }, &LINEUP, &mut script)
    };
    assert_eq!((refused(&limit), refused(&fault)), (Ok("unreachable"), Err(fault)));
}

#[test]
fn the_fault_of_an_abandoned_search_ends_a_single_one_too() {
    let after = |stop: Stop| {
        let mut script =
            Script { endings: [(LEFT_OVER, Ending::Failed(stop)), (EXACT, proof())].into(), is_quick: false };
        script.run(Question { refusal: None }.search(EXACT).unwrap().0)
    };
    assert!(matches!(after(Stop::Cancelled), Ok(Ending::Exhausted { .. })));
    assert!(after(Stop::internal("a fault")).is_err_and(|stop| stop.is_internal()));
}

#[test]
fn a_search_that_was_too_coarse_is_followed_by_a_finer_one_while_there_is_one() {
    for coarse in [Ending::Goal(vec![vec![0], vec![3]]), Ending::Exhausted { truncated: true, dump: Vec::new() }] {
        let alone = |finer: Ending| {
            let mut script = Script { endings: [(BOUNDED, coarse.clone()), (FINER, finer)].into(), is_quick: false };
            race(&Question { refusal: None }, &LINEUP[..1], &mut script)
        };
        assert_eq!(alone(proof()), Ok("proved by the finer"));
        assert_eq!(alone(coarse.clone()), Err(Stop::Other("outgrown".into())));
    }
}
