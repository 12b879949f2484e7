//! From a failing run to a *clause*: repairs of which every set that rules the run out has at least one.

use crate::automaton::{Node, Role};
use crate::cat::{self, Judgement};
use crate::executions::rebuild;
use crate::repairs::{Operation, Repairs, Spot, Strength};
use crate::run::{Problem, Progress, Run};
use crate::setting::Stores;
use crate::thread::Action;
use fencewright_cat::Machine;
use fencewright_common::{Budget, Failure};
use fencewright_fences::Sites;
use fencewright_ir::{Op, Order};
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;

pub(super) fn against(run: &Run, budget: &Budget) -> Result<Sites, Failure> {
    match run.automaton.setting.stores() {
        Some(stores) => Ok(fences(run, stores)),
        None => orders(run, budget),
    }
}

/// A fence after a write matters only if something after it has overtaken that write, or an earlier one.
fn fences(run: &Run, stores: Stores) -> Sites {
    let (repairs, mut clause) = (&run.automaton.setting.tuning.repairs, BTreeSet::new());
    // For each thread, its writes from the oldest that is in its buffer on, each with whether it still is.
    let mut recent = FxHashMap::<usize, Vec<(usize, bool)>>::default();
    for (at, step) in run.steps.iter().enumerate() {
        let writes = recent.entry(step.thread).or_default();
        let (overtaken, strength) = match (step.progress, run.action(step)) {
            (Progress::Buffered, _) => {
                writes.push((at, true));
                continue;
            }
            (Progress::Flushed(write), _) => {
                (writes.iter().take_while(|it| it.0 != write).count(), Strength::BarrierAfter)
            }
            (_, Action::Update { .. }) => (writes.len(), Strength::BarrierAfter),
            (_, Action::Read { .. } | Action::Free { .. }) => (writes.len(), Strength::FenceAfter),
            _ => continue,
        };
        for site in writes[..overtaken].iter().filter_map(|&(write, _)| run.automaton[run.steps[write].node].site) {
            let spot = Spot::after_store(site);
            let lacks_only_barrier = stores == Stores::ByAddress && repairs.has(spot, strength);
            clause.insert(spot.repair(if lacks_only_barrier { Strength::BarrierAfter } else { strength }));
        }
        if let Progress::Flushed(write) = step.progress {
            writes.iter_mut().filter(|it| it.0 == write).for_each(|it| it.1 = false);
            writes.drain(..writes.iter().take_while(|it| !it.1).count());
        }
    }
    clause.into_iter().filter(|repair| !repairs.chosen.contains(repair)).collect()
}

/// Strengthens the run's atomics for as long as it still fails. What is left over is the clause.
fn orders(run: &Run, budget: &Budget) -> Result<Sites, Failure> {
    let (automaton, setting) = (&run.automaton, &run.automaton.setting);
    let mut repairs = setting.tuning.repairs.clone();
    // By its origin, the spot of each of the user's atomic operations, and the order of its failure as it is written.
    let mut spots = FxHashMap::default();
    for step in
        run.steps.iter().filter(|step| automaton[step.node].role == Role::Own && step.progress == Progress::Done)
    {
        let (operation, [order, failure]) = match automaton.thread(step.node).instruction(&setting.program).op {
            Op::Load { order, .. } => (Operation::Load, [order; 2]),
            Op::Store { order, .. } => (Operation::Store, [order; 2]),
            Op::Update { order, .. } => (Operation::Update, [order; 2]),
            Op::CompareExchange { orders, .. } => (Operation::Update, orders),
            Op::Fence(order) => (Operation::Fence, [order; 2]),
            _ => continue,
        };
        let site = automaton[step.node].site.filter(|_| order != Order::Plain);
        spots.extend(site.map(|site| (automaton[step.node].origin, (repairs.spot(site, operation, order), failure))));
    }

    let mut judge = setting.cat().map(|model| Machine::new(&model.plan, budget));
    let mut still_fails = |repairs: &Repairs| -> Result<bool, Failure> {
        let order_of = |node: &Node, writes: bool| match spots.get(&node.origin) {
            Some(&(spot, failure)) if !writes && spot.operation == Operation::Update => {
                repairs.order_of_failure(spot, failure)
            }
            Some(&(spot, _)) => repairs.order(spot),
            None => node.action.order(writes),
        };
        let is_of_thread = matches!(run.problem, Problem::Stop | Problem::Deadlock | Problem::Livelock);
        let Some(has_fault) = rebuild(automaton, &run.steps, order_of) else { return Ok(false) };
        Ok(match judge.as_mut().map(|judge| cat::judge(judge, automaton, &run.steps, order_of)).transpose()? {
            Some(Judgement::Forbidden) => false,
            Some(Judgement::Allowed(Some(_))) if !setting.ignores_races => true,
            _ => is_of_thread || has_fault,
        })
    };

    let (all, mut clause) = (BTreeSet::from_iter(spots.values().map(|it| it.0)), Vec::new());
    for strength in [Strength::Acquire, Strength::Release, Strength::Sequential] {
        for repair in all.iter().map(|spot| spot.repair(strength)) {
            budget.check()?;
            if repairs.chosen.insert(repair) && !still_fails(&repairs)? {
                repairs.chosen.remove(&repair);
                clause.push(repair);
            }
        }
    }
    clause.sort_unstable();
    Ok(clause)
}
