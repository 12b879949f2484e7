//! The files of the pages, which are part of the binary.

use axum::Router;
use axum::body::Bytes;
use axum::http::header;
use axum::routing::get;
use fencewright_analysis::{AnyAnalysis, Catalog};
use serde_json::json;

const FILES: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/assets.rs"));

pub(crate) fn router(catalog: Catalog, manual: &'static [(&'static str, &'static [u8])]) -> Router {
    let own = FILES.iter().map(|&(path, text)| (path.to_owned(), Bytes::from(text)));
    let scripts = catalog.0.iter().flat_map(|language| language.scripts);
    let scripts = scripts.map(|&(path, text)| (format!("analyses/{path}"), Bytes::from(text)));
    let files = own.chain(scripts).chain([("catalog.js".into(), catalog_module(catalog).into())]);
    let assets = files.map(|(path, text)| (format!("/assets/{path}"), text));
    let manual = manual.iter().map(|&(path, content)| (format!("/manual/{path}"), Bytes::from(content)));
    assets.chain(manual).fold(Router::new(), |router, (url, content)| {
        let headers = [(header::CONTENT_TYPE, media_type(&url))];
        router.route(if url == "/assets/index.html" { "/" } else { &url }, get(async move || (headers, content)))
    })
}

/// The module that `assets/catalog.d.ts` describes.
fn catalog_module(catalog: Catalog) -> String {
    let described = |analysis: &AnyAnalysis| {
        let fields = Vec::from_iter((analysis.declarations)().into_iter().flat_map(|option| option.controls));
        json!({"name": analysis.name, "extensions": analysis.extensions, "fields": fields})
    };
    let (mut imports, mut languages) = (String::new(), String::new());
    for (number, language) in catalog.0.iter().enumerate() {
        imports += &match language.scripts.first() {
            Some((path, _)) => format!("import * as script{number} from {};\n", json!(format!("./analyses/{path}"))),
            None => format!("const script{number} = {{}};\n"),
        };
        let analyses = Vec::from_iter(language.analyses.iter().map(described));
        languages += &format!("  [{}, script{number}],\n", json!({"title": language.title, "analyses": analyses}));
    }
    format!("{imports}export const CATALOG = [\n{languages}];\n")
}

fn media_type(path: &str) -> &'static str {
    match path.rsplit('.').next() {
        // The manual's pages keep their names, and so their links.
        Some("html" | "md") => "text/html; charset=utf-8",
        Some("css") => "text/css; charset=utf-8",
        Some("png") => "image/png",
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
