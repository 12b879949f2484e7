//! Follows the parents of a goal from lane to lane, back to a root.
//!
//! A parent that was lost may never be derived again, because something else has come to cover it. That cover is then
//! asked to take its place. Failing that, the search goes back to a checkpoint, but only until it meets the trail.

use super::Director;
use super::phases::Phase;
use crate::explorer::Ending;
use crate::message::{Lineage, Request};
use crate::record::Fingerprint;
use crate::trail::Trail;
use rustc_hash::FxHashSet;
use std::sync::Arc;

/// Each repair reads all stores once, and may lead to the same gap again.
const MAX_REPAIRS: u32 = 64;

pub(super) struct Tracing {
    path: Lineage,
    asked: FxHashSet<Fingerprint>,
    /// How many lanes have not had the last parent.
    misses: usize,
    repairs: u32,
}

pub(super) struct Repairing {
    trail: Arc<Trail>,
    missing: Fingerprint,
    /// The shortest of the lanes' offers.
    offer: Option<Lineage>,
    repairs: u32,
}

impl Director {
    /// Whether a goal has been found, and its path is being fetched.
    pub fn is_tracing(&self) -> bool {
        matches!(self.phase, Phase::Tracing(_) | Phase::Repairing(_))
    }

    /// From then on it is not saved.
    pub fn has_found_goal(&self) -> bool {
        self.goal.is_some()
    }

    pub(super) fn start_tracing(&mut self, goal: Lineage, repairs: u32) {
        let path = Lineage { elements: Vec::new(), parent: Fingerprint::NONE };
        self.enter(Phase::Tracing(Tracing { path, asked: FxHashSet::default(), misses: 0, repairs }));
        self.trace(goal);
    }

    pub(super) fn ask_for_ancestors(&mut self) {
        let Phase::Tracing(Tracing { path, misses, .. }) = &self.phase else { return };
        let likeliest = usize::from(self.plan.owners[path.parent.shard().index()]);
        let lane = self.plan.lanes[(likeliest + misses) % self.plan.lanes.len()];
        self.ask(lane, Request::Ancestors(path.parent));
    }

    pub(super) fn trace(&mut self, more: Lineage) {
        let Phase::Tracing(Tracing { path, asked, misses, repairs }) = &mut self.phase else { return };
        *misses = if more.elements.is_empty() { *misses + 1 } else { 0 };
        path.elements.extend(more.elements);
        path.parent = more.parent;
        if more.parent == Fingerprint::NONE {
            let path = path.elements.drain(..).rev().collect();
            self.end(Ending::Goal(path));
        } else if asked.insert(more.parent) || (1..self.plan.lanes.len()).contains(misses) {
            self.next_round();
        } else {
            let (trail, repairs) = (Arc::new(Trail::new(&path.elements)), *repairs + 1);
            self.go_on(Phase::Repairing(Repairing { trail, missing: more.parent, offer: None, repairs }));
        }
    }

    pub(super) fn ask_for_repair(&mut self) {
        let Phase::Repairing(Repairing { trail, missing, .. }) = &self.phase else { return };
        self.ask_all(Request::Repair { trail: trail.clone(), missing: *missing });
    }

    pub(super) fn take_offer(&mut self, lineage: &Lineage) {
        if let Phase::Repairing(Repairing { offer, .. }) = &mut self.phase
            && offer.as_ref().is_none_or(|best| lineage.elements.len() < best.elements.len())
        {
            *offer = Some(lineage.clone());
        }
    }

    pub(super) fn finish_repair(&mut self) {
        let Phase::Repairing(Repairing { trail, offer, repairs, .. }) = &mut self.phase else { return };
        match (offer.take(), *repairs) {
            (Some(lineage), repairs @ ..=MAX_REPAIRS) => self.start_tracing(lineage, repairs),
            _ => {
                self.trail = Some(trail.clone());
                self.fall_back();
            }
        }
    }

    /// If a loss came after the search last began, the newest checkpoint may be older than it. Otherwise the gap came
    /// with the checkpoint. So each attempt takes a new loss or an older checkpoint, and the last begins from nothing.
    fn fall_back(&mut self) {
        if self.plan.lost_in.iter().all(|&epoch| epoch <= self.plan.born) {
            self.archive.pass_over();
        }
        self.begin_anew();
    }
}
