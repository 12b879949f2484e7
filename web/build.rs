//! Lists the files of the pages, for `src/files.rs` to embed.

use std::path::PathBuf;
use walkdir::WalkDir;

const SERVED: [&str; 4] = ["css", "html", "js", "svg"];

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("cargo::rerun-if-changed=assets");
    let folder = PathBuf::from(std::env::var("CARGO_MANIFEST_DIR")?).join("assets");
    let mut list = String::new();
    for entry in WalkDir::new(&folder).sort_by_file_name() {
        let file = entry?.into_path();
        if file.is_file() && file.extension().is_some_and(|extension| SERVED.iter().any(|it| extension == *it)) {
            let path = file.strip_prefix(&folder)?.to_string_lossy().replace('\\', "/");
            list += &format!("({path:?}, include_str!({file:?})),\n");
        }
    }
    Ok(std::fs::write(PathBuf::from(std::env::var("OUT_DIR")?).join("assets.rs"), format!("&[\n{list}]"))?)
}
