//! The net with every place and arc written out, as a 1-safe place/transition net.
//!
//! The colours of purity become places: inside a `pure` block exactly one of `must_break`, `ok` and `bad` is marked.
//! `ERR` can be marked exactly if a `pure` block is impure. The colours of atomicity never enable or disable a
//! transition, and are left out.

use super::{Action, Net, Transition};
use crate::finding::BlockKind;
use crate::ids::{BlockId, LockId, PlaceId, SiteId, Table, ThreadId, VariableId, each};
use crate::locks::LockSet;
use crate::purity::endless_places;
use crate::syntax::Program;
use fencewright_common::Stop;
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

/// A write has arcs to a place of each thread, so their number is not linear in the program.
const MAX_ARCS: usize = 500_000;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Node {
    Control(PlaceId),
    /// A thread's own place for a variable. A read takes that one, and a write takes them all.
    Variable(VariableId, ThreadId),
    Open(LockId),
    /// Whether the thread holds the lock.
    Holds(LockId, ThreadId, bool),
    Mode(BlockId, Mode),
    /// Whether the lock was held when the check of a `pure` block began.
    Snapshot(BlockId, LockId, bool),
    /// Before the snapshot of a lock, and before its comparison at the end of the block.
    Copying(BlockId, LockId),
    Comparing(BlockId, LockId),
    NoError,
    Error,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Mode {
    MustBreak,
    Ok,
    Bad,
}

/// A transition with its arcs, which are indices of nodes.
pub(super) struct Firing {
    pub(super) thread: ThreadId,
    pub(super) label: String,
    pub(super) takes: Vec<usize>,
    pub(super) gives: Vec<usize>,
}

pub(super) struct Drawn<'a> {
    pub(super) program: &'a Program,
    net: Net,
    pub(super) nodes: IndexSet<Node, FxBuildHasher>,
    pub(super) firings: Vec<Firing>,
    arcs: usize,
}

/// The thread and the statement that a firing belongs to.
type Origin = (ThreadId, SiteId);

impl<'a> Drawn<'a> {
    pub(super) fn new(program: &'a Program) -> Result<Self, Stop> {
        let net = Net::new(program);
        let transitions: Vec<Transition> = net.transitions.values().copied().collect();
        let mut users = Table::filled(program.variables.len(), Vec::new());
        for transition in &transitions {
            let thread = net.places[transition.from].thread;
            let users = transition.action.variable().map(|variable| &mut users[variable]);
            users.filter(|users| users.last() != Some(&thread)).into_iter().for_each(|users| users.push(thread));
        }
        let mut drawn = Self { program, net, nodes: IndexSet::default(), firings: Vec::new(), arcs: 0 };
        for transition in transitions {
            drawn.transition(transition, &users)?;
        }
        for (block, _) in program.blocks.iter().filter(|(_, block)| block.kind == BlockKind::Pure) {
            drawn.purity_check(block)?;
        }
        Ok(drawn)
    }

    fn transition(&mut self, transition: Transition, users: &Table<VariableId, Vec<ThreadId>>) -> Result<(), Stop> {
        let Transition { from, to, action, site } = transition;
        let (thread, pure) = (self.net.places[from].thread, self.net.places[from].pure);
        let (mut takes, mut gives) = match action {
            Action::Read(variable) => both(vec![Node::Variable(variable, thread)]),
            Action::Write(variable) => {
                both(users[variable].iter().map(|&user| Node::Variable(variable, user)).collect())
            }
            Action::Acquire(lock) => (free(lock, thread), vec![Node::Holds(lock, thread, true)]),
            Action::Release(lock) => (vec![Node::Holds(lock, thread, true)], free(lock, thread)),
            Action::EnterPure(block) => (Vec::new(), vec![Node::Mode(block, Mode::MustBreak)]),
            _ => (Vec::new(), Vec::new()),
        };
        takes.push(Node::Control(from));
        gives.push(Node::Control(to));
        let (origin, label) = ((thread, site), action.describe(self.program));
        match pure {
            Some(block) if self.net.places[to].pure.is_none() => takes.push(Node::Mode(block, Mode::MustBreak)),
            Some(block) if action.is_stable_write(self.program) => {
                let modes = [(Mode::MustBreak, Mode::MustBreak), (Mode::Ok, Mode::Bad), (Mode::Bad, Mode::Bad)];
                let with = |nodes: &[Node], mode| [nodes, &[Node::Mode(block, mode)]].concat();
                return modes
                    .into_iter()
                    .try_for_each(|(old, new)| self.add(origin, &label, &with(&takes, old), &with(&gives, new)));
            }
            _ => {}
        }
        self.add(origin, &label, &takes, &gives)
    }

    /// The third way through a `pure` block. It ends its thread, since it answers no question beyond the block.
    fn purity_check(&mut self, block: BlockId) -> Result<(), Stop> {
        let (body, thread) = (self.net.bodies[block].clone(), self.program.blocks[block].thread);
        let (origin, entry) = ((thread, self.program.blocks[block].site), self.net.transitions[body.entry]);
        let inside = each(&body.places).flat_map(|place| self.net.outgoing.of(place));
        let locks: LockSet = inside.filter_map(|id| self.net.transitions[id].action.lock()).collect();
        let (ok, bad) = (Node::Mode(block, Mode::Ok), Node::Mode(block, Mode::Bad));

        // The locks are chained from the last to the first, so that each knows what follows it.
        let (mut copy_next, mut compare_next) = (Node::Control(entry.to), None);
        for lock in locks.iter() {
            let (copying, comparing) = (Node::Copying(block, lock), Node::Comparing(block, lock));
            for was_held in [false, true] {
                let (same, other) = (Node::Holds(lock, thread, was_held), Node::Holds(lock, thread, !was_held));
                let snapshot = Node::Snapshot(block, lock, was_held);
                let onward: Vec<Node> = compare_next.into_iter().chain([same]).collect();
                self.add(origin, "takes a snapshot", &[copying, same], &[copy_next, same, snapshot])?;
                self.add(origin, "finds the lock as it was", &[comparing, snapshot, same], &onward)?;
                self.fail(origin, "finds the lock changed", &[comparing, snapshot, other])?;
            }
            (copy_next, compare_next) = (copying, Some(comparing));
        }
        self.add(origin, "checks purity", &[Node::Control(entry.from)], &[copy_next, ok])?;
        self.add(origin, "ends without a write", &[Node::Control(body.end), ok], compare_next.as_slice())?;
        self.fail(origin, "ends after a write", &[Node::Control(body.end), bad])?;
        let endless = endless_places(&self.net, block);
        for place in each(&body.places).filter(|place| endless.contains(place)) {
            self.fail(origin, "never ends after a write", &[Node::Control(place), bad])?;
        }
        Ok(())
    }

    /// Takes the token of `NO_ERR`, so that two impure blocks cannot mark `ERR` twice.
    fn fail(&mut self, origin: Origin, label: &str, takes: &[Node]) -> Result<(), Stop> {
        self.add(origin, label, &[takes, &[Node::NoError]].concat(), &[Node::Error])
    }

    fn add(&mut self, (thread, site): Origin, label: &str, takes: &[Node], gives: &[Node]) -> Result<(), Stop> {
        self.arcs += takes.len() + gives.len();
        if self.arcs > MAX_ARCS {
            return Err(Stop::Other(format!("the net has more than the limit of {MAX_ARCS} arcs for an export")));
        }
        let label = format!("line {}: {label}", self.program.sites[site].position.line);
        let [takes, gives] =
            [takes, gives].map(|nodes| nodes.iter().map(|&node| self.nodes.insert_full(node).0).collect());
        self.firings.push(Firing { thread, label, takes, gives });
        Ok(())
    }

    pub(super) fn is_marked(&self, node: Node) -> bool {
        match node {
            Node::Control(place) => self.net.starts[self.net.places[place].thread] == place,
            _ => matches!(node, Node::Variable(..) | Node::Open(_) | Node::Holds(_, _, false) | Node::NoError),
        }
    }

    /// The only thread whose transitions touch the node, if it is not shared.
    pub(super) fn owner(&self, node: Node) -> Option<ThreadId> {
        match node {
            Node::Control(place) => Some(self.net.places[place].thread),
            Node::Holds(_, thread, _) => Some(thread),
            Node::Mode(block, _) | Node::Snapshot(block, ..) | Node::Copying(block, _) | Node::Comparing(block, _) => {
                Some(self.program.blocks[block].thread)
            }
            Node::Variable(..) | Node::Open(_) | Node::NoError | Node::Error => None,
        }
    }

    /// Unique, and made of characters that neither XML nor DOT needs escaped.
    pub(super) fn name(&self, node: Node) -> String {
        let Program { variables, locks, .. } = self.program;
        let held = |is_held| if is_held { "held" } else { "other" };
        match node {
            Node::Control(place) => format!("pc.{}", place.0),
            Node::Variable(variable, thread) => format!("var.{}.{}", variables[variable].name, thread.0),
            Node::Open(lock) => format!("lock.{}.open", locks[lock]),
            Node::Holds(lock, thread, is_held) => format!("lock.{}.{}.{}", locks[lock], thread.0, held(is_held)),
            Node::Mode(block, Mode::MustBreak) => format!("pure.{}.must_break", block.0),
            Node::Mode(block, Mode::Ok) => format!("pure.{}.ok", block.0),
            Node::Mode(block, Mode::Bad) => format!("pure.{}.bad", block.0),
            Node::Snapshot(block, lock, was_held) => format!("pure.{}.{}.{}", block.0, locks[lock], held(was_held)),
            Node::Copying(block, lock) => format!("pure.{}.{}.copy", block.0, locks[lock]),
            Node::Comparing(block, lock) => format!("pure.{}.{}.compare", block.0, locks[lock]),
            Node::NoError => "NO_ERR".into(),
            Node::Error => "ERR".into(),
        }
    }
}

fn both(nodes: Vec<Node>) -> (Vec<Node>, Vec<Node>) {
    (nodes.clone(), nodes)
}

fn free(lock: LockId, thread: ThreadId) -> Vec<Node> {
    vec![Node::Open(lock), Node::Holds(lock, thread, false)]
}
