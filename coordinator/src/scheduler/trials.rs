//! Trials: the short runs that the workbench starts by itself. They leave no job, checkpoint or journal behind.

use super::state::Scheduler;
use fencewright_proto::rpc::SubmitRequest;
use tonic::Status;

impl Scheduler {
    /// Returns the number of the job.
    pub fn submit_trial(&mut self, request: SubmitRequest) -> Result<u64, Status> {
        let job = self.submit(request)?.job;
        self.trials.insert(job);
        Ok(job)
    }

    /// The job has finished.
    pub fn forget_trial(&mut self, job: u64) -> Result<(), Status> {
        if self.trials.remove(&job) {
            self.store.forget(job)?;
        }
        Ok(())
    }
}
