//! Lists the example programs, which the workbench offers, for `cli/serve.rs` to embed.

use std::path::PathBuf;
use walkdir::{DirEntry, WalkDir};

/// Suites and generators also live among the examples.
const NOT_PROGRAMS: [&str; 3] = ["toml", "rs", "md"];

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("cargo::rerun-if-changed=examples");
    let folder = PathBuf::from(std::env::var("CARGO_MANIFEST_DIR")?).join("examples");
    let mut list = String::new();
    let is_visible = |entry: &DirEntry| !entry.file_name().as_encoded_bytes().starts_with(b".");
    for entry in WalkDir::new(&folder).sort_by_file_name().into_iter().filter_entry(is_visible) {
        let file = entry?.into_path();
        if file.is_dir() || file.extension().is_none_or(|extension| NOT_PROGRAMS.iter().any(|it| extension == *it)) {
            continue;
        }
        let path = file.strip_prefix(&folder)?.to_string_lossy().replace('\\', "/");
        list += &format!("Example {{ path: {path:?}, text: include_str!({file:?}) }},\n");
    }
    Ok(std::fs::write(PathBuf::from(std::env::var("OUT_DIR")?).join("examples.rs"), format!("&[\n{list}]"))?)
}
