//! The predecessors of a constraint: an edge is undone, a write's way to memory is, or a pending read takes its value.

use super::Backward;
use super::constraint::{Constraint, Set};
use super::tables::Writes;
use fencewright_relaxed::accessed;
use fencewright_rmm::Kind;
use fencewright_rmm::automata::{Edge, Test};

/// Each read of a locked block may come from a buffer or from memory. This keeps one expansion short.
const MAX_ALTERNATIVES: usize = 1 << 14;

/// The process and edge that were undone, if any, and the result.
type Predecessor = (Option<(usize, usize)>, Constraint);

impl Backward {
    /// `None` if there are too many.
    pub(super) fn predecessors(&self, constraint: &Constraint) -> Option<Vec<Predecessor>> {
        let mut found = Vec::new();
        for (process, graph) in self.net.processes.iter().enumerate() {
            let edges = match constraint.controls[process] {
                Some(state) => graph.incoming[state as usize].clone(),
                None => {
                    (0..graph.edges.len()).filter(|&edge| is_needed(constraint, process, &graph.edges[edge])).collect()
                }
            };
            for edge in edges {
                found.extend(
                    self.undo(constraint, process, edge)?.into_iter().map(|before| (Some((process, edge)), before)),
                );
            }
            let updates =
                constraint.memory.keys().flat_map(|&variable| self.undo_update(constraint, process, variable));
            found.extend(updates.chain(self.take_last(constraint, process)?).map(|before| (None, before)));
        }
        found.retain_mut(|(_, before)| self.simplify(before));
        Some(found)
    }

    fn values(&self, writes: &Writes, variable: u32) -> Set {
        self.layout.set(writes.range((variable, 0)..=(variable, u32::MAX)).map(|write| write.1))
    }

    fn any_value(&self, variable: u32) -> Set {
        self.layout.set(0..self.net.variables[variable as usize].values.len() as u32)
    }

    /// Drops what holds anyway, and tells whether the rest can hold.
    fn simplify(&self, constraint: &mut Constraint) -> bool {
        let Constraint { controls, memory, buffers, .. } = constraint;
        memory.retain(|&variable, allowed| *allowed != self.any_value(variable));
        let mut is_possible = true;
        buffers.retain(|&(process, variable), values| {
            let (tables, control) = (&self.tables[process], controls[process]);
            let buffered = self.values(tables.buffered(control), variable);
            let Some((last, earlier)) = values.split_last_mut() else {
                // A buffer can always be emptied while nothing is asked of its variable.
                return buffered.len() > 0 && memory.contains_key(&variable);
            };
            is_possible &= last.narrow(&self.values(tables.newest(control), variable))
                && earlier.iter_mut().all(|set| set.narrow(&buffered));
            true
        });
        is_possible
    }

    fn undo(&self, constraint: &Constraint, process: usize, index: usize) -> Option<Vec<Constraint>> {
        let (edge, tables) = (&self.net.processes[process].edges[index], &self.tables[process]);
        if !tables.may_run_ahead[index] && !constraint.pending[process].is_empty() {
            return Some(Vec::new());
        }
        let mut before = constraint.clone();
        before.controls[process] = Some(edge.from);
        Some(match (edge.kind, &edge.writes[..]) {
            (Kind::Plain, &[write]) => self.undo_write(before, process, write),
            (Kind::Plain, _) if tables.may_run_ahead[index] && !edge.reads.is_empty() => {
                before.pending[process].insert(0, (tables.reads_like[index], self.layout.set([])));
                vec![before]
            }
            (Kind::Plain, _) => self.read(before, process, edge.reads.iter())?,
            _ => Vec::from_iter(self.undo_waiting(before, process, edge)),
        })
    }

    /// A fence or a locked step. The buffers that it waits for are empty before it and after it.
    fn undo_waiting(&self, mut before: Constraint, process: usize, edge: &Edge) -> Option<Constraint> {
        let awaited: Vec<u32> = match edge.kind {
            Kind::Locked => accessed(edge).collect(),
            _ => self.tables[process].buffered(None).iter().map(|write| write.0).collect(),
        };
        for variable in awaited {
            before.buffers.entry((process, variable)).or_default().is_empty().then_some(())?;
        }
        for &(variable, value) in &edge.writes {
            before.memory.remove(&variable).is_none_or(|allowed| allowed.contains(value)).then_some(())?;
        }
        edge.reads.iter().all(|test| self.require_of_memory(&mut before, test)).then_some(before)
    }

    fn undo_write(&self, mut before: Constraint, process: usize, (variable, value): (u32, u32)) -> Vec<Constraint> {
        // Each pending read of the variable was made after this write, and before it left the process.
        let edges = &self.net.processes[process].edges;
        for (edge, served) in &mut before.pending[process] {
            let mut tests = (0..).zip(&edges[*edge as usize].reads);
            match tests.find(|&(at, test)| test.variable == variable && !served.contains(at)) {
                Some((_, test)) if !test.values.contains(&value) => return Vec::new(),
                Some((at, _)) => served.insert(at),
                None => {}
            }
        }
        before.pending[process].retain(|(edge, served)| served.len() < edges[*edge as usize].reads.len());

        let Some(mut values) = before.buffers.remove(&(process, variable)) else { return vec![before] };
        match values.pop() {
            Some(last) if !last.contains(value) => Vec::new(),
            Some(_) if values.is_empty() => vec![before],
            Some(_) => self.holding(&before, process, variable, values),
            None => Vec::new(),
        }
    }

    /// The ways in which a buffer can hold these values, at its end or not.
    fn holding(&self, constraint: &Constraint, process: usize, variable: u32, values: Vec<Set>) -> Vec<Constraint> {
        let with_more = values.iter().cloned().chain([self.any_value(variable)]).collect();
        [values, with_more].map(|values| with_buffer(constraint, process, variable, values)).into()
    }

    /// Memory got what the constraint asks of it from this process's buffer.
    fn undo_update(&self, constraint: &Constraint, process: usize, variable: u32) -> Vec<Constraint> {
        let mut before = constraint.clone();
        let Some(mut value) = before.memory.remove(&variable) else { return Vec::new() };
        if !value.narrow(&self.values(self.tables[process].buffered(before.controls[process]), variable)) {
            return Vec::new();
        }
        match before.buffers.get_mut(&(process, variable)) {
            Some(values) => values.insert(0, value),
            None => return self.holding(&before, process, variable, vec![value]),
        }
        vec![before]
    }

    fn take_last(&self, constraint: &Constraint, process: usize) -> Option<Vec<Constraint>> {
        let Some((edge, served)) = constraint.pending[process].last() else { return Some(Vec::new()) };
        let mut before = constraint.clone();
        before.pending[process].pop();
        let tests = (0..).zip(&self.net.processes[process].edges[*edge as usize].reads);
        self.read(before, process, tests.filter(|&(at, _)| !served.contains(at)).map(|(_, test)| test))
    }

    /// The ways in which the process sees now what the tests accept.
    fn read<'a>(
        &self,
        constraint: Constraint,
        process: usize,
        mut tests: impl Iterator<Item = &'a Test>,
    ) -> Option<Vec<Constraint>> {
        tests.try_fold(vec![constraint], |ways, test| {
            let ways: Vec<_> = ways.iter().flat_map(|way| self.read_one(way, process, test)).flatten().collect();
            (ways.len() <= MAX_ALTERNATIVES).then_some(ways)
        })
    }

    /// From memory, and from the buffer.
    fn read_one(&self, constraint: &Constraint, process: usize, test: &Test) -> [Option<Constraint>; 2] {
        let (variable, mut accepted) = (test.variable, self.layout.set(test.values.iter().copied()));
        if accepted == self.any_value(variable) {
            return [Some(constraint.clone()), None];
        }
        let known = constraint.buffers.get(&(process, variable));
        let from_memory =
            known.is_none_or(Vec::is_empty).then(|| with_buffer(constraint, process, variable, Vec::new()));
        let from_memory = from_memory.and_then(|mut way| self.require_of_memory(&mut way, test).then_some(way));

        let mut values = known.cloned().unwrap_or_else(|| vec![accepted.clone()]);
        let is_buffered = accepted
            .narrow(&self.values(self.tables[process].newest(constraint.controls[process]), variable))
            && values.last_mut().is_some_and(|last| last.narrow(&accepted));
        [from_memory, is_buffered.then(|| with_buffer(constraint, process, variable, values))]
    }

    fn require_of_memory(&self, constraint: &mut Constraint, test: &Test) -> bool {
        let accepted = self.layout.set(test.values.iter().copied());
        constraint.memory.entry(test.variable).or_insert_with(|| accepted.clone()).narrow(&accepted)
    }
}

/// A process at "any" enters only by a write that the constraint asks for. Undoing any other edge takes no demand away:
/// it places the process, which has no pending reads, and adds or narrows demands. So a run that ends with such an edge
/// was in this constraint before it.
fn is_needed(constraint: &Constraint, process: usize, edge: &Edge) -> bool {
    edge.writes.iter().any(|(variable, _)| {
        if edge.kind.is_direct() {
            constraint.memory.contains_key(variable)
        } else {
            constraint.buffers.contains_key(&(process, *variable))
        }
    })
}

fn with_buffer(constraint: &Constraint, process: usize, variable: u32, values: Vec<Set>) -> Constraint {
    let mut changed = constraint.clone();
    changed.buffers.insert((process, variable), values);
    changed
}
