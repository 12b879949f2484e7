//! A symbolic run is shown only if it also fails with concrete values. Its steps and facts are recorded, and the steps are
//! then taken one by one in a state that is never numbered anew.

use crate::fault::{Detour, Fault, Result, detour};
use crate::finding::ViolationKind;
use crate::state::{Encoder, ProcessId, State};
use crate::step::{Change, Control, Effect};
use crate::stepper::{Observer, Prepared, Stepper};
use crate::symbolic::TermId;
use crate::trace::Trace;
use crate::walker::{Walker, deadlock};
use crate::witness::Follower;
use fencewright_common::{Budget, Stop};
use indexmap::IndexSet;

/// Processes and fresh symbols count in the order of their birth.
#[derive(Default)]
pub(crate) struct Recording {
    /// Each with its choice.
    steps: Vec<(Prepared, u32)>,
    /// How many come before the last turn.
    earlier: usize,
    facts: IndexSet<TermId>,
    processes: Births,
    symbols: Births,
}

#[derive(Default)]
struct Births {
    /// By the numbers in the current state.
    names: Vec<u32>,
    count: u32,
}

impl Births {
    fn add(&mut self, count: u32) {
        self.names.extend(self.count..self.count + count);
        self.count += count;
    }

    fn renumber(&mut self, former: impl Iterator<Item = u32>) {
        self.names = former.map(|old| self.names[old as usize]).collect();
    }
}

impl Observer for Recording {
    fn before(&mut self, _: &State, step: Prepared, effect: &Effect) {
        self.steps
            .push((Prepared { process: ProcessId(self.processes.names[step.process.index()]), ..step }, effect.choice));
        match effect.control {
            Control::Go(Change::Spawn(..), _) => self.processes.add(1),
            Control::Go(Change::Invent(count), _) => self.symbols.add(count),
            _ => {}
        }
    }
}

impl Follower for Recording {
    fn begin_turn(&mut self, Walker { origin, stepper, .. }: &mut Walker, _: bool) -> Result<()> {
        self.processes.add(u32::from(self.processes.count == 0));
        self.earlier = self.steps.len();
        // A step may ask about a symbol that it is about to make.
        let Births { names, count } = &self.symbols;
        let name = |old: u32| names.get(old as usize).copied().unwrap_or_else(|| count + old - names.len() as u32);
        origin
            .facts
            .iter()
            .try_for_each(|&fact| stepper.terms().renumber(fact, name).map(|fact| _ = self.facts.insert(fact)))
    }

    fn end_turn(&mut self, walker: &Walker) {
        self.processes.renumber(walker.encoder.former_processes().map(|process| process.0));
        self.symbols.renumber(walker.encoder.former_symbols());
    }
}

impl Recording {
    /// Returns the concrete fault, and leaves the stepper where that has happened; or else says why there is none.
    pub(crate) fn replay(
        self,
        stepper: &mut Stepper,
        symbolic: &Fault,
        trace: &mut Trace<'_>,
        budget: &Budget,
    ) -> std::result::Result<std::result::Result<Box<Fault>, String>, Stop> {
        let fault = self.run(stepper, symbolic, trace, budget).err();
        Ok(match fault.as_deref() {
            Some(Fault { detour: Some(Detour::Interrupted(stop)), .. }) => return Err(stop.clone()),
            Some(Fault { kind: None, message, .. }) if !message.is_empty() => Err(message.clone()),
            _ => fault.filter(|it| it.kind == symbolic.kind).ok_or_else(|| "the solver's values lead elsewhere".into()),
        })
    }

    /// `Ok` if it does not fail.
    fn run(self, stepper: &mut Stepper, symbolic: &Fault, trace: &mut Trace<'_>, budget: &Budget) -> Result<()> {
        let program = stepper.program.clone();
        stepper.state = State::initial(&program)?;
        stepper.workspace.reasoner.begin_replay(self.facts.into_iter().collect())?;
        for (at, (step, choice)) in self.steps.into_iter().enumerate() {
            (at == self.earlier).then(|| trace.begin_last_turn());
            budget.check().or_else(|stop| detour(Detour::Interrupted(stop), ""))?;
            if !stepper.repeat(step, choice, trace)? {
                return Ok(());
            }
        }
        let end = std::mem::take(&mut stepper.state);
        if let Some((culprit, _)) = symbolic.culprit {
            let process = ProcessId(self.processes.names[culprit.index()]);
            stepper.state.copy_from(&end);
            for at in stepper.options_of(process)? {
                stepper.state.copy_from(&end);
                match stepper.repeat(Prepared { process, from: at, at, is_early: false }, 0, &mut ()) {
                    Err(fault) if fault.kind == symbolic.kind => return Err(fault),
                    _ => {}
                }
            }
            return Ok(());
        }
        let mut turns = Vec::new();
        stepper.turns(&end, &mut turns);
        stepper.state = end;
        match symbolic.kind {
            Some(ViolationKind::Deadlock) => deadlock(&turns, stepper.workspace.rules.deadlocks),
            _ => Encoder::default().encode(&program, &stepper.workspace.reasoner.terms, &stepper.state).map(drop),
        }
    }
}
