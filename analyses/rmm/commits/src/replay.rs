//! From a path of the search to a run of the program, if there is one with the same commits.
//!
//! Given the commits, each process finds its own way, with real buffers and by the fewest steps.

use crate::element::Element;
use crate::machine::{CommitId, Fact, Machine, Rule, Timing};
use crate::search::Commits;
use crate::stepper::{Scene, Twins};
use fencewright_common::{Budget, Stop};
use fencewright_explorer::Path;
use fencewright_rmm::Program;
use fencewright_rmm::automata::Move;
use fencewright_rmm::trace::Cause;
use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

/// A process that needs more to find its way is taken to have none.
const MAX_WAYPOINTS: usize = 1 << 20;
/// The time of a write that is still buffered when the run ends.
const NEVER: usize = usize::MAX;

/// For an interpreter to confirm.
pub struct Run {
    /// At the start, in the order of [`Program::cells`].
    pub values: Vec<i64>,
    /// Each with its process.
    pub steps: Vec<(usize, Cause)>,
}

/// A *time* is a number of commits that have happened.
struct History {
    /// Each with its process.
    commits: Vec<(usize, CommitId)>,
    /// For each time.
    memories: Vec<Vec<Fact>>,
}

#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct Waypoint {
    state: u32,
    time: usize,
    /// The buffered writes, each with the time at which it reaches memory. Ascending.
    pending: Vec<(usize, Fact)>,
    /// A store fence lets no later write reach memory before this time. It is 0 once that has come.
    barrier: usize,
}

/// A move, with the time at which it begins and whether it is that time's commit.
type TimedMove = (usize, bool, Move);

impl Commits {
    /// `None` if the path owes its goal to a lack of precision.
    pub fn run(&self, program: &Program, path: &Path, budget: &Budget) -> Result<Option<Run>, Stop> {
        let (history, rows) = self.history(path).ok_or_else(Path::does_not_replay)?;
        for row in rows {
            let walker = |process| Walker { machine: &self.machine, history: &history, process };
            let ways =
                program.forbidden[row].iter().enumerate().map(|(process, &end)| walker(process).way(end, budget));
            if let Some(ways) = ways.collect::<Result<Option<Vec<_>>, Stop>>()? {
                return self.statements(program, &history, &ways, row).map(Some).ok_or_else(Path::does_not_replay);
            }
        }
        let is_exact = |rule: &Rule| !matches!(rule.timing, Timing::Ordered | Timing::Buffered);
        let is_exact = self.machine.codes.iter().flat_map(|code| &code.rules).all(is_exact);
        if is_exact { Err(Path::does_not_replay()) } else { Ok(None) }
    }

    /// Also the rows that the path ends in. Each trade along it is applied to all that came before.
    fn history(&self, path: &Path) -> Option<(History, Vec<usize>)> {
        let (machine, mut stepper, mut bytes) = (&*self.machine, self.stepper(), Vec::new());
        let (mut start, mut commits) = (Vec::from_iter(Element::of(path.root()).memory(machine)), Vec::new());
        path.retrace(path.root(), |current, next| {
            let mut found = None;
            let listed = stepper.step_each(current, Twins::First, &mut |stepper, step, scene| {
                bytes.clear();
                stepper.write(scene, &mut bytes);
                if found.is_none() && bytes == next {
                    found = Some((step.process, step.commit, step.trades.to_vec()));
                }
            });
            let (process, commit, trades) = listed.ok().and(found)?;
            commits.push((process, commit));
            for trade in trades {
                commits.iter_mut().for_each(|(process, _)| *process = trade.of(*process));
                if let Some(renaming) = machine.symmetry.renaming(trade) {
                    renaming.memory(machine, &start.clone(), &mut start);
                    for (_, commit) in &mut commits {
                        *commit = renaming.commit(machine, *commit)?;
                    }
                }
            }
            Some(((), next))
        })?;
        let mut memories = vec![start];
        for &(_, commit) in &commits {
            let mut memory = memories.last()?.clone();
            machine.written(commit).iter().for_each(|&fact| memory[machine.variable_of(fact) as usize] = fact);
            memories.push(memory);
        }
        let mut goal = Scene::default();
        stepper.read(path.goal(), &mut goal);
        Some((History { commits, memories }, stepper.rows(&goal).collect()))
    }

    fn statements(&self, program: &Program, history: &History, ways: &[Vec<TimedMove>], row: usize) -> Option<Run> {
        let machine = &*self.machine;
        let start = Vec::from_iter(history.memories[0].iter().map(|&fact| machine.value_of(fact)));
        let moves = Vec::from_iter(ways.iter().map(|way| way.iter().map(|(.., made)| made.clone()).collect()));
        let script = machine.network.realize(program, &start, &moves, row)?;

        // At each time come the moves that commit nothing, and then the commit. Local steps lead on to the row last.
        let mut steps = Vec::new();
        for (process, (way, by_move)) in ways.iter().zip(&script.transitions).enumerate() {
            let times = way.iter().map(|&(time, is_commit, _)| (time, is_commit)).chain([(NEVER, false)]);
            for (time, transitions) in times.zip(by_move) {
                steps.extend(transitions.iter().map(|&transition| (time, process, Cause::Statement(transition))));
            }
        }
        for (time, &(process, commit)) in history.commits.iter().enumerate() {
            if ways[process].binary_search_by_key(&(time, true), |&(time, is_commit, _)| (time, is_commit)).is_err() {
                let variable = machine.variable_of(*machine.written(commit).first()?);
                steps.push(((time, true), process, Cause::Update(variable as usize)));
            }
        }
        steps.sort_by_key(|&(time, ..)| time);
        Some(Run {
            values: script.values,
            steps: steps.into_iter().map(|(_, process, cause)| (process, cause)).collect(),
        })
    }
}

struct Walker<'a> {
    machine: &'a Machine,
    history: &'a History,
    process: usize,
}

impl Walker<'_> {
    /// The fewest moves that make the process's commits and end at the label, if one is given.
    fn way(&self, end: Option<usize>, budget: &Budget) -> Result<Option<Vec<TimedMove>>, Stop> {
        let code = self.machine.code(self.process);
        // Breadth first. Each waypoint holds the one before it, and the rule between them unless time passed.
        let mut seen =
            IndexMap::<_, (usize, Option<usize>), FxBuildHasher>::from_iter([(Waypoint::default(), (0, None))]);
        let mut at = 0;
        loop {
            budget.check()?;
            let Some((here, _)) = seen.get_index(at).filter(|_| at < MAX_WAYPOINTS) else { return Ok(None) };
            if here.time == self.history.commits.len()
                && end.is_none_or(|end| code.labels[here.state as usize].contains(&end))
            {
                break;
            }
            let moved = code
                .rule_indices(here.state)
                .filter_map(|rule| Some((self.take(here, &code.rules[rule])?, Some(rule))));
            let next = Vec::from_iter(self.wait(here).map(|later| (later, None)).into_iter().chain(moved));
            next.into_iter().for_each(|(waypoint, rule)| _ = seen.entry(waypoint).or_insert((at, rule)));
            at += 1;
        }
        let mut moves = Vec::new();
        while at > 0 {
            let (before, rule) = seen[at];
            moves.extend(rule.zip(seen.get_index(before)).map(|(edge, (from, _))| {
                let rule = &code.rules[edge];
                let found = rule.tests.iter().map(|test| self.machine.value_of(self.view(from, test.variable)));
                (from.time, rule.commit.is_some() && !rule.keeps_past(), Move { edge, found: found.collect() })
            }));
            at = before;
        }
        moves.reverse();
        Ok(Some(moves))
    }

    fn newest_pending(&self, at: &Waypoint, variable: u32) -> Option<(usize, Fact)> {
        at.pending.iter().copied().rfind(|&(_, fact)| self.machine.variable_of(fact) == variable)
    }

    fn view(&self, at: &Waypoint, variable: u32) -> Fact {
        self.newest_pending(at, variable).map_or(self.history.memories[at.time][variable as usize], |(_, fact)| fact)
    }

    /// The next commit happens. If it is the process's own, it must be in the buffer.
    fn wait(&self, at: &Waypoint) -> Option<Waypoint> {
        let is_own = self.history.commits.get(at.time)?.0 == self.process;
        let is_due = at.pending.first().is_some_and(|&(time, _)| time == at.time);
        (is_own == is_due).then(|| Waypoint { pending: at.pending[usize::from(is_due)..].to_vec(), ..*at }.later())
    }

    fn take(&self, at: &Waypoint, rule: &Rule) -> Option<Waypoint> {
        rule.tests.iter().all(|test| test.accepts(self.view(at, test.variable))).then_some(())?;
        let mut next = Waypoint { state: rule.to, ..at.clone() };
        let written = rule.commit.map_or(&[][..], |commit| self.machine.written(commit));
        if !rule.keeps_past() {
            let read = rule.tests.iter().map(|test| test.variable);
            let mut accessed = read.chain(written.iter().map(|&fact| self.machine.variable_of(fact)));
            let is_free = at.barrier == 0 && accessed.all(|variable| self.newest_pending(at, variable).is_none());
            (at.pending.is_empty() || (rule.timing == Timing::Atomic && is_free)).then_some(())?;
            let Some(commit) = rule.commit else { return Some(next) };
            return (self.history.commits.get(at.time) == Some(&(self.process, commit))).then(|| next.later());
        }
        if let &[fact] = written {
            let time = self.commit_time(at, fact).filter(|&time| time != NEVER || rule.timing == Timing::Buffered)?;
            let variable = self.machine.variable_of(fact);
            next.pending.retain(|&(time, other)| time != NEVER || self.machine.variable_of(other) != variable);
            next.pending.push((time, fact));
            next.pending.sort_unstable();
        }
        if matches!(rule.timing, Timing::Ordered | Timing::StoreFence) {
            next.barrier = next.pending.last().map_or(0, |&(time, _)| time.saturating_add(1));
        }
        Some(next)
    }

    /// The writes of a process to one variable reach memory in order, so the history says when this one does.
    fn commit_time(&self, at: &Waypoint, fact: Fact) -> Option<usize> {
        let variable = self.machine.variable_of(fact);
        let earliest = self.newest_pending(at, variable).map_or(at.time, |(time, _)| time.saturating_add(1));
        let is_next = |&(_, &(process, commit)): &(usize, &(usize, CommitId))| {
            process == self.process
                && self.machine.written(commit).iter().any(|&it| self.machine.variable_of(it) == variable)
        };
        match self.history.commits.iter().enumerate().skip(earliest).find(is_next) {
            Some((time, &(_, commit))) => {
                (time >= at.barrier && self.machine.written(commit) == [fact]).then_some(time)
            }
            None => Some(NEVER),
        }
    }
}

impl Waypoint {
    fn later(self) -> Self {
        let time = self.time + 1;
        Self { time, barrier: if self.barrier <= time { 0 } else { self.barrier }, ..self }
    }
}
