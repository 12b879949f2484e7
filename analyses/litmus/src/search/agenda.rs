//! The order in which the choices for fixed events are made: first those that are the most likely to fail.

use super::Tree;
use super::coherence::Coherence;
use crate::execution::Draft;
use crate::vocabulary::{ATOMIC, READ, WRITE};
use fencewright_cat::Machine;

pub(super) enum Task {
    /// Chooses the final write of a cell. As in herd7 only observed cells have one; without `co`, that decides how
    /// executions are counted.
    LastWrite(usize),
    /// Chooses the source of one more read.
    Read,
    /// Chooses one of the `sources` for the `target` of a pick.
    Pick { pick: usize, target: usize, sources: Vec<usize> },
    /// Adds the pairs that the model is known to force on its orders.
    Force,
    /// Completes the order of a class.
    Order(usize),
}

pub(super) struct Agenda {
    pub tasks: Vec<Task>,
    /// In the order in which they get their sources, unless one is awaited.
    pub reads: Vec<usize>,
}

impl Agenda {
    pub(super) fn new(tree: Tree, draft: &Draft, coherence: &Coherence, machine: &mut Machine) -> Self {
        let (events, test, mut decisive) = (draft.events, draft.events.test, Vec::new());
        let propositions = test.filter.iter().chain(tree.follows_condition.then_some(&test.proposition));
        propositions.for_each(|proposition| proposition.for_each_place(&mut |place| decisive.push(place)));

        let is_needed = draft.needed_reads(&decisive);
        let mut reads: Vec<usize> = events.accesses().filter(|(.., it)| it.is(READ)).map(|(at, ..)| at).collect();
        reads.sort_by_key(|&read| (!is_needed[read], !events.event(read).is(ATOMIC)));

        // A cell's final value is known early only if all its writes are of constants.
        let (mut early, mut late) = (Vec::new(), Vec::new());
        for place in 0..test.observed.len() {
            for &cell in draft.cells_of(place) {
                let writes = &draft.writes[cell];
                let are_known = || writes.iter().all(|&write| draft.values_of(write)[1].is_some());
                let is_early = writes.len() <= 2 || decisive.contains(&place) && are_known();
                if is_early { &mut early } else { &mut late }.push(Task::LastWrite(cell));
            }
        }
        // The events of a lock are no writes. Their order decides what the critical sections can read.
        let is_lock = |class: &usize| coherence.classes[*class].members.iter().any(|&it| !events.event(it).is(WRITE));
        let (locks, others): (Vec<usize>, Vec<usize>) = (0..coherence.classes.len()).partition(is_lock);
        let is_lawful = tree.laws.are_usual() && coherence.classes.iter().all(|class| class.cell.is_some());
        let force = |is_useful: bool| (tree.asks_model && is_useful).then_some(Task::Force);

        let mut tasks = early;
        tasks.extend(force(!is_lawful || !locks.is_empty()));
        tasks.extend(locks.into_iter().map(Task::Order));
        for pick in 0..events.plan.picks() {
            let (targets, options) = machine.pick_options(pick, draft);
            let sources = |target| (0..events.list.len()).filter(|&from| options.has_pair(from, target)).collect();
            tasks.extend(targets.into_iter().map(|target| Task::Pick { pick, target, sources: sources(target) }));
        }
        tasks.extend(reads.iter().map(|_| Task::Read));
        tasks.extend(late);
        tasks.extend(force(!is_lawful));
        tasks.extend(others.into_iter().map(Task::Order));
        Self { tasks, reads }
    }
}
