//! What happens to a simulated cluster.

use fastrand::Rng;
use fencewright_common::Size;
use fencewright_explorer::Envelope;
use std::time::Duration;

pub(crate) const MANY_THREADS: usize = 64;
/// A search must last some seconds for its threads to be taken back.
const SLOWER_WITH_A_RIVAL: u32 = 40;

pub struct Scenario {
    pub seed: u64,
    pub workers: usize,
    /// If they are many, the first worker has them all, and crashes while it uses them.
    pub most_threads: usize,
    pub memory: Option<MemoryLimit>,
    pub rival: Option<Rival>,
    pub shard: bool,
    /// The elements in one turn of a lane.
    pub turn: u64,
    pub costs: Costs,
    pub network: Network,
    pub checkpoint_every: Option<Duration>,
    pub faults: Vec<(Duration, Fault)>,
    /// Lanes hide their unacknowledged batches and their counts, so the director sees only their frontiers.
    pub weaken_termination: bool,
}

#[derive(Clone, Copy)]
pub enum MemoryLimit {
    OfWorkers(Size),
    OfTasks(Size),
}

/// A second job with the same search, which must end rightly too.
#[derive(Clone, Copy)]
pub struct Rival {
    pub after: Duration,
    pub priority: i32,
}

pub enum Costs {
    /// The same for every turn, which makes a schedule repeatable. A worker has one processor.
    PerTurn(Duration),
    /// The time that the lane really takes here, plus that of its messages. Each worker has `most_threads` processors.
    Measured(Transport),
}

/// What each end pays.
#[derive(Clone, Copy)]
pub struct Transport {
    pub per_envelope: Duration,
    /// These two are paid only between workers; threads pass a pointer.
    pub per_parcel: Duration,
    pub per_kibibyte: Duration,
}

impl Transport {
    /// The first envelope of a parcel pays for it.
    pub(crate) fn cost(self, envelope: &Envelope, is_first: bool, is_remote: bool) -> Duration {
        let bytes = envelope.batch.as_ref().map_or(0, |(_, records)| records.len() as u32);
        let remote = self.per_parcel * u32::from(is_first) + self.per_kibibyte * bytes / 1024;
        self.per_envelope + remote * u32::from(is_remote)
    }
}

pub struct Network {
    pub latency: Duration,
    /// The most that a message is delayed beyond the latency. Some are delayed fifty times as much.
    pub jitter: Duration,
    pub loss: f64,
    pub duplication: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fault {
    Join,
    Drain,
    Crash,
    /// A worker stands still for a while, but is not given up.
    Freeze,
    /// A worker loses the coordinator. It goes on for a while with its stale lanes, and then attaches again.
    CutFromCoordinator,
    /// Two workers lose each other for good.
    CutFromPeer,
    CoordinatorCrash,
}

impl Fault {
    pub const ALL: [Self; 7] = [
        Self::Join,
        Self::Drain,
        Self::Crash,
        Self::Freeze,
        Self::CutFromCoordinator,
        Self::CutFromPeer,
        Self::CoordinatorCrash,
    ];
}

impl Scenario {
    /// One in five has a memory limit, one in eleven a rival, and one in 47 has workers of many threads.
    pub fn random(seed: u64) -> Self {
        let (mut scenario, mut random) = (Self::plain(seed), Rng::with_seed(seed.rotate_left(32) ^ 1));
        if seed % 5 == 1 {
            let size = Size(random.u64(4..8) << random.u32(10..16));
            scenario.memory =
                Some(if random.bool() { MemoryLimit::OfWorkers(size) } else { MemoryLimit::OfTasks(size) });
        }
        if seed % 47 == 3 {
            (scenario.workers, scenario.most_threads) = (2, MANY_THREADS);
            scenario.faults.truncate(2);
            scenario.shard |= random.bool();
        }
        if seed % 11 == 2 {
            scenario.rival =
                Some(Rival { after: Duration::from_millis(random.u64(..1000)), priority: random.i32(-1..=1) });
            scenario.slow_down(SLOWER_WITH_A_RIVAL);
        }
        scenario
    }

    fn slow_down(&mut self, factor: u32) {
        if let Costs::PerTurn(cost) = &mut self.costs {
            *cost *= factor;
        }
        self.checkpoint_every = self.checkpoint_every.map(|every| every * factor);
        self.faults.iter_mut().for_each(|(after, _)| *after *= factor);
    }

    fn plain(seed: u64) -> Self {
        let mut random = Rng::with_seed(seed);
        let mut millis = |most: u64| Duration::from_micros(random.u64(1..=1000 * most));
        let (jitter, span, checkpoint_every, turn_cost) = (millis(4), millis(400), millis(80), millis(3));
        // Faults come in bursts as often as not, so that they meet handovers and recoveries in mid-course.
        let mut at = Duration::ZERO;
        let mut fault = |random: &mut Rng| {
            at += if random.bool() { jitter * 2 } else { span / 2 }.mul_f64(random.f64());
            (
                at,
                if random.bool() {
                    Fault::ALL[random.usize(..3)]
                } else {
                    Fault::ALL[random.usize(..Fault::ALL.len())]
                },
            )
        };
        let faults = (0..random.usize(..9)).map(|_| fault(&mut random)).collect();
        let mut rate = |most: f64| if random.bool() { 0.0 } else { most * random.f64() };
        let network = Network { latency: Duration::from_micros(50), jitter, loss: rate(0.02), duplication: rate(0.2) };
        Self {
            seed,
            workers: random.usize(1..=5),
            most_threads: 2,
            memory: None,
            rival: None,
            shard: random.bool(),
            turn: random.u64(1..24),
            costs: Costs::PerTurn(turn_cost),
            network,
            checkpoint_every: random.bool().then_some(checkpoint_every),
            faults,
            weaken_termination: false,
        }
    }
}
