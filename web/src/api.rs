//! The routes under `/api`. `assets/api.js` is their only client, and `assets/types.d.ts` has their shapes.

use crate::reply::{Refusal, Reply, aside, json};
use crate::{Example, rows, trial};
use axum::extract::{DefaultBodyLimit, Path, State};
use axum::response::IntoResponse;
use axum::routing::{get, post};
use axum::{Extension, Router};
use fencewright_coordinator::Coordinator;
use fencewright_coordinator::views::{JobKind, StoredTask};
use fencewright_proto::rpc::jobs_server::Jobs;
use fencewright_proto::rpc::{ArtifactRequest, CancelRequest, SubmitRequest};
use fencewright_proto::{Caller, MAX_MESSAGE_BYTES, TaskId};
use serde_json::{Value, json};
use tonic::Request;

const JOBS_IN_A_PAGE: u32 = 100;

pub(crate) fn router(coordinator: Coordinator, examples: &'static [Example], is_client: bool) -> Router {
    let submit = move |state, caller, task| submit(state, caller, task, is_client);
    let trial = move |state, caller, task| trial::run(state, caller, task, is_client);
    Router::new()
        .route("/api/examples", get(async move || json(&examples)))
        .route("/api/cluster", get(cluster))
        .route("/api/suites/{before}", get(|state, before| past(state, before, JobKind::Suite)))
        .route("/api/singles/{before}", get(|state, before| past(state, before, JobKind::SingleTask)))
        .route("/api/jobs", post(submit).layer(DefaultBodyLimit::max(MAX_MESSAGE_BYTES)))
        .route("/api/trial", post(trial).layer(DefaultBodyLimit::max(MAX_MESSAGE_BYTES)))
        .route("/api/jobs/{job}", get(job))
        .route("/api/jobs/{job}/cancel", post(cancel))
        .route("/api/jobs/{job}/rows/{cursor}", get(rows::page))
        .route("/api/jobs/{job}/changes/{earlier}", get(rows::changes))
        .route("/api/jobs/{job}/tasks/{number}", get(task))
        .route("/api/jobs/{job}/tasks/{number}/artifact", get(artifact))
        .with_state(coordinator)
}

async fn cluster(State(coordinator): State<Coordinator>) -> Reply {
    json(&coordinator.call(|scheduler| scheduler.view_cluster()).await?)
}

async fn past(State(coordinator): State<Coordinator>, Path(before): Path<u64>, kind: JobKind) -> Reply {
    let jobs = coordinator.call(move |scheduler| scheduler.view_jobs(kind, before, JOBS_IN_A_PAGE)).await?;
    json(&json!({"has_more": jobs.len() == JOBS_IN_A_PAGE as usize, "jobs": jobs}))
}

/// Without its caller, the service would take a request for this process's own.
pub(crate) fn on_behalf_of<T>(Extension(caller): Extension<Caller>, message: T) -> Request<T> {
    let mut request = Request::new(message);
    request.extensions_mut().insert(caller);
    request
}

/// The body is one task.
async fn submit(
    State(coordinator): State<Coordinator>,
    caller: Extension<Caller>,
    task: String,
    is_client: bool,
) -> Reply {
    let request = job_of_one(gathered(&coordinator, task, is_client).await?);
    json(&coordinator.submit(on_behalf_of(caller, request)).await?.get_ref().job)
}

/// With what a worker needs besides the text, if this process may make that.
pub(crate) async fn gathered(coordinator: &Coordinator, task: String, is_client: bool) -> Result<String, Refusal> {
    let catalog = coordinator.catalog();
    aside(move || {
        let typed = catalog.admit(&task).ok().filter(|_| is_client);
        Ok(typed.and_then(|it| catalog.gather_for_typed(it)).map_or(Ok(task), |it| serde_json::to_string(&it))?)
    })
    .await
}

pub(crate) fn job_of_one(task: String) -> SubmitRequest {
    SubmitRequest {
        key: format!("{:032x}", fastrand::u128(..)),
        total: 1,
        tasks: vec![task],
        ..SubmitRequest::default()
    }
}

async fn job(State(coordinator): State<Coordinator>, Path(job): Path<u64>) -> Reply {
    let (job, activity) = coordinator.call(move |scheduler| scheduler.view_job(job)).await?;
    json(&json!({"job": job, "tasks": activity.tasks, "searches": activity.searches}))
}

async fn cancel(State(coordinator): State<Coordinator>, caller: Extension<Caller>, Path(job): Path<u64>) -> Reply {
    json(&coordinator.cancel(on_behalf_of(caller, CancelRequest { job })).await?.get_ref().cancelled)
}

async fn task(State(coordinator): State<Coordinator>, Path((job, number)): Path<(u64, u32)>) -> Reply {
    let StoredTask { task, report, has_artifact, history, searches } =
        coordinator.call(move |scheduler| scheduler.view_task(TaskId { job, number })).await?;
    aside(move || {
        let report: Option<Value> = report.as_deref().map(serde_json::from_str).transpose()?;
        json(&json!({
            "task": task, "report": report, "has_artifact": has_artifact, "history": history, "searches": searches
        }))
    })
    .await
}

/// As bytes of no type, so that a browser renders none by itself.
async fn artifact(State(coordinator): State<Coordinator>, Path((job, number)): Path<(u64, u32)>) -> Reply {
    coordinator.call(move |scheduler| scheduler.view_job(job)).await?;
    Ok(artifact_of(&coordinator, TaskId { job, number }).await?.into_response())
}

pub(crate) async fn artifact_of(
    coordinator: &Coordinator,
    TaskId { job, number: task }: TaskId,
) -> Result<Vec<u8>, Refusal> {
    let mut bytes = Vec::new();
    for part in 0.. {
        let data = coordinator.artifact(Request::new(ArtifactRequest { job, task, part })).await?.into_inner().data;
        if data.is_empty() {
            break;
        }
        bytes.extend_from_slice(&data);
    }
    Ok(bytes)
}
