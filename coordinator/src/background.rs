//! Does the file work of one search's checkpoints on a thread of its own, so that the scheduler never waits for it.

use crate::checkpoint::{Checkpoints, Lease};
use bytes::Bytes;
use fencewright_explorer::{Archive, Checkpoint};
use flume::{Receiver, Sender, TryRecvError};
use std::collections::VecDeque;
use std::io;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::task::Poll;

/// In pieces, of about a mebibyte each.
const READ_AHEAD: usize = 16;

type Job = Box<dyn FnOnce(&mut Checkpoints) + Send>;

/// Dropping it gives up a checkpoint that is being written.
pub struct BackgroundCheckpoints {
    /// For what is done at once. The thread has a twin.
    files: Checkpoints,
    /// The thread starts with the first job, which most searches end before.
    thread: Option<(Sender<Job>, Lease)>,
    has_begun: bool,
    backlog: Arc<AtomicUsize>,
    opening: Option<Receiver<Poll<Option<Checkpoint>>>>,
    reading: VecDeque<Receiver<Poll<io::Result<Option<Bytes>>>>>,
}

/// Part of the backlog until it is dropped, be its job done or lost.
struct Debt(Arc<AtomicUsize>, usize);

impl Drop for Debt {
    fn drop(&mut self) {
        self.0.fetch_sub(self.1, Ordering::SeqCst);
    }
}

impl BackgroundCheckpoints {
    /// `name` is a hash of all that the search depends on.
    pub fn new(folder: &Path, name: u128) -> Self {
        let files = Checkpoints::new(folder, name);
        Self { files, thread: None, has_begun: false, backlog: Arc::default(), opening: None, reading: VecDeque::new() }
    }

    fn post<T: Send + 'static>(&mut self, job: impl FnOnce(&mut Checkpoints) -> T + Send + 'static) -> Receiver<T> {
        // Jobs build on each other, so without a thread for the first they are all done here.
        if !std::mem::replace(&mut self.has_begun, true) {
            let ((jobs, inbox), (mut files, lease)) = (flume::unbounded::<Job>(), self.files.leased_twin());
            let serve = move || inbox.into_iter().for_each(|job| job(&mut files));
            match std::thread::Builder::new().name("checkpoints".into()).spawn(serve) {
                Ok(_) => self.thread = Some((jobs, lease)),
                Err(error) => tracing::error!("cannot start a thread for checkpoints: {error}"),
            }
        }
        let (reply, answer) = flume::bounded(1);
        match &self.thread {
            Some((jobs, _)) => _ = jobs.send(Box::new(move |files| _ = reply.send(job(files)))),
            None => _ = reply.send(job(&mut self.files)),
        }
        answer
    }

    fn write(&mut self, bytes: usize, job: impl FnOnce(&mut Checkpoints) + Send + 'static) {
        self.backlog.fetch_add(bytes, Ordering::SeqCst);
        let debt = Debt(self.backlog.clone(), bytes);
        self.post(move |files| {
            job(files);
            drop(debt);
        });
    }
}

impl Archive for BackgroundCheckpoints {
    fn begin(&mut self) {
        self.write(1, Checkpoints::begin);
    }

    fn append(&mut self, records: &[u8]) {
        if !records.is_empty() {
            let records = records.to_vec();
            self.write(records.len(), move |files| files.append(&records));
        }
    }

    fn commit(&mut self, truncated: bool) {
        self.write(1, move |files| files.commit(truncated));
    }

    fn backlog(&self) -> usize {
        self.backlog.load(Ordering::SeqCst)
    }

    fn has_failed(&self) -> bool {
        self.files.has_failed()
    }

    fn is_empty(&self) -> bool {
        self.files.is_empty()
    }

    fn open(&mut self) -> Poll<Option<Checkpoint>> {
        self.reading.clear();
        let answer = self.opening.take().unwrap_or_else(|| self.post(Checkpoints::open));
        match answer.try_recv() {
            Ok(opened) => opened,
            Err(TryRecvError::Disconnected) => Poll::Ready(None),
            Err(TryRecvError::Empty) => {
                self.opening = Some(answer);
                Poll::Pending
            }
        }
    }

    fn read(&mut self) -> Poll<io::Result<Option<Bytes>>> {
        while self.reading.len() < READ_AHEAD {
            let answer = self.post(Checkpoints::read);
            self.reading.push_back(answer);
        }
        let piece = match self.reading[0].try_recv() {
            Ok(piece) => piece,
            Err(TryRecvError::Disconnected) => Poll::Ready(Err(io::ErrorKind::BrokenPipe.into())),
            Err(TryRecvError::Empty) => return Poll::Pending,
        };
        self.reading.pop_front();
        piece
    }

    fn pass_over(&mut self) {
        self.post(Checkpoints::pass_over);
    }

    /// At once, so that no client hears of a verdict and still finds the files.
    fn discard(&mut self) {
        self.thread = None;
        self.files.discard();
    }
}
