//! One run: whose turn it is, and the rules that a turn applies.

use super::tally::Tally;
use super::{Stuck, direct};
use crate::code::Op;
use crate::machine::{Machine, Shape};
use crate::options::Eviction;
use crate::rules::{Driver, Rules};
use crate::state::State;
use crate::syntax::Statement;
use fencewright_common::{Budget, Stop};
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// The most turns between two looks at the budget, and the most lines that they may pass over: each may search all.
const TURNS_PER_CHECK: usize = 1 << 12;
const LINES_PER_CHECK: usize = 1 << 28;
/// If tasks spawn each other in a circle and this many copies of one are waiting, they are taken to multiply for ever.
const MAX_WAITING: u64 = 1_000_000;

pub(super) struct Simulator<'a> {
    machine: &'a Machine,
    state: State,
    tally: Tally<'a>,
    busy: Vec<usize>,
    idle: BinaryHeap<Reverse<usize>>,
}

impl<'a> Simulator<'a> {
    pub(super) fn new(machine: &'a Machine, seed: u64) -> Self {
        let idle = (0..machine.cores).map(Reverse).collect();
        Self { machine, state: State::initial(machine), tally: Tally::new(machine, seed), busy: Vec::new(), idle }
    }

    /// `unbounded` says of each task whether there can be any number of its copies.
    pub(super) fn finish(mut self, unbounded: &[bool], budget: &Budget) -> Result<Tally<'a>, Stop> {
        let Shape { levels, has_equal_sets, eviction } = self.machine.shape;
        let take_turns = match (levels, has_equal_sets && eviction == Eviction::Paper) {
            (1, true) => Self::take_turns::<1>,
            (2, true) => Self::take_turns::<2>,
            (3, true) => Self::take_turns::<3>,
            _ => Self::take_turns::<0>,
        };
        self.start_tasks();
        while !self.busy.is_empty() {
            budget.check()?;
            budget.allows(self.machine.state_bytes() + self.tally.listed_task_bytes)?;
            self.limit_pool(unbounded)?;
            self.state.lines.rewind_clocks();
            take_turns(&mut self).map_err(|Stuck| Stop::internal("a simulated core cannot move"))?;
        }
        Ok(self.tally)
    }

    /// Compiled for this many levels with the paper's geometry and eviction, or with 0 for any machine.
    fn take_turns<const LEVELS: usize>(&mut self) -> Result<(), Stuck> {
        let shape = match LEVELS {
            0 => self.machine.shape,
            levels => Shape { levels, has_equal_sets: true, eviction: Eviction::Paper },
        };
        for _ in 0..TURNS_PER_CHECK.min(LINES_PER_CHECK / (1 + self.machine.lines())) {
            let position = self.tally.choose(self.busy.len());
            let Some(&core) = self.busy.get(position) else { break };
            match self.machine.code.op(&self.state.nodes[core].cursor) {
                Op::Do(Statement::Access { reference, is_write }) => {
                    let rules = Rules::new(self.machine, shape, &mut self.state, core, &mut self.tally);
                    direct::access(rules, reference, is_write)?;
                }
                _ => self.turn_by_steps(position)?,
            }
        }
        Ok(())
    }

    fn rules(&mut self, core: usize) -> Rules<'_, Tally<'a>> {
        Rules::new(self.machine, self.machine.shape, &mut self.state, core, &mut self.tally)
    }

    /// The turn of the core at this position of `busy`, in which the deepest queue that is not empty always goes first.
    #[inline(never)]
    fn turn_by_steps(&mut self, position: usize) -> Result<(), Stuck> {
        let core = self.busy[position];
        loop {
            self.rules(core).step_core().then_some(()).ok_or(Stuck)?;
            while let Some(level) = self.state.nodes[core].queues.iter().rposition(|queue| !queue.is_empty()) {
                self.rules(core).step_cache(level).then_some(()).ok_or(Stuck)?;
                direct::answer_request(&mut self.rules(core));
            }
            if !self.state.nodes[core].is_blocked {
                break;
            }
        }
        // A task ends with a commit, so never in an access.
        if self.state.nodes[core].cursor.is_idle() {
            self.idle.push(Reverse(self.busy.swap_remove(position)));
        }
        self.start_tasks();
        Ok(())
    }

    fn start_tasks(&mut self) {
        while !self.state.pool.tasks().is_empty()
            && let Some(Reverse(core)) = self.idle.pop()
        {
            self.rules(core).step_core();
            self.busy.push(core);
        }
    }

    fn limit_pool(&self, unbounded: &[bool]) -> Result<(), Stop> {
        let pool = &self.state.pool;
        let crowd = pool.tasks().iter().find(|&&task| unbounded[task.index()] && pool.count(task) > MAX_WAITING);
        crowd.map_or(Ok(()), |task| {
            let name = &self.machine.program.tasks[task.index()].name;
            Err(Stop::Other(format!(
                "tasks spawn each other faster than they end: more than {MAX_WAITING} copies of `{name}` are waiting"
            )))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Workload;
    use crate::check::properties::has_one_modified_copy;
    use crate::options::{CacheOptions, Layout};

    /// The checker takes only single steps, so this ties the simulator to what is checked.
    #[test]
    fn a_run_is_the_same_when_every_instruction_goes_through_its_queue() {
        let accesses = (0..24).map(|word| format!("read(r{word}) | write(r{word})"));
        let text =
            format!("task T{{({} | commit(r0))*400}} main{{(spawn(T))*4}}", Vec::from_iter(accesses).join(" | "));
        for levels in ["4:2:1", "2:1:1 4:2:10 4:2:100", "2:2:1 3:1:10 4:2:100"] {
            for eviction in [Eviction::Paper, Eviction::Lru, Eviction::Fifo, Eviction::Random] {
                let (levels, layout) = (levels.split(' ').flat_map(str::parse).collect(), Layout::WordsPerBlock(2));
                let options = CacheOptions { levels, layout, eviction, ..CacheOptions::default() };
                let machine = Workload::new(&text, &options).unwrap().machine;
                let direct = Simulator::new(&machine, 1).finish(&[false; 2], &Budget::unlimited()).unwrap();

                let mut run = Simulator::new(&machine, 1);
                run.start_tasks();
                while !run.busy.is_empty() {
                    let position = run.tally.choose(run.busy.len());
                    run.turn_by_steps(position).unwrap();
                    assert!(has_one_modified_copy(&machine, &run.state), "{options:?}");
                }
                assert!(run.state.is_finished() && !run.state.is_in_memory.contains(&false));
                assert_eq!(direct.cores(&options), run.tally.cores(&options), "{options:?}");
                assert_eq!(direct.sharing.bouncing(&machine), run.tally.sharing.bouncing(&machine));
            }
        }
    }
}
