//! When the director moves shards, and that nothing is lost by it.

use fencewright_explorer::{
    Director, Effect, Ending, Expander, Lane, LaneId, Model, NoArchive, Place, Successors, WorkerId, minimal_elements,
};
use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

const NODES: u32 = 60_000;

/// A binary tree of numbers, which lie on so many shards.
struct Tree {
    shards: u64,
}

fn number(element: &[u8]) -> u32 {
    u32::from_le_bytes(element.try_into().unwrap())
}

impl Model for Tree {
    fn roots(&self, out: &mut Successors) {
        out.push(&1u32.to_le_bytes());
    }
    fn expander(self: Arc<Self>) -> Box<dyn Expander> {
        Box::new(|element: &[u8], out: &mut Successors| {
            let children = [0, 1].map(|side| 2 * number(element) + side);
            children.iter().filter(|&&child| child <= NODES).for_each(|child| out.push(&child.to_le_bytes()));
        })
    }
    fn is_goal(&self, _: &[u8]) -> bool {
        false
    }
    fn is_well_formed(&self, element: &[u8]) -> bool {
        element.len() == 4
    }
    fn place(&self, element: &[u8]) -> Place {
        // Hashes that differ only in their high bits give shards that lie close together.
        Place::of_hash(u64::from(number(element)) % self.shards * (4096 / self.shards))
    }
}

struct Cluster {
    director: Director,
    lanes: BTreeMap<LaneId, Lane>,
    now: Duration,
    epoch: u32,
    elements: usize,
    is_over: bool,
}

impl Cluster {
    fn new(model: Tree, lanes: u32) -> Self {
        let model = Arc::new(model);
        let mut director = Director::new(WorkerId(0), false, true, Box::new(NoArchive));
        let mut lanes = BTreeMap::from_iter((1..lanes).map(LaneId).map(|id| (id, Lane::joining(id, model.clone()))));
        lanes.keys().for_each(|&id| director.join(id, WorkerId(id.0.into())));
        lanes.insert(LaneId::FIRST, Lane::first(model));
        Self { director, lanes, now: Duration::ZERO, epoch: 0, elements: 0, is_over: false }
    }

    fn step(&mut self) {
        self.now += Duration::from_millis(100);
        self.director.tick(self.now);
        for effect in self.director.take_effects() {
            match effect {
                Effect::Send(id, command) => {
                    let reply = self.lanes.get_mut(&id).and_then(|lane| lane.obey(command, self.now));
                    reply.into_iter().for_each(|reply| self.director.hear(id, reply));
                }
                Effect::Antichain { records, .. } => self.elements += minimal_elements(&records).count(),
                Effect::End(Ending::Exhausted { truncated: false, .. }) => self.is_over = true,
                _ => panic!("{effect:?}"),
            }
        }
        let mut envelopes = Vec::new();
        for lane in self.lanes.values_mut() {
            lane.work(300);
            lane.transmit(self.now, |parcel| envelopes.extend(parcel));
        }
        for envelope in envelopes {
            self.epoch = self.epoch.max(envelope.epoch);
            self.lanes.get_mut(&envelope.to).unwrap().receive(envelope);
        }
    }

    fn finish(&mut self) {
        while !self.is_over {
            assert!(self.now < Duration::from_secs(1000), "it hangs");
            self.step();
        }
        assert_eq!(self.elements, NODES as usize);
    }
}

#[test]
fn elements_that_crowd_into_few_shards_are_shared_out_evenly() {
    let mut cluster = Cluster::new(Tree { shards: 128 }, 3);
    cluster.finish();
    let fullest = cluster.lanes.values().map(|lane| lane.counters().stored).max().unwrap();
    assert!(fullest < u64::from(NODES) / 3 * 11 / 10, "{fullest}");
    assert_eq!(cluster.epoch, 2);
}

#[test]
fn the_lanes_of_a_lost_worker_make_one_epoch() {
    let mut cluster = Cluster::new(Tree { shards: 4096 }, 66);
    (0..10).for_each(|_| cluster.step());
    assert!(cluster.lanes.values().all(|lane| lane.counters().stored > 0) && !cluster.is_over);
    for id in (1..=64).map(LaneId) {
        cluster.lanes.remove(&id);
        cluster.director.lose(id);
    }
    (0..3).for_each(|_| cluster.step());
    assert_eq!(cluster.epoch, 2);
    cluster.finish();
}
