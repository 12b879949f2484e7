//! Persistent sets: groups of processes that contain all the rivals of their members' next steps. Whatever the others do
//! first commutes with those steps, so it is enough to take them.

use super::conflicts::{Conflicts, MAX_PROCESSES};
use super::futures::Futures;
use crate::state::{ProcessId, State};
use crate::step::{Touch, Workspace};
use fencewright_civlc::model::Program;

/// A bit for each running process, by its position among them.
pub(crate) type Group = u128;

/// What the next steps of a process are.
#[derive(Default)]
pub(crate) struct Outlook {
    pub(crate) process: ProcessId,
    pub(crate) can_move: bool,
    /// One of them concerns every process, as taking the atomic lock does.
    pub(crate) is_global: bool,
    pub(crate) touches: Vec<Touch>,
    pub(crate) awaited: Vec<ProcessId>,
}

pub(crate) fn members(group: Group) -> impl Iterator<Item = usize> {
    let rests = std::iter::successors(Some(group), |rest| Some(rest & rest.wrapping_sub(1)));
    rests.take_while(|&rest| rest != 0).map(|rest| rest.trailing_zeros() as usize)
}

fn group_of(outlooks: &[Outlook], mut is_member: impl FnMut(&Outlook) -> bool) -> Group {
    outlooks.iter().enumerate().fold(0, |group, (at, it)| group | Group::from(is_member(it)) << at)
}

impl Outlook {
    pub(crate) fn suits(state: &State) -> bool {
        state.holder.is_none() && (2..=MAX_PROCESSES).contains(&state.running)
    }
}

impl Conflicts {
    /// The processes that can move, of each such group that lacks some. The smallest come first.
    pub(crate) fn persistent_sets(
        &mut self,
        scene: (&Program, &State, &Futures),
        outlooks: &[Outlook],
        workspace: &mut Workspace,
    ) -> Vec<Group> {
        let (movers, global) = (group_of(outlooks, |it| it.can_move), group_of(outlooks, |it| it.is_global));
        let mut rivals = vec![None; outlooks.len()];
        self.sharing.forget();
        let mut sets: Vec<_> = self.forecast(scene, workspace, |forecast, _| {
            let mut closure = |seed: usize| {
                let (mut group, mut done): (Group, Group) = (1 << seed, 0);
                while let Some(at) = members(group & !done).next() {
                    let Outlook { process, touches, awaited, .. } =
                        Some(&outlooks[at]).filter(|_| group & global == 0)?;
                    done |= 1 << at;
                    group |= *rivals[at].get_or_insert_with(|| {
                        group_of(outlooks, |it| {
                            it.process != *process && forecast.is_rival(*process, touches, it.process)
                        })
                    });
                    let awaited = group_of(outlooks, |it| awaited.contains(&it.process));
                    group |= if awaited & group == 0 { awaited & awaited.wrapping_neg() } else { 0 };
                }
                Some(group & movers).filter(|&set| set != movers)
            };
            members(movers).filter_map(&mut closure).collect()
        });
        sets.sort_unstable_by_key(|&set| (set.count_ones(), set));
        sets.dedup();
        sets
    }
}
