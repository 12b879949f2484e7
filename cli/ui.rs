//! `ui`: the workbench, with a cluster of its own.

use crate::arguments::Ui;
use crate::setup::Setup;
use crate::{client, serve};
use fencewright_analysis::command::{Exit, Result, output};
use fencewright_coordinator::{Coordinator, Store, Workforce};
use fencewright_proto::{Listener, shutdown_signal};
use std::io::IsTerminal;
use std::process::{Command, Stdio};
use tracing_subscriber::filter::LevelFilter;

/// A browser keeps the text for each port apart, so the port should be the same every time.
const USUAL_ADDRESS: &str = "127.0.0.1:7401";
const ANY_PORT: &str = "127.0.0.1:0";

pub(crate) async fn run(setup: &Setup, arguments: Ui) -> Result<Exit> {
    setup.start_logging(arguments.hosting.server.log_format, LevelFilter::WARN)?;
    let shutdown = shutdown_signal()?;
    let (access, capacity) =
        (setup.coordinator_access(&arguments.hosting)?, setup.capacity(arguments.threads, arguments.memory)?);
    let listener = match &arguments.listen {
        Some(address) => Listener::bind(address, &access)?,
        None => Listener::bind(USUAL_ADDRESS, &access).or_else(|_| Listener::bind(ANY_PORT, &access))?,
    };
    let store = arguments.state.as_deref().map_or_else(Store::in_memory, Store::open)?;
    store.cancel_unfinished()?;
    let coordinator = Coordinator::start(setup.catalog, store, None)?;
    client::embed_worker(&coordinator, capacity, fencewright_worker::own_build()).await;

    let url = listener.url();
    output::print(&format!("{url}\n"))?;
    output::note(&format!("the workbench is listening on {url} until you press Ctrl-C"));
    if !arguments.no_open && std::io::stdout().is_terminal() {
        open_browser(&url);
    }
    serve::until_stopped(setup, &coordinator, listener, Workforce::Embedded, shutdown).await
}

/// If there is none, the user has the URL.
fn open_browser(url: &str) {
    let has_display = || ["DISPLAY", "WAYLAND_DISPLAY"].iter().any(|name| std::env::var_os(name).is_some());
    let opener = match std::env::consts::OS {
        "macos" => "open",
        "windows" => "explorer",
        _ if has_display() => "xdg-open",
        _ => return,
    };
    let mut command = Command::new(opener);
    command.arg(url).stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::null());
    // A browser that starts now must not get the Ctrl-C that ends this process.
    #[cfg(unix)]
    std::os::unix::process::CommandExt::process_group(&mut command, 0);
    std::thread::spawn(move || command.status());
}
