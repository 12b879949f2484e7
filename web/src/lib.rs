//! The workbench and the dashboard: static files, and the JSON that they ask a coordinator for.
//!
//! The pages are the plain JavaScript modules in `assets`, served as they are written. `assets/main.js` is the way in.
//!
//! This crate is internal. Its items and its routes change with the `fencewright` binary and are not a stable interface.

mod api;
mod files;
mod reply;
mod rows;
mod trial;

use axum::http::{HeaderValue, header};
use axum::middleware::map_response;
use axum::response::Response;
use fencewright_coordinator::Coordinator;
use fencewright_proto::Site;

/// A bundled program.
#[derive(serde::Serialize)]
pub struct Example {
    /// Relative to the folder of the examples, with `/`.
    pub path: &'static str,
    pub text: &'static str,
}

/// What the binary carries from the rest of the project.
#[derive(Clone, Copy)]
pub struct Bundle {
    pub examples: &'static [Example],
    /// Its pages as HTML, and its pictures, by their paths in `docs`.
    pub manual: &'static [(&'static str, &'static [u8])],
}

/// Nothing inline and nothing from elsewhere. Trusted types leave no way from a string to markup but `drawing.js`.
const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; \
    connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; \
    require-trusted-types-for 'script'; trusted-types drawing";

/// `is_client` says that the process is the user's own, and so may run a compiler for the workbench.
pub fn site(coordinator: Coordinator, Bundle { examples, manual }: Bundle, is_client: bool) -> Site {
    Site {
        files: files::router(coordinator.catalog(), manual).layer(map_response(confine)),
        data: api::router(coordinator, examples, is_client).layer(map_response(confine)),
    }
}

async fn confine(mut response: Response) -> Response {
    let headers = [
        (header::CONTENT_SECURITY_POLICY, POLICY),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
        (header::REFERRER_POLICY, "same-origin"),
        // The next version of the binary answers at the same URLs.
        (header::CACHE_CONTROL, "no-store"),
        (header::HeaderName::from_static("cross-origin-resource-policy"), "same-origin"),
    ];
    response.headers_mut().extend(headers.map(|(name, value)| (name, HeaderValue::from_static(value))));
    response
}
