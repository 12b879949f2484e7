//! One attempt at a task or at a part of one, on a thread of its own.
//!
//! Its searches begin on that thread. One that outlasts a moment has proved hard, and is handed, with its work so
//! far, to the coordinator, which spreads it over whatever threads are free.

use crate::pool::ToCoordinatorFn;
use crate::prepared::Prepared;
use fencewright_analysis::{Delivery, Host, PartDone};
use fencewright_common::{Budget, Stop};
use fencewright_explorer::{Counters, Ending, Explorer, Finished, Lane, Search, Sequential};
use fencewright_proto::{Outcome, RunId, ToCoordinator, ToWorker};
use std::collections::HashMap;
use std::sync::Arc;
use std::time::{Duration, Instant};

const HARD_AFTER: Duration = Duration::from_millis(10);
const ARTIFACT_PIECE_BYTES: usize = 1 << 20;

/// The first lanes of searches that wait to be spread, by recipe.
type Handovers = Arc<dashmap::DashMap<Vec<u8>, (Search, std::sync::Mutex<Lane>)>>;

pub(crate) struct RunHandle {
    budget: Budget,
    notices: flume::Sender<ToWorker>,
    handovers: Handovers,
}

impl RunHandle {
    /// A stop takes effect at once. Its message only wakes the run, so that it looks at its budget.
    pub(crate) fn notify(&self, notice: ToWorker) {
        if let ToWorker::Stop(_, reason) = &notice {
            self.budget.stop(reason.clone());
        }
        _ = self.notices.send(notice);
    }

    pub(crate) fn take_handover(&self, recipe: &[u8]) -> Option<(Search, Lane)> {
        let (_, (search, lane)) = self.handovers.remove(recipe)?;
        Some((search, lane.into_inner().ok()?))
    }
}

pub(crate) struct Run {
    id: RunId,
    budget: Budget,
    notices: flume::Receiver<ToWorker>,
    handovers: Handovers,
    to_coordinator: ToCoordinatorFn,
    here: Sequential,
    is_spread: bool,
    /// There is no coordinator to turn to: searches stay here, and so must parts.
    is_alone: bool,
    /// The antichains that are arriving, by recipe.
    dumps: HashMap<Vec<u8>, Vec<u8>>,
    width: usize,
}

impl Run {
    pub(crate) fn new(id: RunId, budget: Budget, is_spread: bool, coordinator: ToCoordinatorFn) -> (Self, RunHandle) {
        let (sender, notices) = flume::unbounded();
        let run = Self { id, notices, to_coordinator: coordinator, is_spread, is_alone: false, ..Self::alone(budget) };
        let handle = RunHandle { budget: run.budget.clone(), notices: sender, handovers: run.handovers.clone() };
        (run, handle)
    }

    pub(crate) fn alone(budget: Budget) -> Self {
        Self {
            id: RunId(0),
            here: Sequential::new(budget.clone()),
            budget,
            notices: flume::unbounded().1,
            handovers: Handovers::new(dashmap::DashMap::with_shard_amount(2)),
            to_coordinator: Arc::new(drop),
            is_spread: false,
            is_alone: true,
            dumps: HashMap::new(),
            width: 1,
        }
    }

    pub(crate) fn execute(mut self, prepared: &Prepared, part: Option<&[u8]>, used: Duration) {
        let began = Instant::now();
        let outcome = match part {
            Some(part) => Outcome::Part(prepared.run_part(part, &mut self)),
            None => {
                let Delivery { mut report, artifact } = prepared.run(&mut self);
                let artifact = bytes::Bytes::from(artifact);
                for piece in artifact.chunks(ARTIFACT_PIECE_BYTES) {
                    (self.to_coordinator)(ToCoordinator::Artifact { run: self.id, data: artifact.slice_ref(piece) });
                }
                report.stats.set_time(used + began.elapsed());
                Outcome::Task(Box::new(report))
            }
        };
        (self.to_coordinator)(ToCoordinator::Finished { run: self.id, work: self.work_here(), outcome });
    }

    /// The work of the searches that were not handed over.
    pub(crate) fn work_here(&self) -> Counters {
        self.here.counters()
    }

    fn next_notice(&self) -> Result<ToWorker, Stop> {
        loop {
            self.budget.check()?;
            if let Ok(notice) = self.notices.recv_timeout(Duration::from_millis(25)) {
                return Ok(notice);
            }
        }
    }

    fn spread(&mut self) {
        self.is_spread = true;
        for (search, lane) in self.here.hand_over() {
            let Search { recipe, title, keep, share, .. } = search.clone();
            self.handovers.insert(recipe.clone(), (search, lane.into()));
            (self.to_coordinator)(ToCoordinator::Spread { run: self.id, recipe, title, keep, share });
        }
    }
}

impl Host for Run {
    fn budget(&self) -> Budget {
        self.budget.clone()
    }

    fn is_alone(&self) -> bool {
        self.is_alone
    }

    fn width(&self) -> usize {
        self.width
    }

    fn delegate(&self, part: Vec<u8>) {
        (self.to_coordinator)(ToCoordinator::Delegate { run: self.id, part });
    }

    fn withdraw(&self, part: Vec<u8>) {
        (self.to_coordinator)(ToCoordinator::Withdraw { run: self.id, part });
    }

    fn next_answer(&mut self) -> Result<Option<PartDone>, Stop> {
        match self.next_notice()? {
            ToWorker::PartDone { part, answer, .. } => return Ok(Some(PartDone { part, answer })),
            ToWorker::Width(_, width) => self.width = width.max(1),
            _ => {}
        }
        Ok(None)
    }
}

impl Explorer for Run {
    fn start(&mut self, search: Search) {
        self.here.start(search);
        if self.is_spread {
            self.spread();
        }
    }

    fn is_spread(&self) -> bool {
        self.is_spread
    }

    fn abandon(&mut self) {
        self.here.abandon();
    }

    fn try_briefly(&mut self, effort: u64) -> Option<Finished> {
        self.here.try_briefly(effort)
    }

    fn try_for(&mut self, time: Duration) -> Result<Option<Finished>, Stop> {
        self.here.try_for(time)
    }

    fn finish_one(&mut self) -> Result<Finished, Stop> {
        let began = Instant::now();
        while !self.is_spread {
            if let Some(finished) = self.here.step()? {
                return Ok(finished);
            }
            if began.elapsed() > HARD_AFTER && !self.is_alone {
                self.spread();
            }
        }
        loop {
            match self.next_notice()? {
                ToWorker::Antichain { recipe, first, records, .. } => {
                    let dump = self.dumps.entry(recipe).or_default();
                    dump.truncate(if first { 0 } else { dump.len() });
                    dump.extend_from_slice(&records);
                }
                ToWorker::Ended { recipe, mut ending, .. } => {
                    if let (Ending::Exhausted { dump, .. }, Some(arrived)) = (&mut ending, self.dumps.remove(&recipe)) {
                        *dump = arrived;
                    }
                    return Ok(Finished { recipe, ending });
                }
                _ => {}
            }
        }
    }
}
