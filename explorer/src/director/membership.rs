//! Lanes come, drain and die; all the changes between two ticks make one new epoch.

use super::phases::Phase;
use super::{Director, Effect};
use crate::plan::{LaneId, Plan, SHARDS};
use std::sync::Arc;

#[derive(Default)]
pub(super) struct Member {
    /// It has answered in the present epoch.
    pub(super) has_plan: bool,
    is_draining: bool,
    /// It has given up shards, and may still hold the only copy of part of them.
    is_handing_over: bool,
}

impl Member {
    pub(super) fn heard(&mut self, settled: bool) {
        self.has_plan = true;
        self.is_handing_over &= !settled;
    }
}

impl Director {
    /// Adds a lane that is ready for commands. It gets shards with the next plan.
    pub fn join(&mut self, lane: LaneId) {
        self.members.entry(lane).or_default();
    }

    /// Moves the lane's shards to the others, if there are any, and then releases it.
    pub fn drain(&mut self, lane: LaneId) {
        self.members.entry(lane).and_modify(|member| member.is_draining = true);
    }

    /// Gives up a lane with all that it held.
    pub fn lose(&mut self, lane: LaneId) {
        let Some(member) = self.members.remove(&lane) else { return };
        if !self.plan.lanes.contains(&lane) || matches!(self.phase, Phase::Over | Phase::Void) {
            return;
        }
        let survivors = self.plan.lanes.iter().any(|lane| self.members.contains_key(lane));
        if !survivors || self.is_beginning() {
            return self.enter(Phase::Void);
        }
        // What it was handing over counted as expanded, while the successors, for any shard, were still with it.
        let lost = (0..SHARDS).filter(|&shard| member.is_handing_over || self.plan.owner(shard) == lane);
        self.lost.extend(lost);
        // The round is abandoned, so nothing is concluded before the next tick makes the plan.
        self.enter(Phase::Running);
    }

    /// Starts a new epoch if one is due, and tells whether it did.
    pub(super) fn replan(&mut self) -> bool {
        let released = matches!(self.phase, Phase::Running | Phase::Awaiting(_)) && self.release_drained();
        match self.phase {
            Phase::Void if !self.members.is_empty() => self.begin_again(),
            Phase::Running if released || !self.plan_fits_members() => {
                self.announce(self.next_plan(), Phase::Running);
            }
            Phase::Awaiting(opened) if released || !self.plan_fits_members() => {
                self.announce(self.next_plan(), Phase::Awaiting(opened));
            }
            Phase::Running => return self.even_out(),
            _ => return false,
        }
        true
    }

    /// Moves shards from the fuller lanes to the others, if that is worth an epoch.
    fn even_out(&mut self) -> bool {
        let is_calm = self.goal.is_none() && self.members.values().all(|it| it.has_plan && !it.is_handing_over);
        let Some(owners) = is_calm.then(|| self.balance.better_owners(&self.plan)).flatten() else { return false };
        self.announce(self.plan.followed_by(self.plan.lanes.clone(), &owners), Phase::Running);
        true
    }

    fn begin_again(&mut self) {
        let mut plan = self.next_plan();
        (plan.born, plan.trail) = (plan.epoch, self.trail.clone());
        let phase = self.forget_progress();
        self.announce(plan, phase);
    }

    fn release_drained(&mut self) -> bool {
        let (owning, planned) = (self.owning(), self.plan.owning());
        let is_done = |lane: &LaneId, member: &Member| {
            !(owning.contains(lane) || planned.contains(lane) || member.is_handing_over)
        };
        let done: Vec<LaneId> =
            self.members.iter().filter(|(lane, member)| is_done(lane, member)).map(|(&lane, _)| lane).collect();
        for &lane in &done {
            self.members.remove(&lane);
            self.effects.push(Effect::Release(lane));
        }
        !done.is_empty()
    }

    fn plan_fits_members(&self) -> bool {
        self.plan.epoch > 0 && self.members.keys().eq(&self.plan.lanes) && self.owning() == self.plan.owning()
    }

    /// The lanes that should own shards. If all are draining they have nobody to give them to.
    fn owning(&self) -> Vec<LaneId> {
        let all_draining = self.members.values().all(|member| member.is_draining);
        let staying = self.members.iter().filter(|(_, member)| all_draining || !member.is_draining);
        staying.map(|(&lane, _)| lane).take(SHARDS).collect()
    }

    fn next_plan(&self) -> Plan {
        self.plan
            .followed_by(self.members.keys().copied().collect(), &self.balance.owners_after(&self.plan, &self.owning()))
    }

    fn announce(&mut self, mut plan: Plan, phase: Phase) {
        std::mem::take(&mut self.lost).into_iter().for_each(|shard| plan.lost_in[shard] = plan.epoch);
        debug_assert!(plan.is_well_formed() && self.members.keys().eq(&plan.lanes), "each shard has a living owner");
        for shard in (0..SHARDS).filter(|&shard| self.plan.owner(shard) != plan.owner(shard)) {
            self.members.entry(self.plan.owner(shard)).and_modify(|giver| giver.is_handing_over = true);
        }
        self.members.values_mut().for_each(|member| member.has_plan = false);
        self.plan = Arc::new(plan);
        self.enter(phase);
        self.poll();
    }
}
