//! What a coordinator and its workers say to each other, over one ordered stream. In a local run no socket is between.

use crate::rpc::{Batch, Frame, Parcel};
use bytes::Bytes;
use fencewright_common::{Report, Size, Stop, Task, codec};
use fencewright_explorer::{Command, Counters, Ending, Envelope, LaneId, Reply};
use serde::{Deserialize, Serialize};
use std::sync::Arc;
use std::time::Duration;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct TaskId {
    pub job: u64,
    pub number: u32,
}

/// One attempt at a task, or at a part of one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct RunId(pub u64);

/// Random, so that a batch from before a coordinator's restart fits no search after it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct SearchId(pub u64);

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Hello {
    pub name: String,
    /// Random for each process, so that one which was only cut off is known again.
    pub incarnation: u64,
    /// A hash of its binary, which changes with the engines whether or not the version number does.
    pub build: u128,
    pub threads: usize,
    pub memory: Size,
    /// Where the other workers reach it.
    pub url: String,
}

#[derive(Debug, Serialize, Deserialize)]
pub enum ToCoordinator {
    /// The first message, and only that.
    Hello(Hello),
    /// The worker wants to leave once nothing depends on it.
    Drain,
    /// The task is too much for a [`ToWorker::Try`], and needs a run of its own.
    Declined {
        run: RunId,
    },
    /// A search has proved hard. Its first lane waits for [`ToWorker::Adopt`].
    Spread {
        run: RunId,
        recipe: Vec<u8>,
        title: String,
        keep: bool,
        share: u32,
    },
    /// A lane has been opened, or could not be.
    Opened {
        search: SearchId,
        lane: LaneId,
        result: Result<(), Stop>,
    },
    Reply {
        search: SearchId,
        lane: LaneId,
        reply: Reply,
    },
    /// Why the worker cannot send to the one at `url`.
    Unheard {
        url: String,
        problem: String,
    },
    /// A lane's code panicked, or the first lane got no thread or ended with its run.
    Broken {
        search: SearchId,
        stop: Stop,
    },
    /// Run part of this run's task, anywhere. The coordinator does not look into `part`.
    Delegate {
        run: RunId,
        part: Vec<u8>,
    },
    Withdraw {
        run: RunId,
        part: Vec<u8>,
    },
    /// The next piece of the file that the run has made.
    Artifact {
        run: RunId,
        data: Bytes,
    },
    /// `work` is that of the searches which were never spread.
    Finished {
        run: RunId,
        work: Counters,
        outcome: Outcome,
    },
}

#[derive(Debug, Serialize, Deserialize)]
pub enum Outcome {
    Task(#[serde(with = "codec::as_json")] Box<Report>),
    Part(Result<Vec<u8>, Stop>),
}

#[derive(Debug, Serialize, Deserialize)]
pub struct Assignment {
    pub run: RunId,
    pub task: TaskId,
    /// `None` for the task itself.
    pub part: Option<Vec<u8>>,
    /// The time that earlier attempts took.
    pub used: Duration,
}

#[derive(Debug, Serialize, Deserialize)]
pub enum ToWorker {
    /// Sent before the task's id is used, once for each worker.
    Learn(TaskId, #[serde(with = "codec::as_json")] Arc<Task>),
    Forget(TaskId),
    Run(Assignment),
    /// Tasks that are probably small, to be tried in turn on one thread, for a moment each.
    Try(#[serde(with = "codec::as_json")] Vec<(RunId, Arc<Task>)>),
    Stop(RunId, Stop),
    /// How many parts the run may usefully have delegated at once.
    Width(RunId, usize),
    PartDone {
        run: RunId,
        part: Vec<u8>,
        answer: Result<Vec<u8>, Stop>,
    },
    /// The lane that [`ToCoordinator::Spread`] announced with this recipe is now the first of `search`.
    Adopt {
        run: RunId,
        recipe: Vec<u8>,
        search: SearchId,
        thread: usize,
    },
    Open {
        search: SearchId,
        lane: LaneId,
        thread: usize,
        task: TaskId,
        recipe: Vec<u8>,
        share: u32,
    },
    /// The URLs of lanes on other workers.
    Locate(SearchId, Vec<(LaneId, String)>),
    Command {
        search: SearchId,
        lane: LaneId,
        command: Command,
    },
    Close(SearchId, LaneId),
    Antichain {
        run: RunId,
        recipe: Vec<u8>,
        first: bool,
        records: Bytes,
    },
    Ended {
        run: RunId,
        recipe: Vec<u8>,
        ending: Ending,
    },
    /// Nothing depends on the draining worker any more.
    Goodbye,
}

/// Packs messages that are ready together, which saves a system call for each.
pub fn frame<T: Serialize>(first: T, mut more: impl FnMut() -> Option<T>) -> Frame {
    const FULL_BYTES: usize = 256 << 10;
    let (mut messages, mut bytes, mut next) = (Vec::new(), 0, Some(first));
    while let Some(message) = next {
        let encoded = Bytes::from(codec::encode(&message));
        bytes += encoded.len();
        messages.push(encoded);
        next = if bytes < FULL_BYTES { more() } else { None };
    }
    Frame { messages }
}

impl Parcel {
    pub fn new(search: SearchId, envelopes: Vec<Envelope>) -> Self {
        let batch = |Envelope { from, to, epoch, acknowledged, batch }| {
            let (sequence, records) = batch.unzip();
            Batch { from: from.0, to: to.0, epoch, acknowledged, sequence, records: records.unwrap_or_default() }
        };
        Self { search: search.0, batches: envelopes.into_iter().map(batch).collect() }
    }

    pub fn open(self) -> (SearchId, Vec<Envelope>) {
        let envelope = |Batch { from, to, epoch, acknowledged, sequence, records }| {
            let batch = sequence.map(|sequence| (sequence, records));
            Envelope { from: LaneId(from), to: LaneId(to), epoch, acknowledged, batch }
        };
        (SearchId(self.search), self.batches.into_iter().map(envelope).collect())
    }
}
