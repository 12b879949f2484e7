//! Works through the agenda for fixed events, depth first.

use super::agenda::{Agenda, Task};
use super::coherence::Coherence;
use super::{Candidate, Halt, Tree, Use, Visitor, overlay};
use crate::execution::Draft;
use crate::value::Value;
use fencewright_cat::{Choice, Machine};
use fencewright_explorer::tree::Cursor;

/// What an evaluation of the model is worth, in options that fail at once.
const WASTE_OF_ASKING: u64 = 8;
/// How often in a row the model is asked at a task in vain, at most, before it is asked only after failures again.
const MAX_CREDIT: u8 = 8;

pub(super) struct Descent<'s, 'c, 'a, V> {
    tree: Tree<'a>,
    agenda: &'s Agenda,
    coherence: &'s Coherence,
    draft: Draft<'s>,
    cursor: &'s mut Cursor<'c>,
    machine: &'s mut Machine<'a>,
    visitor: &'s mut V,
    /// The candidates so far that were of use, and the effort spent on dead ends.
    finds: u64,
    waste: u64,
    /// How often the visitor has come to want less.
    narrowings: u32,
    /// For each task. While it is above 0, the model is asked before the task is begun.
    credits: Vec<u8>,
    state: Vec<Value>,
}

impl<'s, 'c, 'a, V: Visitor<'a>> Descent<'s, 'c, 'a, V> {
    pub(super) fn run(
        tree: Tree<'a>,
        mut draft: Draft,
        cursor: &mut Cursor<'c>,
        machine: &mut Machine<'a>,
        visitor: &mut V,
    ) -> Result<(), Halt> {
        if !visitor.may_want(&draft) {
            return Ok(());
        }
        machine.start(&draft);
        let coherence = &Coherence::new(tree.laws, &draft, machine);
        let agenda = &Agenda::new(tree, &draft, coherence, machine);
        if !coherence.begin(&mut draft) {
            return Ok(());
        }
        let (credits, state) = (vec![0; agenda.tasks.len()], Vec::new());
        Descent {
            tree,
            agenda,
            coherence,
            draft,
            cursor,
            machine,
            visitor,
            finds: 0,
            waste: 0,
            narrowings: 0,
            credits,
            state,
        }
        .go_on(0)
    }

    fn go_on(&mut self, at: usize) -> Result<(), Halt> {
        match self.agenda.tasks.get(at) {
            None => self.finish(),
            Some(&Task::LastWrite(cell)) => self.choose_last_write(at, cell),
            Some(Task::Read) => self.choose_source(at),
            Some(Task::Pick { pick, target, sources }) => self.branch(at, sources.len(), |this, option| {
                this.draft.add_pair(Choice::Pick(*pick), sources[option], *target);
                this.go_on(at + 1)
            }),
            Some(Task::Force) => self.branch(at, 1, |this, _| {
                let fits = this.force_pairs();
                this.go_on_if(fits, at + 1)
            }),
            Some(&Task::Order(class)) => self.choose_order(at, class, 1),
        }
    }

    fn go_on_if(&mut self, fits: bool, at: usize) -> Result<(), Halt> {
        self.waste += u64::from(!fits);
        if fits { self.go_on(at) } else { Ok(()) }
    }

    /// Tries each of so many options, and takes back what it has done to the draft.
    ///
    /// Asking the model about a partial candidate costs as much as judging a complete one. So it is asked only once an
    /// option has led to nothing at some cost, and at the tasks where it has lately said no.
    fn branch(
        &mut self,
        at: usize,
        count: usize,
        mut follow: impl FnMut(&mut Self, usize) -> Result<(), Halt>,
    ) -> Result<(), Halt> {
        let (level, mark, finds, waste) = (self.cursor.open(count), self.draft.mark(), self.finds, self.waste);
        let (mut may_ask, narrowings) = (self.tree.asks_model && count > 1, self.narrowings);
        for option in level.options() {
            if self.narrowings != narrowings && !self.visitor.may_want(&self.draft) {
                break;
            }
            if may_ask && (self.credits[at] > 0 || self.finds == finds && self.waste - waste >= WASTE_OF_ASKING) {
                may_ask = false;
                if !self.may_be_allowed(at) {
                    break;
                }
            }
            self.cursor.take(level, option, self.machine.work())?.then_some(()).ok_or(Halt::Tired)?;
            stacker::maybe_grow(256 << 10, 4 << 20, || follow(self, option))?;
            self.draft.undo(mark);
        }
        Ok(())
    }

    fn may_be_allowed(&mut self, at: usize) -> bool {
        self.draft.show_to(self.machine);
        let may_allow = self.machine.may_allow(&self.draft);
        let credit = &mut self.credits[at];
        *credit = if may_allow { credit.saturating_sub(1) } else { MAX_CREDIT.min(*credit + 2) };
        self.waste += if may_allow { 0 } else { WASTE_OF_ASKING };
        may_allow
    }

    fn is_mixed(&self) -> bool {
        self.tree.program.layout.is_mixed()
    }

    fn choose_last_write(&mut self, at: usize, cell: usize) -> Result<(), Halt> {
        let count = self.draft.writes[cell].len();
        let first = usize::from(count > 1);
        self.branch(at, count - first, |this, option| {
            let write = this.draft.writes[cell][first + option];
            this.draft.set_last_write(cell, write);
            let fits = this.coherence.after_last_write(&mut this.draft, cell, write)
                && (!this.is_mixed() || overlay::admits_last_writes(&this.draft, cell))
                && this.visitor.may_want(&this.draft);
            this.go_on_if(fits, at + 1)
        })
    }

    fn choose_source(&mut self, at: usize) -> Result<(), Halt> {
        let (draft, events) = (&self.draft, self.draft.events);
        let next = || self.agenda.reads.iter().copied().find(|&read| draft.source(read).is_none());
        let read = draft.awaited_read().or_else(next).expect("there is a task for each read");
        let cell = events.event(read).cell().expect("a read has a cell");
        self.branch(at, draft.writes[cell].len(), |this, option| {
            let write = this.draft.writes[cell][option];
            let fits = this.coherence.admits(events, read, write)
                && this.draft.set_source(read, write)
                && this.visitor.may_want(&this.draft)
                && this.coherence.after_source(&mut this.draft, cell, read, write)
                && (!this.is_mixed() || overlay::admits_sources(&this.draft, read));
            this.go_on_if(fits, at + 1)
        })
    }

    fn force_pairs(&mut self) -> bool {
        self.draft.show_to(self.machine);
        (0..self.draft.events.plan.orders()).all(|order| {
            let forced = self.machine.forced_pairs(order, &self.draft);
            self.coherence.classes.iter().filter(|class| class.order == order).all(|class| {
                let mut pairs = class.members.iter().flat_map(|&a| forced.successors(a).map(move |b| (a, b)));
                pairs.all(|(a, b)| class.add(&mut self.draft, a, b)) && class.settle(&mut self.draft)
            })
        })
    }

    /// The members before the position `from` are in order already.
    fn choose_order(&mut self, at: usize, number: usize, from: usize) -> Result<(), Halt> {
        let class = &self.coherence.classes[number];
        let Some((from, pair)) = class.open_pair(&self.draft, from) else { return self.go_on(at + 1) };
        self.branch(at, 2, |this, option| {
            let fits = class.add(&mut this.draft, pair[option], pair[1 - option]) && class.settle(&mut this.draft);
            this.waste += u64::from(!fits);
            if fits { this.choose_order(at, number, from) } else { Ok(()) }
        })
    }

    fn finish(&mut self) -> Result<(), Halt> {
        let mut usage = Use::None;
        if let Some(solved) = self.draft.solve(&mut self.state) {
            self.draft.show_to(self.machine);
            let (draft, state, position) = (&self.draft, &self.state, self.cursor.position());
            usage = self.visitor.visit(Candidate { draft, machine: self.machine, solved, state, position })?;
        }
        self.finds += u64::from(usage != Use::None);
        self.narrowings += u32::from(usage == Use::Narrowed);
        self.waste += if usage == Use::None { WASTE_OF_ASKING } else { 0 };
        Ok(())
    }
}
