//! `backup`: a state folder with the job store of a coordinator that is running.

use crate::client::Client;
use crate::jobs::connect;
use crate::setup::Setup;
use fencewright_analysis::command::flags::{ClientFlags, Format};
use fencewright_analysis::command::{Error, Exit, Result, output};
use fencewright_common::Size;
use fencewright_common::text::shown;
use fencewright_coordinator::Store;
use fencewright_proto::shutdown_signal;
use std::fs::File;
use std::io::Write;
use std::path::Path;

pub(crate) async fn run(setup: &Setup, flags: &ClientFlags, folder: &Path) -> Result<Exit> {
    let (format, client, mut interrupt) = (setup.format(flags.format)?, connect(setup, flags)?, shutdown_signal()?);
    // What another store has left there, such as its log, would be taken for this one's.
    if std::fs::read_dir(folder).is_ok_and(|mut entries| entries.next().is_some()) {
        return Err(Error(format!("{} is not empty; a backup goes into a new folder", shown(folder))));
    }
    let partial = folder.join(Store::FILE_NAME).with_extension("partial");
    let copied = tokio::select! {
        copied = copy(&client, folder, &partial) => copied,
        () = interrupt() => Err(Error("the backup was interrupted".into())),
    };
    let bytes = copied.inspect_err(|_| _ = std::fs::remove_file(&partial))?;
    output::print(&match format {
        Format::Json => format!("{}\n", serde_json::json!({"schema": 1, "bytes": bytes})),
        Format::Text => format!("Copied the job store, {}, into {}.\n", Size(bytes), shown(folder)),
    })?;
    Ok(Exit::Finished)
}

/// The file gets its name only once it is whole and on disk.
async fn copy(client: &Client, folder: &Path, partial: &Path) -> Result<u64> {
    let problem = |error| Error(format!("cannot write into {}: {error}", shown(folder)));
    let mut file = std::fs::create_dir_all(folder).and_then(|()| File::create(partial)).map_err(problem)?;
    let bytes = client.backup(|data| file.write_all(data).map_err(problem)).await?;
    file.sync_all().and_then(|()| std::fs::rename(partial, folder.join(Store::FILE_NAME))).map_err(problem)?;
    Ok(bytes)
}
