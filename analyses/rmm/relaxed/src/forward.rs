//! The forward search, over whatever a memory model keeps between a process and memory.
//!
//! A process whose next steps concern nobody else takes them before anything else happens. Such a step must lead to a
//! state with a higher number, so that no loop can keep the others waiting. A variable that starts as
//! `*` gets its value in a step of its own, just before its first access.

use crate::net::{Net, accessed};
use crate::script::{Event, Schedule};
use crate::state::{State, UNCHOSEN, numbers};
use crate::stores::{Refusal, Stores};
use fencewright_common::{Budget, Stop};
use fencewright_explorer::{Expander, Model, Path, Successors};
use fencewright_rmm::automata::{Edge, Move};
use std::sync::Arc;

pub(crate) struct Forward<S> {
    pub(crate) net: Arc<Net>,
    stores: S,
}

#[derive(Clone, Copy)]
enum Action<'a> {
    /// A process, its edge, and what the reads found.
    Take(usize, usize, &'a [u32]),
    /// The index of an item.
    Release(usize),
    /// A variable gets its initial value.
    Choose(usize),
}

#[derive(Default)]
struct Scratch {
    next: State,
    found: Vec<u32>,
}

/// Gets an action and the state after it, or why an action that matters has none.
type Emit<'a> = dyn FnMut(Result<(Action<'_>, &State), Refusal>) + 'a;

impl<S: Stores> Forward<S> {
    pub(crate) fn new(net: Arc<Net>, bound: usize, budget: &Budget) -> Result<Self, Stop> {
        Ok(Self { stores: S::new(&net, bound, budget)?, net })
    }

    fn is_urgent(&self, state: &State, process: usize) -> bool {
        let (graph, control) = (&self.net.processes[process], state.controls[process] as usize);
        let edges = &graph.edges[graph.outgoing[control].clone()];
        let is_urgent = |edge: &Edge| {
            edge.to > edge.from
                && edge.reads.is_empty()
                && (edge.writes.is_empty() || !edge.kind.is_direct())
                && self.stores.is_urgent(state, process, edge)
        };
        !graph.is_watched[control] && !edges.is_empty() && edges.iter().all(is_urgent)
    }

    fn step_each(&self, state: &State, Scratch { next, found }: &mut Scratch, emit: &mut Emit<'_>) {
        let processes = 0..state.controls.len();
        let urgent = processes.clone().find(|&process| self.is_urgent(state, process));
        for item in (0..state.items.len()).filter(|_| urgent.is_none()) {
            next.copy_from(state);
            let (writer, write) = (state.items[item].process, (state.items[item].variable, state.items[item].value));
            let stepped = self.stores.release(next, item).and_then(|()| {
                self.stores.store(next, writer, &[write], &mut |next| emit(Ok((Action::Release(item), next))))
            });
            stepped.unwrap_or_else(|refusal| emit(Err(refusal)));
        }
        for process in urgent.map_or(processes, |process| process..process + 1) {
            let graph = &self.net.processes[process];
            for index in graph.outgoing[state.controls[process] as usize].clone() {
                let edge = &graph.edges[index];
                next.copy_from(state);
                if let Some(variable) = accessed(edge).find(|&variable| state.memory[variable as usize] == UNCHOSEN) {
                    self.choose(next, edge, variable, emit);
                    continue;
                }
                next.controls[process] = edge.to;
                found.clear();
                let stepped = self.stores.take(next, process, edge, found).and_then(|()| {
                    let writes = if edge.kind.is_direct() { &edge.writes[..] } else { &[] };
                    self.stores
                        .store(next, process, writes, &mut |next| emit(Ok((Action::Take(process, index, found), next))))
                });
                stepped.unwrap_or_else(|refusal| emit(Err(refusal)));
            }
        }
    }

    /// The initial values with which the edge can be the first to access the variable.
    fn choose(&self, next: &mut State, edge: &Edge, variable: u32, emit: &mut Emit<'_>) {
        let test = edge.reads.iter().find(|test| test.variable == variable);
        let values = 0..self.net.variables[variable as usize].values.len() as u32;
        for value in values.filter(|value| test.is_none_or(|test| test.values.binary_search(value).is_ok())) {
            next.memory[variable as usize] = value;
            emit(Ok((Action::Choose(variable as usize), next)));
        }
    }

    pub(crate) fn schedule(&self, path: &Path) -> Option<Schedule> {
        let mut scratch = Scratch::default();
        let mut memory: Vec<u32> = self.net.variables.iter().map(|variable| variable.initial.unwrap_or(0)).collect();
        let (steps, last) = path.retrace(State::of(&self.net, path.root()), |from, element| {
            let to = State::of(&self.net, element);
            let mut taken = None;
            self.step_each(from, &mut scratch, &mut |step| match step {
                Ok((_, next)) if taken.is_some() || *next != to => {}
                Ok((Action::Take(process, edge, found), _)) => {
                    taken = Some(Some((process, Event::Move(Move { edge, found: found.to_vec() }))));
                }
                Ok((Action::Release(item), _)) => {
                    taken = Some(Some((from.items[item].process, Event::Update(from.items[item].variable as usize))));
                }
                Ok((Action::Choose(variable), next)) => (memory[variable], taken) = (next.memory[variable], Some(None)),
                Err(_) => {}
            });
            let refreshed = self.stores.refreshed(from, &to).into_iter();
            Some((refreshed.map(|item| (item.process, Event::Refresh(item.variable as usize))).chain(taken?), to))
        })?;
        let row = self.net.goals.find(|process| last.controls[process])?.source;
        Some(Schedule { memory, events: steps.into_iter().flatten().collect(), row })
    }
}

impl<S: Stores> Model for Forward<S> {
    fn roots(&self, out: &mut Successors) {
        let memory = self.net.variables.iter().map(|variable| variable.initial.unwrap_or(UNCHOSEN)).collect();
        let root = State { controls: vec![0; self.net.processes.len()], memory, items: Vec::new() };
        // With no row left to reach there is nothing to search for.
        if !self.net.rows.is_empty() {
            out.push_with(|bytes| root.encode(bytes));
        }
    }

    fn expander(self: Arc<Self>) -> Box<dyn Expander> {
        let (mut current, mut scratch) = (State::default(), Scratch::default());
        Box::new(move |element: &[u8], out: &mut Successors| {
            current.decode(&self.net, element);
            self.step_each(&current, &mut scratch, &mut |step| match step {
                Ok((_, next)) => out.push_with(|bytes| next.encode(bytes)),
                Err(Refusal::Blocked) => {}
                Err(Refusal::Bounded) => out.truncate(),
                Err(Refusal::Overflow) => out.overflow(),
            });
        })
    }

    fn is_goal(&self, element: &[u8]) -> bool {
        let mut controls = [0; fencewright_rmm::MAX_PROCESSES];
        controls[..self.net.processes.len()].iter_mut().zip(numbers(element)).for_each(|(at, control)| *at = control);
        self.net.goals.find(|process| controls[process]).is_some()
    }

    fn is_well_formed(&self, element: &[u8]) -> bool {
        State::of(&self.net, element).fits(&self.net)
    }

    /// Along lines, depth first: any way to their ends will do.
    fn rank(&self, element: &[u8]) -> u16 {
        let lines = self.net.processes.iter().filter(|_| self.net.is_straight);
        let left: usize = lines.zip(numbers(element)).map(|(line, control)| line.states() - control as usize).sum();
        left.min(u16::MAX.into()) as u16
    }
}
