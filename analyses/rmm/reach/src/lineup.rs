//! Which searches race, in what order, and with what share of the time. It is the same under every memory model.

use fencewright_common::Stop;
use fencewright_explorer::race::{Engine, HeadStart};
use fencewright_rmm::automata::Automata;
use std::time::Duration;

const FIRST_BOUND: usize = 2;
const LAST_BOUND: usize = 64;
const LAST_PRECISION: usize = 1 << 12;

/// What building takes, roughly: the commit search for each edge, and the invariant for each edge and word of a row.
const COMMITS_COST: Duration = Duration::from_micros(4);
const INVARIANT_COST: Duration = Duration::from_nanos(40);
const LEAST_HEAD_START: Duration = Duration::from_micros(500);
/// An invariant that takes longer is built only once the commit search has had as long.
const LONG_BUILD: Duration = Duration::from_millis(20);
/// With more processes, a forward search has too little chance for that.
const FEW_PROCESSES: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Entrant {
    /// Forward, with buffers no longer than this. It is exact if its bound hid nothing.
    Bounded(usize),
    /// Forward over commits, with this precision.
    Commits(usize),
    /// Backward, with an invariant and symmetry.
    Backward,
    /// Backward without either, by the rules of a model other than TSO.
    Native,
}

impl Entrant {
    pub const BOUNDED: Self = Self::Bounded(FIRST_BOUND);
    pub const COMMITS: Self = Self::Commits(1);

    /// Those that the engine names, in the order in which they are built. The bounded search goes first, and ends the
    /// easiest questions within so many elements.
    pub fn lineup(engine: Engine, automata: Option<&Automata>, head_start: u64) -> Vec<(Self, HeadStart)> {
        let (mut edges, mut facts) = (0, 0);
        if let Some(Automata { processes, variables, .. }) = automata {
            edges = processes.iter().map(|automaton| automaton.edges.len() as u32).sum();
            facts = processes.iter().map(|automaton| automaton.states).sum::<u32>()
                + variables.iter().map(|variable| variable.values.len() as u32).sum::<u32>();
        }
        let (commits, invariant) = (COMMITS_COST * edges, INVARIANT_COST * edges * facts.div_ceil(64));
        let [first, second] = if invariant < LONG_BUILD || automata.is_some_and(|it| it.processes.len() > FEW_PROCESSES)
        {
            [(Self::Backward, HeadStart::Time(LEAST_HEAD_START + commits)), (Self::COMMITS, HeadStart::None)]
        } else {
            [(Self::COMMITS, HeadStart::Time(invariant)), (Self::Backward, HeadStart::None)]
        };
        let all = [(Self::BOUNDED, HeadStart::Elements(head_start)), first, second, (Self::Native, HeadStart::None)];
        let is_named = |&(entrant, _): &(Self, HeadStart)| match entrant {
            _ if engine == Engine::Auto => true,
            Self::Bounded(_) => engine == Engine::Forward,
            Self::Commits(_) => engine == Engine::Commits,
            Self::Backward | Self::Native => engine == Engine::Backward,
        };
        let alone = |(entrant, head_start)| match head_start {
            HeadStart::Time(_) if engine != Engine::Auto => (entrant, HeadStart::None),
            _ => (entrant, head_start),
        };
        all.into_iter().filter(is_named).map(alone).collect()
    }

    pub fn title(self) -> String {
        match self {
            Self::Bounded(bound) => format!("forward, with buffers of up to {bound}"),
            Self::Commits(precision) => format!("forward over commits, at precision {precision}"),
            Self::Backward => "backward".into(),
            Self::Native => "backward, without an invariant".into(),
        }
    }

    /// On locks made of flags the backward search wins, often while it still looks no better than the others.
    pub fn share(self, is_promising: bool) -> u32 {
        match (self, is_promising) {
            (Self::Backward, _) => 32,
            (Self::Commits(_), true) => 16,
            (Self::Native, true) => 4,
            _ => 1,
        }
    }

    /// The next to try, or what this one has shown.
    pub fn finer(self) -> Result<Self, Stop> {
        match self {
            Self::Bounded(bound @ ..LAST_BOUND) => Ok(Self::Bounded(2 * bound)),
            Self::Commits(precision @ ..LAST_PRECISION) => Ok(Self::Commits(2 * precision)),
            Self::Bounded(bound) => Err(Stop::Other(format!(
                "no run with up to {bound} buffered writes fails, but the buffers can grow longer"
            ))),
            Self::Commits(precision) => Err(Stop::Other(format!(
                "the forward search cannot tell whether a run with more than {precision} buffered writes fails"
            ))),
            Self::Backward | Self::Native => Err(Stop::internal("the search left out states")),
        }
    }
}
