//! A lane's part in finding the path to a goal.

use super::Lane;
use crate::message::Lineage;
use crate::place::Place;
use crate::record::{Fingerprint, Record, Standing};
use crate::store::Id;
use crate::trail::{Trail, covers};

impl Lane {
    /// Follows parent links as far as they stay on this lane, or until the elements fill `room`.
    pub(super) fn ancestors(&mut self, mut parent: Fingerprint, mut room: usize) -> Lineage {
        let parents = self.parents.take().unwrap_or_else(|| {
            let records = self.store.records(0).filter(|(_, record)| record.standing != Standing::Relied);
            let mut parents = Vec::from_iter(records.map(|(id, record)| (self.fingerprint(record.element), id)));
            parents.sort_unstable();
            parents
        });
        let mut elements = Vec::new();
        // The bound ends a cycle, which links can form after a loss.
        while let Some(id) = parent.find_in(&parents).filter(|_| elements.len() < parents.len() && room > 0) {
            let record = self.store.get(id);
            elements.push(record.element.to_vec());
            (parent, room) = (record.parent, room.saturating_sub(record.element.len() + 1));
        }
        self.parents = Some(parents);
        Lineage { elements, parent }
    }

    /// A path to a goal from a record that stands in for the trail's orphan or for its `missing` parent.
    pub(super) fn repair(&mut self, trail: &Trail, missing: Fingerprint) -> Option<Lineage> {
        let Self { model, store, expander, .. } = self;
        let orphan = model.place(trail.orphan().filter(|_| trail.is_well_formed(&**model))?);
        let parent = Place::of_shard(missing.shard());
        let may_stand_in = |record: &Record<'_>| {
            let place = model.place(record.element);
            (place.reaches(orphan) || place.reaches(parent)) && !trail.contains(record.element)
        };
        let owned = store.records(0).map(|(_, record)| record).filter(|record| record.standing.is_owned());
        owned.filter(may_stand_in).find_map(|record| {
            Some(Lineage { elements: trail.follow(record.element, &**model, &mut **expander)?, parent: record.parent })
        })
    }

    /// In a search that has gone back, a record that covers the orphan is as good as a goal.
    pub(super) fn watch_for_trail(&mut self, id: Id) {
        let Some(trail) = self.peers.as_ref().and_then(|peers| peers.plan.trail.as_ref()) else { return };
        let Record { element, parent, .. } = self.store.get(id);
        if trail.orphan().is_some_and(|orphan| covers(&*self.model, element, orphan))
            && let Some(elements) = trail.follow(element, &*self.model, &mut *self.expander)
        {
            self.goal.get_or_insert(Lineage { elements, parent });
        }
    }
}
