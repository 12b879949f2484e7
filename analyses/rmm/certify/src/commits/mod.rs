//! Checks the elements of a commit search. Each is a memory, with the positions that each process may be in beside it.
//!
//! The positions must be closed under the steps that write no memory, and each commit that matters must lead into an
//! element. The certificate says which, so nothing is looked for.

mod process;
mod system;
mod trade;

use crate::allowance::Allowance;
use crate::format::{Certificate, Element, Fact, Hint, Line, Position, misfit};
use crate::{Checked, Rejection, ensure, invalid};
use fencewright_rmm::automata::Network;
use process::Process;
use std::collections::BTreeSet;
use system::System;
use trade::Symmetry;

/// What a list takes beside its items.
const LIST_BYTES: usize = 48;

struct Proof<'a> {
    system: &'a System<'a>,
    precision: usize,
    allowance: &'a Allowance<'a>,
    whereabouts: Vec<Vec<Position>>,
    symmetries: Vec<Symmetry>,
    /// With their lines.
    elements: Vec<(usize, Element)>,
}

pub(crate) fn check(network: &Network, locked: &[bool], certificate: &Certificate<'_>) -> Result<usize, Rejection> {
    let (header, allowance) = (&certificate.header, certificate.allowance);
    let system = &System::new(network, locked, header.pso, allowance)?;
    let (whereabouts, symmetries, elements) = Default::default();
    let mut proof = Proof { system, precision: header.precision.max(1), allowance, whereabouts, symmetries, elements };
    for line in certificate.lines() {
        let (number, line) = line?;
        proof.add(number, line)?;
    }
    proof.check_starts()?;
    proof.elements.iter().try_for_each(|(line, element)| proof.check_element(*line, element))?;
    Ok(proof.elements.len())
}

impl<'a> Proof<'a> {
    /// A line may name only whereabouts that came before it.
    fn add(&mut self, number: usize, line: Line) -> Checked {
        let system = self.system;
        match line {
            Line::Whereabouts(positions) if positions.iter().all(|at| self.is_well_formed(at)) => {
                let lists =
                    |at: &Position| at.past.iter().chain(at.buffers.iter().flat_map(|it| [&it.0, &it.1])).count();
                self.allowance.store(positions.iter().map(|at| (2 + lists(at)) * LIST_BYTES).sum())?;
                self.whereabouts.push(positions);
            }
            Line::Element(element) if self.fits(&element) => {
                self.allowance
                    .store(4 * element.0.len() + 8 * element.1.len() + 3 * LIST_BYTES * (1 + element.2.len()))?;
                self.elements.push((number, element));
            }
            Line::Trade(trade) => {
                self.allowance.store(4 * (system.fact_count() + system.rules.iter().map(Vec::len).sum::<usize>()))?;
                let problem = || invalid(format!("the processes on line {number} are not symmetric"));
                self.symmetries.push(Symmetry::new(trade, system).ok_or_else(problem)?);
            }
            _ => return Err(misfit(number)),
        }
        Ok(())
    }

    /// Each buffer must be for one variable, and for another than the rest.
    fn is_well_formed(&self, at: &Position) -> bool {
        let mut facts = at.past.iter().chain(at.buffers.iter().flat_map(|(pool, queue)| [pool, queue])).flatten();
        let mut variables = BTreeSet::new();
        let is_buffer = |(pool, queue): &(Vec<Fact>, Vec<Fact>)| {
            let variable = queue.first().map(|&fact| self.system.variable(fact));
            pool.iter().chain(queue).all(|&fact| Some(self.system.variable(fact)) == variable)
                && variable.is_some_and(|variable| variables.insert(variable))
        };
        facts.all(|&fact| (fact as usize) < self.system.fact_count()) && at.buffers.iter().all(is_buffer)
    }

    fn fits(&self, Element(memory, whereabouts, _): &Element) -> bool {
        let System { facts, rules, .. } = self.system;
        let has_states = |(&number, rules): (&usize, &Vec<_>)| {
            self.whereabouts.get(number).is_some_and(|all| all.iter().all(|at| (at.state as usize) < rules.len()))
        };
        (memory.len(), whereabouts.len()) == (facts.len(), rules.len())
            && memory.iter().zip(facts).all(|(fact, facts)| facts.contains(fact))
            && whereabouts.iter().zip(rules).all(has_states)
    }

    fn process<'m>(&self, index: usize, memory: &'m [Fact]) -> Process<'m>
    where
        'a: 'm,
    {
        Process { system: self.system, index, memory, precision: self.precision }
    }

    /// Each position of the element, with its process.
    fn positions<'e>(&'e self, element: &'e Element) -> impl Iterator<Item = (Process<'e>, &'e Position)> + Clone {
        let of_process = move |(index, &number): (usize, &usize)| {
            self.whereabouts[number].iter().map(move |at| (self.process(index, &element.0), at))
        };
        element.1.iter().enumerate().flat_map(of_process)
    }

    fn check_starts(&self) -> Checked {
        let variables = || self.system.network.variables.iter().zip(&self.system.facts);
        let is_start = |Element(memory, whereabouts, _): &&Element| {
            let has_start = |(index, &number): (usize, &usize)| {
                self.process(index, memory).is_among(&Position::default(), &self.whereabouts[number])
            };
            variables()
                .zip(memory)
                .all(|((variable, all), fact)| variable.initial.is_none_or(|it| all.start + it == *fact))
                && whereabouts.iter().enumerate().all(has_start)
        };
        let found = self.elements.iter().map(|(_, element)| element).filter(is_start).map(|element| &element.0);
        let choices = variables().filter(|(variable, _)| variable.initial.is_none()).map(|(_, facts)| facts.len());
        ensure(BTreeSet::from_iter(found).len() == choices.fold(1, usize::saturating_mul), || {
            "a start is missing".into()
        })
    }

    fn check_element(&self, line: usize, element: &Element) -> Checked {
        self.allowance.check_time()?;
        let is_at = |&(process, label): &(usize, usize)| {
            let labels = &self.system.network.processes[process].labels;
            self.whereabouts[element.1[process]].iter().any(|at| labels[at.state as usize].contains(&label))
        };
        let is_forbidden = self.system.network.rows.iter().any(|row| row.iter().all(is_at));
        ensure(!is_forbidden, || format!("the element on line {line} is forbidden"))?;
        let missing = || format!("a successor of the element on line {line} is missing");
        for (process, at) in self.positions(element) {
            let (present, own) =
                (Position { past: Vec::new(), ..at.clone() }, &self.whereabouts[element.1[process.index]]);
            ensure(process.local_steps(&present).all(|next| process.is_among(&next, own)), missing)?;
        }
        for (writer, written) in self.commits(element) {
            let hint = element.2.iter().find(|hint| hint.0 == writer && hint.1 == written);
            ensure(hint.map_or(Ok(false), |hint| self.leads_into(element, hint))?, missing)?;
        }
        Ok(())
    }

    /// Those that come with a step, and the buffered writes that some step depends on. The others can be put off.
    fn commits(&self, element: &Element) -> BTreeSet<(usize, Vec<Fact>)> {
        let (system, positions) = (self.system, self.positions(element));
        let is_wanted = |fact: Fact, writer: usize| {
            positions.clone().filter(|(reader, _)| reader.index != writer).any(|(reader, at)| {
                let mut tests = reader.rules(at).iter().flat_map(|rule| system.fallible(rule));
                let is_new =
                    |(variable, test): (_, &Vec<_>)| test.contains(&fact) && !test.contains(&reader.view(at, variable));
                reader.awaits(at, fact) || tests.any(is_new)
            })
        };
        let (mut commits, mut demand) = (BTreeSet::new(), BTreeSet::new());
        for (process, at) in positions.clone() {
            for rule in process.rules(at).iter().filter(|rule| rule.commits()) {
                demand.extend(rule.written.iter().map(|&fact| system.variable(fact)));
                commits.extend(process.after(at, rule).map(|_| (process.index, rule.written.clone())));
            }
            for (pool, queue) in &at.buffers {
                let (variable, is_wanted) =
                    (system.variable(queue[0]), |fact: &&Fact| is_wanted(**fact, process.index));
                commits.extend(pool.iter().filter(is_wanted).map(|&fact| (process.index, vec![fact])));
                let is_waited_for = process.rules(at).iter().any(|rule| process.waits_for(rule, variable));
                demand.extend((is_waited_for || pool.iter().chain(queue).any(|it| is_wanted(&it))).then_some(variable));
            }
        }
        for (process, at) in positions {
            let oldest = at.buffers.iter().map(|(_, queue)| queue[0]);
            commits
                .extend(oldest.filter(|&it| demand.contains(&system.variable(it))).map(|it| (process.index, vec![it])));
        }
        commits
    }

    fn leads_into(&self, element: &Element, Hint(writer, written, trades, target): &Hint) -> Result<bool, Rejection> {
        let Some((_, Element(memory, whereabouts, _))) = self.elements.get(*target) else { return Ok(false) };
        let mut memory = memory.clone();
        let mut whereabouts = Vec::from_iter(whereabouts.iter().map(|&number| self.whereabouts[number].clone()));
        for &trade in trades.iter().rev() {
            self.allowance.check_time()?;
            let Some(symmetry) = self.symmetries.get(trade) else { return Ok(false) };
            symmetry.undo(&mut memory, &mut whereabouts);
        }
        let mut expected = element.0.clone();
        written.iter().for_each(|&fact| expected[self.system.variable(fact)] = fact);
        // A write in a process's buffer hides that variable's value in memory from it for good.
        let matters = |fact: Fact| {
            whereabouts.iter().enumerate().any(|(index, positions)| {
                let is_hidden = |at| self.process(index, &memory).buffer(at, self.system.variable(fact)).is_some();
                positions.iter().any(|at| self.system.singles_out(index, at.state, fact) && !is_hidden(at))
            })
        };
        let mut holds = memory.iter().zip(&expected).all(|(&a, &b)| a == b || !(matters(a) || matters(b)));
        for (before, at) in self.positions(element) {
            let (after, own) = (self.process(before.index, &expected), &whereabouts[before.index]);
            if before.index == *writer {
                for arrival in before.after_commit(at, written) {
                    holds &= after.arrives(arrival, own, self.allowance)?;
                }
            } else {
                holds &= after.is_among(&before.after_waiting(at), own);
            }
        }
        Ok(holds)
    }
}
