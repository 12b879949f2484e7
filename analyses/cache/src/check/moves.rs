//! All the steps that the rules allow in a state: of each core and each cache, with each answer to each choice.

use super::encoding::decode;
use super::{Checker, Configuration, properties};
use crate::code::{Cursor, Op};
use crate::finding::CacheProperty;
use crate::machine::Machine;
use crate::rules::{Driver, Event, Rules};
use crate::state::Instruction;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Mover {
    Core,
    Cache(usize),
}

/// A step that has been taken.
#[derive(Clone, Copy)]
pub(super) struct Step<'a> {
    pub(super) core: usize,
    pub(super) mover: Mover,
    /// Where the core was before.
    pub(super) cursor: &'a Cursor,
    /// What was at the head of the cache's queue.
    pub(super) instruction: Option<Instruction>,
    pub(super) events: &'a [(usize, Event)],
}

/// The checker's driver. It counts through the answers to a step's choices like an odometer, one for each try.
#[derive(Default)]
pub(super) struct Script {
    /// Each answer, and how many there could be.
    answers: Vec<(usize, usize)>,
    asked: usize,
    pub(super) events: Vec<(usize, Event)>,
}

impl Script {
    /// Prepares the next try. If there is none, the script is ready for another step.
    pub(super) fn turn_over(&mut self) -> bool {
        self.asked = 0;
        self.events.clear();
        while let Some((answer, ways)) = self.answers.pop() {
            if answer + 1 < ways {
                self.answers.push((answer + 1, ways));
                return true;
            }
        }
        false
    }
}

impl Driver for Script {
    fn choose(&mut self, ways: usize) -> usize {
        if self.asked == self.answers.len() {
            self.answers.push((0, ways));
        }
        self.asked += 1;
        self.answers[self.asked - 1].0
    }

    fn observe(&mut self, core: usize, event: Event) {
        self.events.push((core, event));
    }
}

/// Gets a step and where it leads. Without a step, it gets a state that is stuck, marked as a deadlock.
type Visit<'a> = dyn FnMut(Option<Step<'_>>, &mut Configuration) + 'a;

pub(super) struct Moves {
    current: Configuration,
    script: Script,
    before: Cursor,
    /// The cores whose steps matter.
    cores: Vec<usize>,
}

impl Moves {
    pub(super) fn new(machine: &Machine) -> Self {
        let current = Configuration::initial(machine);
        Self { current, script: Script::default(), before: Cursor::default(), cores: Vec::new() }
    }

    pub(super) fn each(&mut self, checker: &Checker, element: &[u8], visit: &mut Visit<'_>) {
        let machine = &*checker.machine;
        self.load(machine, element);
        let nodes = &self.current.state.nodes;
        if let Some(core) = nodes.iter().position(|node| matches!(machine.code.op(&node.cursor), Op::Choose(_))) {
            self.try_mover(checker, element, core, Mover::Core, visit);
            return;
        }
        let mut has_moved = false;
        for index in 0..self.cores.len() {
            for mover in std::iter::once(Mover::Core).chain((0..machine.shape.levels).map(Mover::Cache)) {
                has_moved |= self.try_mover(checker, element, self.cores[index], mover, visit);
            }
        }
        if !has_moved && !self.current.state.is_finished() {
            self.current.broken = Some(CacheProperty::NoDeadlock);
            visit(None, &mut self.current);
        }
    }

    /// A node that equals the one before it can do nothing that the other cannot.
    fn load(&mut self, machine: &Machine, element: &[u8]) {
        let (mut core, mut previous) = (0, None);
        self.cores.clear();
        let loaded = decode(machine, element, &mut self.current, |node| {
            self.cores.extend((previous.replace(node) != Some(node)).then_some(core));
            core += 1;
        });
        loaded.expect("an element is well formed");
    }

    fn try_mover(
        &mut self,
        checker: &Checker,
        element: &[u8],
        core: usize,
        mover: Mover,
        visit: &mut Visit<'_>,
    ) -> bool {
        let (machine, node) = (&*checker.machine, &self.current.state.nodes[core]);
        let instruction = if let Mover::Cache(level) = mover { node.queues[level].head() } else { None };
        self.before.at = node.cursor.at;
        self.before.rounds.clone_from(&node.cursor.rounds);
        let mut has_moved = false;
        loop {
            let mut rules = Rules::new(machine, machine.shape, &mut self.current.state, core, &mut self.script);
            if (checker.protocol)(&mut rules, mover) {
                let step = Step { core, mover, cursor: &self.before, instruction, events: &self.script.events };
                self.current.broken = properties::broken_by(machine, step, &mut self.current);
                visit(Some(step), &mut self.current);
                self.load(machine, element);
                has_moved = true;
            }
            if !self.script.turn_over() {
                return has_moved;
            }
        }
    }
}
