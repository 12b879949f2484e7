//! Lanes come, drain and die; all the changes between two ticks make one new epoch.

use super::phases::Phase;
use super::{Director, Effect};
use crate::plan::{LaneId, Plan, SHARDS, WorkerId};
use std::sync::Arc;

pub(super) struct Member {
    worker: WorkerId,
    /// It has answered in the present epoch.
    pub(super) has_plan: bool,
    is_draining: bool,
    /// Shards have moved. It may still hold the only copy of part of them, or of a wide element that they rely on.
    is_handing_over: bool,
}

impl Member {
    pub(super) fn on(worker: WorkerId) -> Self {
        Self { worker, has_plan: false, is_draining: false, is_handing_over: false }
    }

    pub(super) fn heard(&mut self, settled: bool) {
        self.has_plan = true;
        self.is_handing_over &= !settled;
    }
}

impl Director {
    /// Adds a lane that is ready for commands. It gets shards with the next plan.
    pub fn join(&mut self, lane: LaneId, worker: WorkerId) {
        self.members.entry(lane).or_insert(Member::on(worker));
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
        self.announce(self.plan_with(&owners), Phase::Running);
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
        let mut owning = self.owning();
        owning.sort_by_key(|lane| self.members[lane].worker);
        self.plan_with(&self.balance.owners_after(&self.plan, &owning))
    }

    fn plan_with(&self, owners: &[LaneId]) -> Plan {
        self.plan.followed_by(self.members.iter().map(|(&lane, member)| (lane, member.worker)), owners)
    }

    fn announce(&mut self, mut plan: Plan, phase: Phase) {
        std::mem::take(&mut self.lost).into_iter().for_each(|shard| plan.lost_in[shard] = plan.epoch);
        debug_assert!(plan.is_well_formed() && self.members.keys().eq(&plan.lanes), "each shard has a living owner");
        let mut moved = (0..SHARDS).filter(|&shard| self.plan.owner(shard) != plan.owner(shard));
        let is_handover = moved.any(|shard| self.members.contains_key(&self.plan.owner(shard)));
        for (lane, member) in &mut self.members {
            member.is_handing_over |= is_handover && self.plan.lanes.binary_search(lane).is_ok();
            member.has_plan = false;
        }
        self.plan = Arc::new(plan);
        self.enter(phase);
        self.poll();
    }
}
