//! The steps of one process under one memory, and whether some whereabouts account for a position.

use super::system::{Rule, System, Timing};
use crate::allowance::Allowance;
use crate::format::{Fact, Position};
use fencewright_common::Stop;
use rustc_hash::FxHashSet;

#[derive(Clone, Copy)]
pub(super) struct Process<'a> {
    pub(super) system: &'a System<'a>,
    pub(super) index: usize,
    pub(super) memory: &'a [Fact],
    pub(super) precision: usize,
}

impl<'a> Process<'a> {
    pub(super) fn rules(self, at: &Position) -> &'a [Rule] {
        &self.system.rules[self.index][at.state as usize]
    }

    pub(super) fn buffer(self, at: &Position, variable: usize) -> Option<usize> {
        at.buffers.iter().position(|(_, queue)| self.system.variable(queue[0]) == variable)
    }

    /// What a read finds now.
    pub(super) fn view(self, at: &Position, variable: usize) -> Fact {
        self.buffer(at, variable).and_then(|index| at.buffers[index].1.last().copied()).unwrap_or(self.memory[variable])
    }

    pub(super) fn waits_for(self, rule: &Rule, variable: usize) -> bool {
        let mut accessed = rule.tests.iter().flatten().chain(&rule.written);
        match rule.timing {
            Timing::Read | Timing::Buffered => false,
            Timing::Atomic => accessed.any(|&fact| self.system.variable(fact) == variable),
            Timing::Ordered | Timing::StoreFence | Timing::Fence => true,
        }
    }

    /// Whether the process has to remember the fact, for a read behind a step that it cannot take on its own.
    pub(super) fn awaits(self, at: &Position, fact: Fact) -> bool {
        let is_held_up =
            |rule: &Rule| rule.timing == Timing::Ordered || rule.timing == Timing::StoreFence && !at.buffers.is_empty();
        self.rules(at).iter().any(|rule| is_held_up(rule) && self.system.is_read_behind(self.index, rule, fact))
    }

    /// Where the rule leads, if it is enabled. Its reads take the oldest memory that they accept.
    pub(super) fn after(self, at: &Position, rule: &Rule) -> Option<Position> {
        let system = self.system;
        at.buffers.iter().all(|(_, queue)| !self.waits_for(rule, system.variable(queue[0]))).then_some(())?;
        let accepts =
            |entry: &Vec<Fact>| system.fallible(rule).all(|(_, test)| entry.iter().any(|it| test.contains(it)));
        let past = match at.past.iter().position(accepts).filter(|_| rule.keeps_past()) {
            Some(oldest) => at.past[oldest..].to_vec(),
            None => {
                system.fallible(rule).all(|(variable, test)| test.contains(&self.view(at, variable))).then(Vec::new)?
            }
        };
        let mut next = Position { state: rule.to, past, buffers: at.buffers.clone() };
        for &fact in &rule.written {
            for entry in &mut next.past {
                entry.retain(|&other| system.variable(other) != system.variable(fact));
                entry.push(fact);
                entry.sort_unstable();
            }
            match (rule.timing, self.buffer(at, system.variable(fact))) {
                (Timing::Buffered, None) => next.buffers.push((Vec::new(), vec![fact])),
                (Timing::Buffered, Some(index)) => {
                    let (pool, queue) = &mut next.buffers[index];
                    queue.push(fact);
                    pool.extend((queue.len() > self.precision).then(|| queue.remove(0)));
                    pool.sort_unstable();
                    pool.dedup();
                }
                _ => {}
            }
        }
        Some(next)
    }

    /// Where it is once it has brought just these writes to memory, in every way that it can.
    pub(super) fn after_commit(self, at: &Position, written: &[Fact]) -> Vec<Position> {
        let rules = self.rules(at).iter().filter(|rule| rule.commits() && rule.written == written);
        let mut arrivals = Vec::from_iter(rules.filter_map(|rule| self.after(at, rule)));
        for (index, (pool, queue)) in at.buffers.iter().enumerate() {
            arrivals.extend(pool.iter().any(|&fact| written == [fact]).then(|| at.clone()));
            if *written == queue[..1] {
                let mut next = at.clone();
                next.buffers[index] = (Vec::new(), queue[1..].to_vec());
                next.buffers.retain(|(_, queue)| !queue.is_empty());
                arrivals.push(next);
            }
        }
        arrivals
    }

    /// Where it is once another process has changed memory.
    pub(super) fn after_waiting(self, at: &Position) -> Position {
        let seen = (0..self.memory.len()).map(|variable| self.view(at, variable));
        let mut next = at.clone();
        if self.rules(at).iter().any(|rule| matches!(rule.timing, Timing::Ordered | Timing::StoreFence)) {
            next.past.push(seen.collect());
        }
        next
    }

    pub(super) fn local_steps(self, at: &Position) -> impl Iterator<Item = Position> {
        self.rules(at).iter().filter(|rule| !rule.commits()).filter_map(move |rule| self.after(at, rule))
    }

    /// Whether the whereabouts account for the position, and for all that it reaches by reading its past.
    pub(super) fn arrives(
        self,
        at: Position,
        whereabouts: &[Position],
        allowance: &Allowance<'_>,
    ) -> Result<bool, Stop> {
        let (mut open, mut seen) = (vec![at], FxHashSet::default());
        while let Some(at) = open.pop() {
            if !self.is_among(&at, whereabouts) {
                return Ok(false);
            }
            if !at.past.is_empty() && !seen.contains(&at) {
                allowance.check_time()?;
                open.extend(self.local_steps(&at));
                seen.insert(at);
            }
        }
        Ok(true)
    }

    pub(super) fn is_among(self, at: &Position, whereabouts: &[Position]) -> bool {
        whereabouts.iter().any(|member| self.covers(member, at)) || self.is_stale(at, whereabouts)
    }

    fn covers(self, member: &Position, at: &Position) -> bool {
        let has_buffer = |(pool, queue): &(Vec<Fact>, Vec<Fact>)| {
            member.buffers.iter().any(|(own_pool, own_queue)| {
                let older = queue.strip_suffix(&own_queue[..]);
                older.is_some_and(|older| pool.iter().chain(older).all(|fact| own_pool.contains(fact)))
            })
        };
        // Each entry lies within one of the member's, in order, or within the present. Several may lie within the same.
        let mut entries = member.past.iter().peekable();
        let has_entry = |entry: &Vec<Fact>| {
            let awaited = || entry.iter().filter(|&&fact| self.awaits(at, fact));
            while entries.next_if(|own| !awaited().all(|fact| own.contains(fact))).is_some() {}
            entries.peek().is_some() || awaited().all(|&fact| self.view(member, self.system.variable(fact)) == fact)
        };
        (member.state, member.buffers.len()) == (at.state, at.buffers.len())
            && at.buffers.iter().all(has_buffer)
            && at.past.iter().all(has_entry)
    }

    /// Whether it can get to a write or a label only by way of a state that the whereabouts have.
    fn is_stale(self, at: &Position, whereabouts: &[Position]) -> bool {
        let is_possible = |rule: &&Rule| {
            self.system.fallible(rule).all(|(variable, test)| self.system.can_become(self.memory[variable], test))
        };
        let homes = whereabouts.iter().filter(|member| member.buffers.is_empty()).map(|member| member.state);
        let (mut open, mut seen) = (vec![at.state as usize], FxHashSet::from_iter(homes));
        while let Some(state) = open.pop() {
            let mut rules = self.system.rules[self.index][state].iter().filter(is_possible);
            let labels = &self.system.network.processes[self.index].labels[state];
            if !labels.is_empty() || rules.clone().any(|rule| !rule.written.is_empty()) {
                return false;
            }
            open.extend(rules.by_ref().filter(|rule| seen.insert(rule.to)).map(|rule| rule.to as usize));
        }
        at.buffers.is_empty()
    }
}
