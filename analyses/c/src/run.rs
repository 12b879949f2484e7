//! A failing run, whichever search has found it.

use crate::automaton::{Automaton, NodeId};
use crate::executions::rebuild;
use crate::finding::ViolationKind;
use crate::thread::{Action, Ending};
use fencewright_ir::Value;
use std::collections::BTreeMap;

pub(crate) struct Run {
    pub automaton: Automaton,
    /// Each comes after the write that it reads.
    pub steps: Vec<Step>,
    pub problem: Problem,
    /// The positions of the steps that are to blame. The one that goes wrong comes last.
    pub culprits: Vec<usize>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Step {
    pub thread: usize,
    /// Its action is that of this node.
    pub node: NodeId,
    pub progress: Progress,
    pub answer: Value,
    pub written: Option<Value>,
    /// The position of the step whose write it reads. `None` for the initial value.
    pub source: Option<usize>,
    /// For a write: its place among those to its cell, in the order in which they reach memory.
    pub rank: u32,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Progress {
    Done,
    /// The write is in its thread's buffer.
    Buffered,
    /// The write of the step at this position reaches memory.
    Flushed(usize),
    /// The thread has got to the action, and no further.
    Pending,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Problem {
    /// The culprit's node says what it is.
    Stop,
    Race,
    UseAfterFree,
    DoubleFree,
    FreeOfStack,
    OutOfBounds,
    Uninitialised,
    BeforeAllocation,
    Deadlock,
    Livelock,
    /// A cat model raises this flag.
    Flag(String),
}

impl Problem {
    pub(crate) fn depends_on_all_threads(&self) -> bool {
        matches!(self, Self::Deadlock | Self::Livelock)
    }
}

impl Step {
    pub(crate) fn new(thread: usize, node: NodeId, progress: Progress) -> Self {
        Self { thread, node, progress, answer: Value::default(), written: None, source: None, rank: 0 }
    }
}

impl Run {
    pub(crate) fn action(&self, step: &Step) -> Action {
        self.automaton[step.node].action
    }

    /// For one without buffers: whether fresh threads do its steps when they get its answers, and its graph is sound.
    pub(crate) fn replays(&self) -> bool {
        let mut fresh = Automaton::new(self.automaton.setting.clone());
        let mut nodes = BTreeMap::from([(0, fresh.main())]);
        let follows = |step: &Step| {
            let Some(&node) = nodes.get(&step.thread) else { return false };
            let (action, is_done) = (fresh[node].action, step.progress == Progress::Done);
            if let (Action::Spawn { function, argument }, child) = (action, step.answer.bits as usize) {
                nodes.insert(child, fresh.start(child, function, argument));
            }
            if is_done && !matches!(action, Action::Exit(_) | Action::Halt) {
                nodes.insert(step.thread, fresh.after(node, step.answer));
            }
            action == self.action(step)
                && (!is_done || step.written == action.written(step.answer))
                && step.source.is_none_or(|source| self.steps[source].written == Some(step.answer))
        };
        self.steps.iter().all(follows)
            && rebuild(&self.automaton, &self.steps, |node, writes| node.action.order(writes)).is_some()
    }

    pub(crate) fn kind(&self) -> ViolationKind {
        match self.problem {
            Problem::Stop => match self.culprits.last().map(|&at| self.action(&self.steps[at])) {
                Some(Action::Stop(Ending::Fails(kind))) => kind,
                _ => unreachable!("only a thread that fails is blamed so"),
            },
            Problem::Race | Problem::Flag(_) => ViolationKind::DataRace,
            Problem::Deadlock => ViolationKind::Deadlock,
            Problem::Livelock => ViolationKind::Livelock,
            Problem::UseAfterFree
            | Problem::DoubleFree
            | Problem::FreeOfStack
            | Problem::OutOfBounds
            | Problem::Uninitialised
            | Problem::BeforeAllocation => ViolationKind::Memory,
        }
    }
}
