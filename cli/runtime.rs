//! The threads that carry connections, with their TLS.

use fencewright_analysis::command::Result;
use std::num::NonZeroUsize;
use tokio::runtime::Builder;

const MAX_NETWORK_THREADS: usize = 8;
const SEARCH_THREADS_PER_NETWORK_THREAD: usize = 8;

/// At least two, so that `status` need not wait behind a worker's stream.
pub(crate) fn for_coordinator() -> usize {
    std::thread::available_parallelism().map_or(1, NonZeroUsize::get).clamp(2, MAX_NETWORK_THREADS)
}

pub(crate) fn for_worker(search_threads: usize) -> usize {
    search_threads.div_ceil(SEARCH_THREADS_PER_NETWORK_THREAD).min(MAX_NETWORK_THREADS)
}

/// Starts no thread, which a short command would notice.
pub(crate) fn block_on<T>(work: impl Future<Output = Result<T>>) -> Result<T> {
    block_on_threads(1, work)
}

pub(crate) fn block_on_threads<T>(threads: usize, work: impl Future<Output = Result<T>>) -> Result<T> {
    let runtime = if threads > 1 {
        Builder::new_multi_thread().worker_threads(threads).thread_name("network").enable_all().build()?
    } else {
        Builder::new_current_thread().enable_all().build()?
    };
    let result = runtime.block_on(work);
    // A name lookup may still hang; nothing needs its answer.
    runtime.shutdown_background();
    result
}
