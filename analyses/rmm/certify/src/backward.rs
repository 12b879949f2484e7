//! Checks a set of constraints: it covers the forbidden states and its own predecessors, and excludes the start.

use crate::allowance::Allowance;
use crate::covering::{Constraint, Index, Place};
use crate::facts::{Facts, Set};
use crate::format::{self, Certificate, Line, Values, misfit};
use crate::invariant::Invariant;
use crate::rules::{Rule, Rules, Timing};
use crate::{Checked, Rejection, ensure};
use fencewright_common::Stop;

type Visit<'a> = dyn Fn(Constraint) -> Checked + 'a;

struct Checker<'a> {
    rules: &'a Rules<'a>,
    allowance: &'a Allowance<'a>,
    facts: Facts,
    invariant: Invariant,
    early_undo: bool,
    /// For each process and state.
    incoming: Vec<Vec<Vec<&'a Rule<'a>>>>,
}

pub(crate) fn check(rules: &Rules<'_>, certificate: &Certificate<'_>) -> Result<usize, Rejection> {
    let allowance = certificate.allowance;
    let mut checker = Checker::new(rules, certificate.header.early_undo, allowance);
    let mut constraints = Vec::new();
    for line in certificate.lines() {
        match line? {
            (number, Line::With(digits)) => {
                allowance.store(checker.facts.set_bytes())?;
                checker.invariant.add_row(&digits, number, &checker.facts)?;
            }
            (number, Line::Constraint(written)) => {
                allowance.store(checker.bytes(written.0.iter().flatten().map(|process| process.2.len()).sum()))?;
                constraints.push((number, checker.read(&written).ok_or_else(|| misfit(number))?))
            }
            (number, _) => return Err(misfit(number)),
        }
    }
    checker.invariant.check(rules, &checker.facts, allowance)?;

    let mut index = Index::default();
    constraints.iter().try_for_each(|(_, constraint)| allowance.store(index.insert(constraint)))?;
    let is_accounted_for = |mut constraint: Constraint| -> Result<bool, Stop> {
        allowance.check_time()?;
        Ok(!checker.narrow(&mut constraint) || index.covers(&constraint, &rules.peers, &mut Vec::new(), allowance)?)
    };
    for row in &rules.automata.forbidden {
        ensure(is_accounted_for(checker.root(&row.states))?, || {
            format!("row {} of `forbidden` is not covered", row.source + 1)
        })?;
    }
    for (line, constraint) in &constraints {
        // A predecessor is made through a few copies, and one more for each process that chooses what to take.
        let copies = 4 + constraint.pending.iter().filter(|list| !list.is_empty()).count();
        allowance.has_room(checker.bytes(constraint.pending.iter().map(Vec::len).sum()).saturating_mul(copies))?;
        ensure(!checker.meets_start(constraint), || format!("the constraint on line {line} includes the start"))?;
        checker.visit_predecessors(constraint, &|predecessor| {
            ensure(is_accounted_for(predecessor)?, || {
                format!("a predecessor of the constraint on line {line} is not covered")
            })
        })?;
    }
    Ok(constraints.len())
}

impl<'a> Checker<'a> {
    fn new(rules: &'a Rules<'a>, early_undo: bool, allowance: &'a Allowance<'a>) -> Self {
        let mut incoming: Vec<_> =
            rules.automata.processes.iter().map(|process| vec![Vec::new(); process.states as usize]).collect();
        for (incoming, rules) in incoming.iter_mut().zip(&rules.processes) {
            rules.iter().for_each(|rule| incoming[rule.to as usize].push(rule));
        }
        Self {
            rules,
            allowance,
            facts: Facts::new(rules.automata),
            invariant: Invariant::default(),
            early_undo,
            incoming,
        }
    }

    /// What a constraint with so many pending reads takes.
    fn bytes(&self, pending: usize) -> usize {
        let processes = self.incoming.len() * size_of::<(Option<Place>, Vec<Set>)>();
        self.facts.set_bytes().saturating_mul(1 + pending).saturating_add(size_of::<Constraint>() + processes)
    }

    fn read(&self, format::Constraint(processes, memory): &format::Constraint) -> Option<Constraint> {
        let set = |restrictions: &Vec<Values>| {
            let is_known = restrictions.iter().all(|&(variable, _)| (variable as usize) < self.facts.variables);
            is_known.then(|| self.only(restrictions.iter().map(|(variable, values)| (*variable, values.as_slice()))))
        };
        let mut constraint = Constraint { places: Vec::new(), memory: set(memory)?, pending: Vec::new() };
        for (process, incoming) in processes.iter().zip(&self.incoming) {
            let place = process.as_ref().map(|&format::Process(state, is_moving, _)| Place { state, is_moving });
            place.is_none_or(|place| (place.state as usize) < incoming.len()).then_some(())?;
            constraint.places.push(place);
            constraint.pending.push(process.iter().flat_map(|process| &process.2).map(set).collect::<Option<_>>()?);
        }
        (processes.len() == self.incoming.len()).then_some(constraint)
    }

    /// The memories in which each of these variables has one of these values.
    fn only<'v>(&self, restrictions: impl Iterator<Item = (u32, &'v [u32])>) -> Set {
        let mut set = self.facts.all.clone();
        restrictions.for_each(|(variable, values)| self.facts.restrict(&mut set, variable as usize, values));
        set
    }

    fn accepted_by(&self, rule: &Rule<'_>) -> Set {
        self.only(rule.reads.iter().map(|test| (test.variable, test.values.as_slice())))
    }

    /// Narrows memory to what the invariant allows. False if no run meets the constraint.
    fn narrow(&self, constraint: &mut Constraint) -> bool {
        let state = |(process, place): (usize, &Option<Place>)| Some(self.facts.state(process, (*place)?.state));
        self.invariant.narrow(&mut constraint.memory, constraint.places.iter().enumerate().filter_map(state));
        let is_possible = self.facts.is_satisfiable(&constraint.memory);
        constraint.memory.insert_range(self.facts.state(0, 0)..);
        is_possible
    }

    fn root(&self, states: &[Option<u32>]) -> Constraint {
        let places =
            states.iter().enumerate().map(|(process, state)| state.map(|state| self.arrival(process, state))).collect();
        Constraint { places, memory: self.facts.all.clone(), pending: vec![Vec::new(); states.len()] }
    }

    fn meets_start(&self, constraint: &Constraint) -> bool {
        let mut start = &constraint.memory & &self.facts.start;
        constraint.pending.iter().flatten().for_each(|seen| start &= seen);
        constraint.places.iter().flatten().all(|place| place.state == 0 && !place.is_moving)
            && self.facts.is_satisfiable(&start)
    }

    /// The rules into a state that a moving process undoes, or those that a resting one does.
    fn rules_into(&self, process: usize, Place { state, is_moving }: Place) -> impl Iterator<Item = &'a Rule<'a>> {
        let rules = self.incoming[process][state as usize].iter().copied();
        rules.filter(move |rule| (self.early_undo && rule.timing == Timing::Early) == is_moving)
    }

    fn arrival(&self, process: usize, state: u32) -> Place {
        Place { state, is_moving: self.rules_into(process, Place { state, is_moving: true }).next().is_some() }
    }

    fn can_rest(&self, process: usize, state: u32) -> bool {
        state == 0 || self.rules_into(process, Place { state, is_moving: false }).next().is_some()
    }

    fn visit_predecessors(&self, constraint: &Constraint, visit: &Visit<'_>) -> Checked {
        let mover = constraint.places.iter().position(|place| place.is_some_and(|place| place.is_moving));
        for (process, &place) in
            constraint.places.iter().enumerate().filter(|&(process, _)| mover.is_none_or(|mover| mover == process))
        {
            let rules: Vec<&Rule<'_>> = match place {
                Some(place) => self.rules_into(process, place).collect(),
                None => self.rules.processes[process].iter().filter(|rule| !rule.writes.is_empty()).collect(),
            };
            for (rule, after) in rules.into_iter().filter_map(|rule| Some((rule, self.just_after(constraint, rule)?))) {
                self.visit_takes(after, process, rule, 0, &|after| {
                    self.undo_writes(after, process, rule)
                        .map_or(Ok(()), |before| self.undo_reads(before, process, rule, visit))
                })?;
            }
            if let Some(place) = place.filter(|place| place.is_moving && self.can_rest(process, place.state)) {
                let mut resting = constraint.clone();
                resting.places[process] = Some(Place { is_moving: false, ..place });
                visit(resting)?;
            }
        }
        Ok(())
    }

    /// The constraint with the step's writes in memory, if it allows them.
    fn just_after(&self, constraint: &Constraint, rule: &Rule<'_>) -> Option<Constraint> {
        let is_allowed =
            rule.writes.iter().all(|&(variable, value)| constraint.memory[self.facts.value(variable, value)]);
        let mut after = is_allowed.then(|| constraint.clone())?;
        rule.writes
            .iter()
            .for_each(|&(variable, value)| self.facts.restrict(&mut after.memory, variable as usize, &[value]));
        Some(after)
    }

    /// Each process from `first` on, but the writer, may take its last pending reads, back to one about a written
    /// variable. A choice is left out if taking more asks no more of memory, since that one covers it.
    fn visit_takes(
        &self,
        mut way: Constraint,
        writer: usize,
        rule: &Rule<'_>,
        first: usize,
        visit: &Visit<'_>,
    ) -> Checked {
        self.allowance.check_time()?;
        let is_served = |seen: &Set| {
            rule.writes.iter().any(|write| !seen.contains_all_in_range(self.facts.fields[write.0 as usize].clone()))
        };
        for taker in (first..way.pending.len()).filter(|&taker| taker != writer) {
            while let Some(more) =
                way.pending[taker].iter().rposition(is_served).and_then(|kept| self.take(way.clone(), taker, kept))
            {
                self.allowance.check_time()?;
                let less = std::mem::replace(&mut way, more);
                if less.memory != way.memory {
                    self.visit_takes(less, writer, rule, taker + 1, visit)?;
                }
            }
        }
        visit(way)
    }

    /// The process takes all but the first `kept` of its pending reads now.
    fn take(&self, mut constraint: Constraint, process: usize, kept: usize) -> Option<Constraint> {
        constraint.pending[process].drain(kept..).for_each(|seen| constraint.memory &= seen);
        self.facts.is_satisfiable(&constraint.memory).then_some(constraint)
    }

    fn undo_writes(&self, mut constraint: Constraint, process: usize, rule: &Rule<'_>) -> Option<Constraint> {
        if rule.timing == Timing::Locked {
            constraint = self.take(constraint, process, 0)?;
        }
        for &(variable, value) in rule.writes {
            // The process's own pending reads of the variable get this write's value from its buffer.
            for seen in constraint.pending[process].iter_mut().chain([&mut constraint.memory]) {
                seen[self.facts.value(variable, value)].then_some(())?;
                seen.insert_range(self.facts.fields[variable as usize].clone());
            }
        }
        Some(constraint)
    }

    /// Undoes the rule's reads, and then those that the process has no choice but to undo.
    fn undo_reads(
        &self,
        mut constraint: Constraint,
        process: usize,
        mut rule: &'a Rule<'a>,
        visit: &Visit<'_>,
    ) -> Checked {
        // Every state can be reached from state 0, where a process can rest, so this loop ends.
        loop {
            self.allowance.has_room(self.bytes(constraint.pending[process].len()))?;
            match rule.timing {
                Timing::Early => constraint.pending[process].insert(0, self.accepted_by(rule)),
                _ => constraint.memory &= self.accepted_by(rule),
            }
            let place = self.arrival(process, rule.from);
            constraint.places[process] = Some(place);
            if !self.narrow(&mut constraint) {
                return Ok(());
            }
            match self.rules_into(process, place).collect::<Vec<_>>()[..] {
                [only] if place.is_moving && !self.can_rest(process, place.state) => rule = only,
                _ => return visit(constraint),
            }
        }
    }
}
