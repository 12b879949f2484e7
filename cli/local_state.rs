//! The folder in which local batches keep their results, for reuse and for their history.

use crate::arguments::Place;
use crate::client::Client;
use crate::setup::Setup;
use fencewright_analysis::command::{Error, Result, output};
use fencewright_common::text::shown;
use fencewright_coordinator::Store;
use fencewright_worker::Capacity;
use std::path::{Path, PathBuf};

const DEFAULT_FOLDER: &str = ".fencewright";

fn chosen_folder(setup: &Setup, flag: Option<&Path>) -> Option<PathBuf> {
    flag.map(Path::to_owned).or_else(|| setup.settings.batch_state.clone())
}

/// A job that is unfinished here was killed with its process. Its results stay, for the next run to reuse.
fn open(folder: &Path) -> Result<Store> {
    let store = Store::open(folder)?;
    store.cancel_unfinished()?;
    Ok(store)
}

/// If the usual folder is busy or cannot be written, the batch runs without it.
pub(crate) async fn for_local_batch(setup: &Setup, flag: Option<&Path>, capacity: Capacity) -> Result<Client> {
    let chosen = chosen_folder(setup, flag);
    let folder = chosen.as_deref().unwrap_or(Path::new(DEFAULT_FOLDER));
    match open(folder) {
        Ok(store) => {
            if chosen.is_none() {
                _ = std::fs::write(folder.join(".gitignore"), "*\n");
            }
            let checkpointing = setup.checkpointing(folder.join("checkpoints"), None)?;
            Client::local(setup.catalog, store, capacity, Some(checkpointing)).await
        }
        Err(Error(problem)) if chosen.is_none() => {
            output::note(&format!("{problem}; this run neither reuses nor keeps results"));
            Client::local(setup.catalog, Store::in_memory()?, capacity, None).await
        }
        Err(error) => Err(error),
    }
}

/// The cluster or the folder that was named; else the usual folder if it is there; else the usual cluster.
pub(crate) async fn for_past_jobs(setup: &Setup, place: &Place) -> Result<Client> {
    let (flag, trust) = (place.client.cluster.as_deref(), &place.client.trust);
    let has_cluster = place.state.is_none() && setup.cluster(flag, trust)?.is_some();
    let usual = || Some(PathBuf::from(DEFAULT_FOLDER)).filter(|folder| folder.is_dir());
    match chosen_folder(setup, place.state.as_deref()).or_else(usual).filter(|_| !has_cluster) {
        Some(folder) if folder.is_dir() => {
            let (store, checkpointing) = (open(&folder)?, setup.checkpointing(folder.join("checkpoints"), None)?);
            Client::local(setup.catalog, store, setup.capacity(None, None)?, Some(checkpointing)).await
        }
        Some(folder) => Err(Error(format!("there is no state folder {}", shown(&folder)))),
        None => Client::remote(&setup.cluster_or_default(flag, trust)?),
    }
}
