//! What processes send each other, and what they resume from. The first byte of an input picks the model.

mod models;

use fencewright_common::{Report, Source, Stop, Task, Verdict, codec};
use fencewright_coordinator::Checkpoints;
use fencewright_explorer::{
    Archive, Counters, Director, Effect, Ending, Envelope, Lane, LaneId, Model, NoArchive, WorkerId,
};
use fencewright_proto::rpc::Parcel;
use fencewright_proto::{Dispatcher, Outcome, RunId, SearchId, TaskId, ToCoordinator, ToWorker};
use models::MODELS;
use prost::Message;
use std::sync::Arc;
use std::task::Poll;
use std::time::Duration;

const NAME: u128 = 7;

/// A director and two lanes on one thread, with nothing lost between them.
struct Sharded {
    director: Director,
    lanes: [Lane; 2],
    now: Duration,
    /// The last that went from the second lane to the first, or would have.
    last_envelope: Envelope,
    /// Replaces the records of the next such batch. One more batch would upset the counts that end a search.
    forgery: Option<Vec<u8>>,
    has_failed: bool,
}

impl Sharded {
    fn new(model: &Arc<dyn Model>, archive: Box<dyn Archive>) -> Self {
        let mut director = Director::new(WorkerId(0), true, false, archive);
        director.join(LaneId(1), WorkerId(1));
        let lanes = [Lane::first(model.clone()), Lane::joining(LaneId(1), model.clone())];
        let last_envelope = Envelope { from: LaneId(1), to: LaneId::FIRST, epoch: 1, acknowledged: 0, batch: None };
        Self { director, lanes, now: Duration::ZERO, last_envelope, forgery: None, has_failed: false }
    }

    /// In each round a lane works on about `effort` elements.
    fn run(&mut self, rounds: usize, effort: u64) {
        for _ in 0..rounds {
            self.now += Duration::from_millis(10);
            self.director.tick(self.now);
            for effect in self.director.take_effects() {
                match effect {
                    Effect::Send(lane, command) => {
                        let reply = self.lanes[lane.0 as usize].obey(command, self.now);
                        reply.into_iter().for_each(|reply| self.director.hear(lane, reply));
                    }
                    Effect::End(ending) => self.has_failed = matches!(ending, Ending::Failed(_)),
                    _ => {}
                }
            }
            let mut envelopes = Vec::new();
            for lane in &mut self.lanes {
                lane.work(effort);
                lane.transmit(self.now, |parcel| envelopes.extend(parcel));
            }
            for mut envelope in envelopes {
                if let (LaneId::FIRST, Some((_, records))) = (envelope.to, &mut envelope.batch) {
                    self.forgery.take().into_iter().for_each(|forged| *records = forged.into());
                    self.last_envelope = envelope.clone();
                }
                self.lanes[envelope.to.0 as usize].receive(envelope);
            }
        }
    }
}

fn pick(input: &[u8]) -> Option<(&'static Arc<dyn Model>, &[u8])> {
    let (&choice, rest) = input.split_first()?;
    Some((&MODELS[usize::from(choice) % MODELS.len()], rest))
}

/// Records from one lane to another.
pub(crate) fn batch(input: &[u8]) -> bool {
    let Some((model, records)) = pick(input) else { return false };
    let mut search = Sharded::new(model, Box::new(NoArchive));
    search.forgery = Some(records.into());
    search.run(12, 8);
    !search.has_failed
}

pub(crate) fn batch_seeds() -> Vec<Vec<u8>> {
    let mut seeds = Vec::new();
    for (choice, model) in (0..).zip(MODELS.iter()) {
        let mut search = Sharded::new(model, Box::new(NoArchive));
        for _ in 0..8 {
            search.run(3, 8);
            seeds.extend(search.last_envelope.batch.as_ref().map(|(_, records)| [&[choice], &records[..]].concat()));
        }
    }
    seeds
}

/// A file as it is, or else records in a file whose checksum is right.
pub(crate) fn checkpoint(input: &[u8]) -> bool {
    let Some((model, bytes)) = pick(input) else { return false };
    let folder = tempfile::tempdir().unwrap();
    let mut checkpoints = Checkpoints::new(folder.path(), NAME);
    if bytes.starts_with(b"fence") {
        std::fs::write(folder.path().join(format!("{NAME:032x}.1.checkpoint")), bytes).unwrap();
    } else {
        checkpoints.begin();
        checkpoints.append(bytes);
        checkpoints.commit(false);
    }
    let is_intact = matches!(checkpoints.open(), Poll::Ready(Some(_)));
    let mut search = Sharded::new(model, Box::new(checkpoints));
    search.run(16, 16);
    is_intact && !search.has_failed
}

pub(crate) fn checkpoint_seeds() -> Vec<Vec<u8>> {
    let mut seeds = batch_seeds();
    for (choice, model) in (0..).zip(MODELS.iter()) {
        let folder = tempfile::tempdir().unwrap();
        let mut search = Sharded::new(model, Box::new(Checkpoints::new(folder.path(), NAME)));
        search.run(3, 8);
        search.director.checkpoint();
        search.run(16, 0);
        let files =
            std::fs::read_dir(folder.path()).unwrap().map(|entry| std::fs::read(entry.unwrap().path()).unwrap());
        seeds.extend(files.map(|file| [vec![choice], file].concat()));
    }
    seeds
}

/// The wrappings: protobuf around a parcel, and bincode between a coordinator and its workers.
pub(crate) fn message(input: &[u8]) -> bool {
    let parcel = Parcel::decode(input).map(Parcel::open);
    parcel.is_ok()
        | codec::decode::<ToCoordinator>(input).is_ok()
        | codec::decode(input).and_then(|dispatch| Dispatcher::default().unpack(dispatch)).is_ok()
}

pub(crate) fn message_seeds() -> Vec<Vec<u8>> {
    let task = Task::new("reach", Source::new("a", "b"), Default::default(), Default::default());
    let (run, search, lane) = (RunId(1), SearchId(2), LaneId::FIRST);
    let outcome = Outcome::Task(Report::of(&task, Verdict::Unknown).because(Stop::Time(1.0)).into());
    let mut sharded = Sharded::new(&MODELS[0], Box::new(NoArchive));
    sharded.director.tick(Duration::ZERO);
    let packed = |message| codec::encode(&Dispatcher::default().pack(message));
    let mut seeds = vec![
        codec::encode(&ToCoordinator::Finished { run, work: Counters::default(), outcome }),
        packed(ToWorker::Learn(TaskId { job: 1, number: 0 }, task.into())),
        packed(ToWorker::Ended { run, recipe: vec![1], ending: Ending::Goal(vec![vec![2]]) }),
        Parcel::new(search, vec![Envelope { batch: Some((3, vec![4].into())), ..sharded.last_envelope.clone() }])
            .encode_to_vec(),
    ];
    for effect in sharded.director.take_effects() {
        let Effect::Send(_, command) = effect else { continue };
        let reply = sharded.lanes[0].obey(command.clone(), Duration::ZERO);
        seeds.extend(reply.map(|reply| codec::encode(&ToCoordinator::Reply { search, lane, reply })));
        seeds.push(packed(ToWorker::Command { search, lane, command }));
    }
    seeds
}
