//! The run that the workbench starts by itself after an edit: one request, and nothing is kept.

use crate::api::{artifact_of, gathered, job_of_one, on_behalf_of};
use crate::reply::{Refusal, Reply, json};
use axum::Extension;
use axum::extract::State;
use fencewright_coordinator::Coordinator;
use fencewright_proto::rpc::jobs_server::Jobs;
use fencewright_proto::rpc::{CancelRequest, SubmitRequest, WatchRequest};
use fencewright_proto::{Caller, TaskId};
use serde_json::{Value, json};
use std::time::{Duration, Instant};
use tonic::{Request, Status};

/// With the wait for a free thread. The page gives the task a shorter limit of its own.
const CANCEL_AFTER: Duration = Duration::from_secs(3);

/// The body is one task.
pub(crate) async fn run(
    State(coordinator): State<Coordinator>,
    caller: Extension<Caller>,
    task: String,
    is_client: bool,
) -> Reply {
    let task = gathered(&coordinator, task, is_client).await?;
    // A browser that leaves drops this future, and the job must still be removed.
    let outcome = tokio::spawn(async move {
        let request = SubmitRequest { owner: caller.name.clone().unwrap_or_default(), ..job_of_one(task) };
        let job = coordinator.call(|scheduler| scheduler.submit_trial(request)).await?;
        let outcome = outcome(&coordinator, caller, job).await;
        coordinator.call(move |scheduler| scheduler.forget_trial(job)).await?;
        outcome
    });
    json(&outcome.await.map_err(|error| Status::internal(error.to_string()))??)
}

async fn outcome(coordinator: &Coordinator, caller: Extension<Caller>, job: u64) -> Result<Value, Refusal> {
    let began = Instant::now();
    let result = loop {
        let mut update = coordinator.watch(Request::new(WatchRequest { job, ..WatchRequest::default() })).await?;
        if let Some(result) = update.get_mut().results.pop() {
            break result;
        } else if began.elapsed() > CANCEL_AFTER {
            coordinator.cancel(on_behalf_of(caller.clone(), CancelRequest { job })).await?;
        }
    };
    let artifact = artifact_of(coordinator, TaskId { job, number: 0 }).await?;
    let artifact = result.has_artifact.then(|| String::from_utf8_lossy(&artifact));
    Ok(json!({"report": serde_json::from_str::<Value>(&result.report)?, "artifact": artifact}))
}
