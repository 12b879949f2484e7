//! Whether spawning can go on for ever, which a simulation could not wait for.

use crate::code::{Code, Op};
use crate::syntax::{Statement, TaskId};

/// A task that `main` can lead to, that cannot end without spawning more of its kind, and that is one of that kind.
pub(crate) fn endless_task(code: &Code) -> Option<TaskId> {
    let (can_end, spawned) = (can_end(code), spawned_by(code));
    let is_endless = |task: &usize| !can_end[code.entries[*task] as usize];
    let mut task = reachable(&spawned).into_iter().find(is_endless)?;
    // An endless task spawns another, so this comes round to one that is to blame.
    let mut is_seen = vec![false; spawned.len()];
    while !std::mem::replace(&mut is_seen[task], true) {
        task = spawned[task].iter().copied().find(is_endless)?;
    }
    Some(TaskId(task as u32))
}

/// For each task, whether a circle of tasks that spawn each other leads to it. Only then has its number no bound.
pub(super) fn unbounded(code: &Code) -> Vec<bool> {
    let spawned = spawned_by(code);
    let (tasks, mut spawners) = (reachable(&spawned), vec![0; spawned.len()]);
    tasks.iter().flat_map(|&task| &spawned[task]).for_each(|&child| spawners[child] += 1);
    let mut free = Vec::from_iter(tasks.into_iter().filter(|&task| spawners[task] == 0));
    while let Some(task) = free.pop() {
        for &child in &spawned[task] {
            spawners[child] -= 1;
            free.extend((spawners[child] == 0).then_some(child));
        }
    }
    spawners.into_iter().map(|left| left > 0).collect()
}

fn spawned_by(code: &Code) -> Vec<Vec<usize>> {
    let mut spawned = vec![Vec::new(); code.entries.len()];
    for (child, at) in code.spawns() {
        spawned[code.entries.partition_point(|&entry| entry as usize <= at) - 1].push(child.index());
    }
    spawned
}

fn reachable(spawned: &[Vec<usize>]) -> Vec<usize> {
    let (mut is_seen, mut waiting, mut tasks) = (vec![false; spawned.len()], vec![TaskId::MAIN.index()], Vec::new());
    while let Some(task) = waiting.pop() {
        if !std::mem::replace(&mut is_seen[task], true) {
            tasks.push(task);
            waiting.extend(&spawned[task]);
        }
    }
    tasks
}

/// For each op, whether the rest of its task and all that it spawns can come to an end.
fn can_end(code: &Code) -> Vec<bool> {
    // An op can once `missing` of the ops that it depends on can: both for a spawn, and otherwise any one.
    let (mut missing, mut dependents) = (vec![1_u8; code.ops.len()], vec![Vec::new(); code.ops.len()]);
    for (at, &op) in code.ops.iter().enumerate() {
        match op {
            Op::Idle => missing[at] = 0,
            Op::Jump(target) => dependents[target as usize].push(at),
            Op::Choose(branches) => (1..=branches as usize).for_each(|branch| dependents[at + branch].push(at)),
            Op::Do(Statement::Spawn(task)) => {
                missing[at] = 2;
                dependents[at + 1].push(at);
                dependents[code.entries[task.index()] as usize].push(at);
            }
            Op::Do(_) | Op::Enter(_) | Op::Again(_) => dependents[at + 1].push(at),
        }
    }
    let mut settled = vec![Code::IDLE as usize];
    while let Some(at) = settled.pop() {
        for &dependent in &dependents[at] {
            settled.extend((missing[dependent] == 1).then_some(dependent));
            missing[dependent] = missing[dependent].saturating_sub(1);
        }
    }
    missing.into_iter().map(|missing| missing == 0).collect()
}
