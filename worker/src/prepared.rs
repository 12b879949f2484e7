//! From a task to its analysis, and from whatever that does to an answer.

use crate::node::thread;
use fencewright_analysis::gather::wait_for_on;
use fencewright_analysis::{Catalog, Delivery, Host, Instance};
use fencewright_common::abridge::abridged;
use fencewright_common::{Budget, Failure, MAX_SOURCE_BYTES, Report, Size, Stop, Task};
use fencewright_explorer::Model;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex, PoisonError};

/// A parser does not look at the budget. So more text than this is read on another thread, which a stop leaves behind.
const MAX_UNINTERRUPTED_BYTES: usize = 256 << 10;

/// A task, with what all its runs and lanes on this worker share.
pub(crate) struct Prepared {
    pub(crate) task: Arc<Task>,
    catalog: Catalog,
    instance: Mutex<Option<Arc<dyn Instance>>>,
}

impl Prepared {
    pub(crate) fn new(catalog: Catalog, task: Arc<Task>) -> Self {
        Self { task, catalog, instance: Mutex::new(None) }
    }

    pub(crate) fn run(&self, host: &mut dyn Host) -> Delivery {
        let delivery = catch_panic(|| self.instance(&host.budget())?.run(&self.task, host));
        match delivery.unwrap_or_else(|panic| Err(panic.into())) {
            Ok(Delivery { report, artifact }) => Delivery { report: abridged(report), artifact },
            Err(failure) => Report::failed(&self.task, failure).into(),
        }
    }

    pub(crate) fn run_part(&self, part: &[u8], host: &mut dyn Host) -> Result<Vec<u8>, Stop> {
        catch_panic(|| self.accepted(&host.budget())?.run_part(&self.task, part, host))?
    }

    /// The model for a lane of a search that the task or one of its parts started.
    pub(crate) fn model(&self, recipe: &[u8], budget: &Budget) -> Result<Arc<dyn Model>, Stop> {
        catch_panic(|| self.accepted(budget)?.model(recipe, budget))?
    }

    /// It is made once. A failure is not kept, since it may be that of one part's budget.
    fn instance(&self, budget: &Budget) -> Result<Arc<dyn Instance>, Failure> {
        let (Task { analysis, source, .. }, limit) = (&*self.task, Size(MAX_SOURCE_BYTES as u64));
        // The reader of files keeps this limit, but a task may come from any client.
        if source.text.len() > MAX_SOURCE_BYTES {
            return Err(Failure::Invalid(format!("{} is larger than the limit of {limit}", source.name)));
        }
        let mut kept = self.instance.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(instance) = &*kept {
            return Ok(instance.clone());
        }
        let prepare = self.catalog.named_for(analysis, &source.name).map_err(Failure::Invalid)?.prepare;
        let instance = if self.task.text_bytes() > MAX_UNINTERRUPTED_BYTES {
            let (task, own) = (self.task.clone(), budget.clone());
            wait_for_on(thread("reading"), move || catch_panic(|| prepare(&task, &own)), budget)???
        } else {
            prepare(&self.task, budget)?
        };
        Ok(kept.insert(instance.into()).clone())
    }

    /// For parts and lanes, which exist only once some worker has accepted the input.
    fn accepted(&self, budget: &Budget) -> Result<Arc<dyn Instance>, Stop> {
        self.instance(budget).map_err(|failure| match failure {
            Failure::Stopped(stop) => stop,
            refusal => Stop::internal(refusal.render(&self.task.source)),
        })
    }
}

/// A bug in an engine ends its task, not the worker.
pub(crate) fn catch_panic<T>(work: impl FnOnce() -> T) -> Result<T, Stop> {
    catch_unwind(AssertUnwindSafe(work)).map_err(|panic| {
        let message = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
        Stop::internal(message.unwrap_or("a panic"))
    })
}
