//! The files of the pages, which are part of the binary.

use axum::Router;
use axum::http::header;
use axum::routing::get;

macro_rules! embedded {
    ($($path:literal),* $(,)?) => { &[$(($path, include_str!(concat!("../assets/", $path)))),*] };
}

const FILES: &[(&str, &str)] = embedded![
    "analyses/atomicity.js",
    "analyses/cache.js",
    "analyses/civl.js",
    "analyses/index.js",
    "analyses/litmus.js",
    "analyses/rmm.js",
    "analyses/rmm/fences.js",
    "analyses/rmm/machine.js",
    "analyses/rmm/witness.js",
    "api.js",
    "dashboard/cluster.js",
    "dashboard/job.js",
    "dashboard/jobs.js",
    "dashboard/parts.js",
    "dashboard/rows.js",
    "dom.js",
    "format.js",
    "icon.svg",
    "index.html",
    "json.js",
    "main.js",
    "storage.js",
    "styles/base.css",
    "styles/dashboard.css",
    "styles/pictures.css",
    "styles/workbench.css",
    "token.js",
    "widgets/charts.js",
    "widgets/drawing.js",
    "widgets/searches.js",
    "widgets/trace.js",
    "workbench/drafts.js",
    "workbench/editor.js",
    "workbench/files.js",
    "workbench/highlight.js",
    "workbench/options.js",
    "workbench/outcome.js",
    "workbench/session.js",
    "workbench/workbench.js",
];

pub(crate) fn router() -> Router {
    FILES.iter().fold(Router::new(), |router, &(path, text)| {
        let url = if path == "index.html" { "/".into() } else { format!("/assets/{path}") };
        router.route(&url, get(async move || ([(header::CONTENT_TYPE, media_type(path))], text)))
    })
}

fn media_type(path: &str) -> &'static str {
    match path.rsplit('.').next() {
        Some("html") => "text/html; charset=utf-8",
        Some("css") => "text/css; charset=utf-8",
        Some("svg") => "image/svg+xml",
        _ => "text/javascript; charset=utf-8",
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::path::Path;

    #[test]
    fn every_asset_is_embedded() {
        let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("assets");
        for entry in walkdir::WalkDir::new(&folder).into_iter().map(Result::unwrap) {
            let path = entry.path().strip_prefix(&folder).unwrap();
            let is_served = entry.file_type().is_file() && path.extension().is_some_and(|extension| extension != "ts");
            assert_eq!(FILES.iter().any(|(known, _)| path == Path::new(known)), is_served, "{}", path.display());
        }
    }
}
