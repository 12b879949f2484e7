//! The predecessors of a constraint.
//!
//! Three reductions shape them. A process at "any" enters only through a write that the constraint needs. A pending
//! read takes its value as late as it can, so only at a write that serves it or at a fence. And a process that can
//! undo early reads does so before anything else happens, since those commute with every other step.

use super::Backward;
use super::constraint::{Constraint, Local, Read, groups};
use super::tables::Undo;
use crate::facts::{contains, intersect, ones};
use crate::machine::Timing;
use fencewright_rmm::automata::Row;

/// Gets a process, the steps that it undid with the last first, and the resulting constraint.
pub(super) type Emit<'a> = dyn FnMut(usize, &[usize], &mut [u8]) + 'a;

/// The choices of the waiting processes multiply. This keeps one expansion short, so that limits are noticed.
const MAX_PREDECESSORS: usize = 1 << 20;

/// Scratch space, so that a step allocates nothing.
#[derive(Default)]
pub(super) struct Stepper {
    current: Constraint,
    /// The processes with pending reads.
    waiting: Vec<usize>,
    /// How much of each list is still pending in the predecessor.
    kept: Vec<usize>,
    /// The list of the process that steps, before it undoes early reads.
    own_list: Vec<Read>,
    /// A stack of memories, one for each process that has chosen what to take.
    memories: Vec<u64>,
    wanted: Vec<u64>,
    draft: Draft,
    /// How many more predecessors may be tried for the present constraint.
    fuel: usize,
}

/// The predecessor that is being finished.
#[derive(Default)]
struct Draft {
    undone: Vec<usize>,
    own_list: Vec<Read>,
    /// Facts of memory and of states.
    allowed: Vec<u64>,
    bytes: Vec<u8>,
}

impl Stepper {
    pub(super) fn new(model: &Backward) -> Self {
        Self { current: model.unconstrained(), ..Self::default() }
    }

    pub(super) fn undo_each(&mut self, model: &Backward, element: &[u8], emit: &mut Emit<'_>) {
        self.fuel = MAX_PREDECESSORS;
        model.decode_into(element, &mut self.current);
        self.kept.clear();
        self.kept.extend(self.current.lists.iter().map(Vec::len));
        self.waiting.clear();
        self.waiting.extend((0..self.kept.len()).filter(|&process| self.kept[process] > 0));
        if let Some(process) = self.current.locals.iter().position(|local| local.is_moving()) {
            return self.move_on(model, process, emit);
        }
        if self.current.locals.contains(&Local::ANY) {
            self.find_wanted(model);
        }
        for (process, tables) in model.tables.processes.iter().enumerate() {
            if model.machine.symmetry.is_twin(&model.layout, element, process) {
                continue;
            }
            if let Some(state) = self.current.locals[process].state() {
                tables.resting_into[state as usize].iter().for_each(|&step| self.undo(model, process, step, emit));
                continue;
            }
            for index in 0..self.wanted.len() {
                for &step in ones(index, self.wanted[index]).flat_map(|fact| &tables.writing[fact]) {
                    self.undo(model, process, step, emit);
                }
            }
        }
    }

    /// Whether the last constraint had more predecessors than were emitted.
    pub(super) fn has_overflowed(&self) -> bool {
        self.fuel == 0
    }

    fn move_on(&mut self, model: &Backward, process: usize, emit: &mut Emit<'_>) {
        let tables = &model.tables.processes[process];
        let Some(state) = self.current.locals[process].state() else { return };
        if tables.can_rest(state) {
            let Constraint { locals, memory, lists } = &mut self.current;
            locals[process] = Local::resting(state);
            model.encode(locals, memory, |process| &lists[process], &mut self.draft.bytes);
            emit(process, &[], &mut self.draft.bytes);
        }
        tables.moving_into[state as usize].iter().for_each(|&step| self.undo(model, process, step, emit));
    }

    /// The values whose write could be of use: a pending read accepts them, or memory asks for them beyond what the
    /// states imply. Any other write by a process at "any" gives a constraint that this one covers.
    fn find_wanted(&mut self, model: &Backward) {
        let Constraint { locals, memory, lists } = &self.current;
        let implied = &mut self.draft.allowed;
        implied.clone_from(&model.any_memory);
        if let Some(invariant) = &model.invariant {
            intersect(implied, &invariant.possible);
            model.state_facts(locals).for_each(|fact| intersect(implied, invariant.row(fact)));
        }
        self.wanted.clear();
        self.wanted.resize(memory.len(), 0);
        let narrowed = model.facts.occupied(implied.iter().zip(memory).map(|(implied, allowed)| implied & !allowed));
        for top in narrowed.enumerate().flat_map(|(index, tops)| ones(index, tops)) {
            model.tables.fields[model.facts.variable_of(top)].add_to(&mut self.wanted);
        }
        lists.iter().flatten().for_each(|&read| model.tables.test(read).add_to(&mut self.wanted));
        intersect(&mut self.wanted, memory);
    }

    fn undo(&mut self, model: &Backward, process: usize, step: usize, emit: &mut Emit<'_>) {
        let (tables, undo) = (&model.tables, &model.tables.processes[process].undo[step]);
        self.memories.clone_from(&self.current.memory);
        if !undo.writes.iter().all(|&write| tables.tests[write].narrow(&mut self.memories)) {
            return;
        }
        let list = &self.current.lists[process];
        self.own_list.clear();
        let is_enabled = match undo.timing {
            Timing::Locked => list.iter().all(|&read| tables.test(read).narrow(&mut self.memories)),
            Timing::Buffered => forward_write(model, undo.writes[0], list, &mut self.own_list),
            Timing::Early | Timing::Private => {
                self.own_list.extend(list);
                true
            }
        };
        if is_enabled {
            let first_to_choose = if undo.writes.is_empty() { self.waiting.len() } else { 0 };
            self.choose_takes(model, process, step, first_to_choose, emit);
        }
    }

    /// Lets each waiting process from the `next` on take its last reads just after the write, back to one that the
    /// write serves. The memory so far is on top of the stack.
    fn choose_takes(&mut self, model: &Backward, process: usize, step: usize, next: usize, emit: &mut Emit<'_>) {
        if self.has_overflowed() {
            return;
        }
        let Some(&taker) = self.waiting.get(next) else {
            self.fuel -= 1;
            return self.finish(model, process, step, emit);
        };
        if taker == process {
            return self.choose_takes(model, process, step, next + 1, emit);
        }
        let (tables, words) = (&model.tables, self.current.memory.len());
        let writes = &tables.processes[process].undo[step].writes;
        let is_served = |read: Read| writes.iter().any(|&write| tables.tests[write].field == tables.test(read).field);
        let (base, length) = (self.memories.len(), self.kept[taker]);

        // The stack gets the memory after all takes so far, and above it the memory of the choice in hand.
        self.memories.extend_from_within(base - words..);
        self.memories.extend_from_within(base..);
        let mut serves = false;
        for index in (0..length).rev() {
            let list = &self.current.lists[taker];
            if !tables.test(list[index]).narrow(&mut self.memories[base..base + words]) {
                break;
            }
            serves |= is_served(list[index]);
            if (index == 0 || list[index - 1].is_last_of_group()) && std::mem::take(&mut serves) {
                // Taking more at no further cost is better than the choice in hand, and replaces it.
                if self.memories[base..base + words] != self.memories[base + words..] {
                    self.choose_takes(model, process, step, next + 1, emit);
                    self.memories.copy_within(base..base + words, base + words);
                }
                self.kept[taker] = index;
            }
        }
        self.choose_takes(model, process, step, next + 1, emit);
        self.memories.truncate(base);
        self.kept[taker] = length;
    }

    /// Undoes the step itself, and the early reads that must follow.
    fn finish(&mut self, model: &Backward, process: usize, step: usize, emit: &mut Emit<'_>) {
        let (tables, own, draft) = (&model.tables, &model.tables.processes[process], &mut self.draft);
        let (undo, words) = (&own.undo[step], self.current.memory.len());
        draft.allowed.clear();
        draft.allowed.extend(&self.memories[self.memories.len() - words..]);
        undo.writes.iter().for_each(|&write| tables.tests[write].forget_field(&mut draft.allowed));
        draft.own_list.clone_from(&self.own_list);
        draft.undone.clear();

        let mut next = Some(step);
        let mut state = undo.from;
        while let Some(step) = next {
            if !draft.undo_reads(model, &own.undo[step]) {
                return;
            }
            debug_assert!(draft.undone.is_empty() || own.undo[step].timing == Timing::Early);
            draft.undone.push(step);
            state = own.undo[step].from;
            next = own.forced(state);
        }

        let Constraint { locals, lists, .. } = &mut self.current;
        let before = std::mem::replace(&mut locals[process], own.arriving(state));
        let passed =
            draft.undone[..draft.undone.len() - 1].iter().map(|&step| model.facts.state(process, own.undo[step].from));
        if model.strengthen(locals, passed, &mut draft.allowed) {
            let list =
                |other: usize| if other == process { &draft.own_list[..] } else { &lists[other][..self.kept[other]] };
            model.encode(locals, &draft.allowed[..words], list, &mut draft.bytes);
            emit(process, &draft.undone, &mut draft.bytes);
        }
        locals[process] = before;
    }
}

impl Draft {
    fn undo_reads(&mut self, model: &Backward, undo: &Undo) -> bool {
        if undo.timing != Timing::Early {
            return undo.reads.iter().all(|&read| model.tables.test(read).narrow(&mut self.allowed));
        }
        // A read that the next one implies can take its value at the same moment.
        let is_repeat =
            groups(&self.own_list).next().is_some_and(|next| model.implies(next.iter().copied(), &undo.reads));
        if !is_repeat {
            undo.reads.iter().rev().for_each(|&read| self.own_list.insert(0, read));
        }
        true
    }
}

/// Copies `list` without its reads of the written variable. They get the write's value, and must accept it.
fn forward_write(model: &Backward, write: usize, list: &[Read], remaining: &mut Vec<Read>) -> bool {
    let written = &model.tables.tests[write];
    list.iter().all(|&read| {
        let test = model.tables.test(read);
        if test.field != written.field {
            remaining.push(read);
        } else if let Some(last) = remaining.last_mut().filter(|_| read.is_last_of_group()) {
            *last = Read::new(last.test(), true);
        }
        test.field != written.field || written.is_within(test)
    })
}

impl Backward {
    /// The constraint for a row of `forbidden`, unless the invariant rules it out.
    pub(super) fn root(&self, row: &Row) -> Option<Vec<u8>> {
        let local = |(state, tables): (&Option<u32>, &super::tables::ProcessTables)| {
            state.map_or(Local::ANY, |state| tables.arriving(state))
        };
        let locals: Vec<Local> = row.states.iter().zip(&self.tables.processes).map(local).collect();
        let (mut allowed, mut bytes) = (self.any_memory.clone(), Vec::new());
        self.strengthen(&locals, std::iter::empty(), &mut allowed).then_some(())?;
        self.encode(&locals, &allowed[..self.any_memory.len()], |_| &[], &mut bytes);
        Some(bytes)
    }

    fn state_facts(&self, locals: &[Local]) -> impl Iterator<Item = usize> {
        locals.iter().enumerate().filter_map(|(process, local)| Some(self.facts.state(process, local.state()?)))
    }

    /// Narrows the memory in `allowed` to what the invariant allows, and tells whether anything is left. Facts of
    /// states are appended to it.
    ///
    /// One process is about to go through the states `passed` by early reads alone. Nobody else sees those, so a run that
    /// makes them could stop at any of these states, with memory and the other processes as they are now. Each must
    /// therefore hold together with both.
    #[inline]
    fn strengthen(&self, locals: &[Local], passed: impl Iterator<Item = usize>, allowed: &mut Vec<u64>) -> bool {
        let Some(invariant) = &self.invariant else { return true };
        let words = allowed.len();
        intersect(allowed, &invariant.possible);
        allowed.extend(&invariant.possible[words..]);
        for fact in passed {
            let row = invariant.row(fact);
            // One of the states that cannot hold with it is the process's own. A second is that of another process.
            if self.state_facts(locals).filter(|&other| !contains(row, other)).count() > 1 {
                return false;
            }
            intersect(&mut allowed[..words], row);
        }
        self.state_facts(locals).for_each(|fact| intersect(allowed, invariant.row(fact)));
        self.facts.is_satisfiable(allowed)
    }
}
