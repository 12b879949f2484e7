//! Splits states by what the process last wrote to the variables that only it writes.
//!
//! This adds no behaviour and few states, and it undoes a loss: once a ticket's register is dead, the state no longer
//! tells which ticket the process holds, and an invariant over pairs of states cannot say that it is the lowest.

use super::merge::{Sketch, State};
use super::unfold::Unfolding;
use super::{Effort, Failure};
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

const MAX_REMEMBERED_VALUES: usize = 1 << 20;

/// `None` if there is nothing to remember, or if that would take many more states.
pub(super) fn remember_own_writes(
    sketch: &Sketch,
    unfolding: &Unfolding,
    process: usize,
    effort: &mut Effort<'_>,
) -> Result<Option<Sketch>, Failure> {
    let is_own = |(variable, owner): (usize, &Option<(usize, i64)>)| {
        owner.filter(|owner| owner.0 == process).map(|owner| (variable, owner.1))
    };
    let (variables, initial): (Vec<usize>, Vec<i64>) = unfolding.owners.iter().enumerate().filter_map(is_own).unzip();
    if variables.is_empty() || variables.len() * sketch.len() >= MAX_REMEMBERED_VALUES {
        return Ok(None);
    }
    let mut found = IndexSet::<(u32, Vec<i64>), FxBuildHasher>::from_iter([(0, initial)]);
    let mut split = Vec::new();
    while let Some((state, values)) = found.get_index(split.len()).cloned() {
        let State { labels, arcs } = &sketch[state as usize];
        let mut followed = Vec::with_capacity(arcs.len());
        for &(effect, to) in arcs {
            effort.work(values.len())?;
            let mut values = values.clone();
            for &(variable, value) in &unfolding.effects[effect as usize].writes {
                variables.binary_search(&variable).into_iter().for_each(|index| values[index] = value);
            }
            followed.push((effect, found.insert_full((to, values)).0 as u32));
            if found.len() > sketch.len() + sketch.len() / 2 {
                return Ok(None);
            }
        }
        split.push(State { labels: labels.clone(), arcs: followed });
    }
    // Splitting keeps the order of the states, in which the program's loops are entered before they are left.
    let mut order: Vec<usize> = (1..split.len()).collect();
    order.sort_by_key(|&state| &found[state]);
    order.insert(0, 0);
    let mut name = vec![0; order.len()];
    order.iter().zip(0..).for_each(|(&state, number)| name[state] = number);
    Ok(Some(order.iter().map(|&state| split[state].renamed(&name)).collect()))
}
