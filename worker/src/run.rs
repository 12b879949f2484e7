//! One attempt at a task or at a part of one, on a thread of its own.
//!
//! Its searches begin on that thread. One that outlasts a moment has proved hard, and is handed, with its work so
//! far, to the coordinator, which spreads it over whatever threads are free.

use crate::pool::ToCoordinatorFn;
use crate::prepared::Prepared;
use fencewright_analysis::{Delivery, Host, PartDone};
use fencewright_common::{Budget, Stop};
use fencewright_explorer::{Counters, Ending, Explorer, Finished, Lane, Search, Sequential};
use fencewright_proto::{Outcome, RunId, ToCoordinator};
use std::collections::HashMap;
use std::sync::Arc;
use std::time::{Duration, Instant};

const HARD_AFTER: Duration = Duration::from_millis(10);
const ARTIFACT_PIECE_BYTES: usize = 1 << 20;

/// What the coordinator tells a run.
pub(crate) enum Notice {
    Width(usize),
    PartDone(PartDone),
    Antichain {
        recipe: Vec<u8>,
        first: bool,
        records: bytes::Bytes,
    },
    Ended {
        recipe: Vec<u8>,
        ending: Ending,
    },
    /// Only wakes the run, so that it looks at its budget.
    Wake,
}

/// The first lanes of searches that wait to be spread, by recipe.
type Handovers = Arc<dashmap::DashMap<Vec<u8>, (Search, std::sync::Mutex<Lane>)>>;

pub(crate) struct RunHandle {
    budget: Budget,
    notices: flume::Sender<Notice>,
    handovers: Handovers,
}

impl RunHandle {
    pub(crate) fn stop(&self, reason: Stop) {
        self.budget.stop(reason);
        self.notify(Notice::Wake);
    }

    pub(crate) fn notify(&self, notice: Notice) {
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
    notices: flume::Receiver<Notice>,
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
    pub(crate) fn new(
        id: RunId,
        budget: Budget,
        is_spread: bool,
        to_coordinator: ToCoordinatorFn,
    ) -> (Self, RunHandle) {
        let ((sender, notices), handovers) =
            (flume::unbounded(), Handovers::new(dashmap::DashMap::with_shard_amount(2)));
        let handle = RunHandle { budget: budget.clone(), notices: sender, handovers: handovers.clone() };
        let here = Sequential::new(budget.clone());
        (
            Self {
                id,
                budget,
                notices,
                handovers,
                to_coordinator,
                here,
                is_spread,
                is_alone: false,
                dumps: HashMap::new(),
                width: 1,
            },
            handle,
        )
    }

    pub(crate) fn alone(budget: Budget) -> Self {
        Self { is_alone: true, ..Self::new(RunId(0), budget, false, Arc::new(drop)).0 }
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

    fn next_notice(&self) -> Result<Notice, Stop> {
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
            let request = ToCoordinator::Spread {
                run: self.id,
                recipe: search.recipe.clone(),
                keep: search.keep,
                share: search.share,
            };
            self.handovers.insert(search.recipe.clone(), (search, lane.into()));
            (self.to_coordinator)(request);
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
            Notice::PartDone(done) => return Ok(Some(done)),
            Notice::Width(width) => self.width = width.max(1),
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

    fn abandon(&mut self) {
        self.here.abandon();
    }

    fn try_briefly(&mut self, effort: u64) -> Option<Finished> {
        self.here.try_briefly(effort)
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
                Notice::Antichain { recipe, first, records } => {
                    let dump = self.dumps.entry(recipe).or_default();
                    dump.truncate(if first { 0 } else { dump.len() });
                    dump.extend_from_slice(&records);
                }
                Notice::Ended { recipe, mut ending } => {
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
