//! `coordinator` and `worker`.

use crate::arguments;
use crate::setup::{DEFAULT_ADDRESS, Setup};
use fencewright_analysis::command::{Error, Exit, Result};
use fencewright_coordinator::{Coordinator, Store, Workforce};
use fencewright_proto::{Listener, shutdown_signal};
use fencewright_web::{Bundle, Example};
use fencewright_worker::Membership;
use tracing_subscriber::filter::LevelFilter;

const BUNDLE: Bundle = Bundle {
    examples: include!(concat!(env!("OUT_DIR"), "/examples.rs")),
    manual: include!(concat!(env!("OUT_DIR"), "/manual.rs")),
};

pub(crate) async fn coordinator(setup: &Setup, arguments: arguments::Coordinator) -> Result<Exit> {
    setup.start_logging(arguments.hosting.server.log_format, LevelFilter::INFO)?;
    let time_limits = setup.time_limits(arguments.default_timeout, arguments.max_timeout)?;
    let shutdown = shutdown_signal()?;
    let address = arguments.listen.as_deref().or(setup.settings.listen.as_deref()).unwrap_or(DEFAULT_ADDRESS);
    let listener = Listener::bind(address, &setup.coordinator_access(&arguments.hosting)?)?;
    let state = arguments.state.or_else(|| setup.settings.state.clone()).unwrap_or_else(|| "fencewright-state".into());
    let store = Store::open(&state)?;
    store.keep_reserve();
    let checkpointing = setup.checkpointing(state.join("checkpoints"), arguments.checkpoint_every)?;
    let coordinator = Coordinator::start(setup.catalog, store, Some(checkpointing))?;
    coordinator.limit_time(time_limits).await;
    tracing::info!(state = %state.display(), "listening on {}", listener.url());
    until_stopped(setup, &coordinator, listener, Workforce::Open, shutdown).await
}

/// Serves clients, workers and browsers.
pub(crate) async fn until_stopped(
    setup: &Setup,
    coordinator: &Coordinator,
    listener: Listener,
    workforce: Workforce,
    mut shutdown: impl AsyncFnMut(),
) -> Result<Exit> {
    let site = fencewright_web::site(coordinator.clone(), BUNDLE, matches!(workforce, Workforce::Embedded));
    let listener = listener.with_site(site, setup.settings.cluster.as_deref());
    let stop = async {
        tokio::select! {
            () = shutdown() => tracing::info!("saving the running searches; signal again to stop at once"),
            () = coordinator.ended() => return Err(Error("internal error: the scheduler has stopped".into())),
        }
        tokio::select! {
            () = coordinator.close() => {}
            () = shutdown() => {}
        }
        Ok(Exit::Finished)
    };
    tokio::select! {
        error = coordinator.serve(listener, workforce) => Err(error.into()),
        exit = stop => exit,
    }
}

pub(crate) async fn worker(setup: &Setup, arguments: arguments::Worker) -> Result<Exit> {
    setup.start_logging(arguments.server.log_format, LevelFilter::INFO)?;
    let membership = Membership {
        catalog: setup.catalog,
        cluster: setup.cluster_or_default(arguments.cluster.as_deref(), &arguments.server.trust)?,
        access: setup.server_access(&arguments.server)?,
        capacity: setup.capacity(arguments.threads, arguments.memory)?,
        name: arguments.name.or_else(|| setup.settings.name.clone()),
        // The setting `listen` is the coordinator's, which may well read the same file.
        listen: arguments.listen.or_else(|| setup.settings.worker_listen.clone()),
        advertise: arguments.advertise.or_else(|| setup.settings.advertise.clone()),
    };
    fencewright_worker::join(membership, shutdown_signal()?).await?;
    Ok(Exit::Finished)
}
