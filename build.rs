//! Lists the example programs, which the workbench offers, for `cli/serve.rs` to embed.

use std::io;
use std::path::{Path, PathBuf};

/// Suites and generators also live among the examples.
const NOT_PROGRAMS: [&str; 3] = ["toml", "rs", "md"];

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("cargo::rerun-if-changed=examples");
    let folder = PathBuf::from(std::env::var("CARGO_MANIFEST_DIR")?).join("examples");
    let mut list = String::new();
    for file in programs(&folder)? {
        let path = file.strip_prefix(&folder)?.to_string_lossy().replace('\\', "/");
        list += &format!("Example {{ path: {path:?}, text: include_str!({file:?}) }},\n");
    }
    Ok(std::fs::write(PathBuf::from(std::env::var("OUT_DIR")?).join("examples.rs"), format!("&[\n{list}]"))?)
}

fn programs(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let mut entries = std::fs::read_dir(folder)?.map(|entry| Ok(entry?.path())).collect::<io::Result<Vec<_>>>()?;
    entries.retain(|path| path.file_name().is_some_and(|name| !name.as_encoded_bytes().starts_with(b".")));
    entries.sort();
    let mut found = Vec::new();
    for path in entries {
        if path.is_dir() {
            found.extend(programs(&path)?);
        } else if path.extension().is_some_and(|extension| !NOT_PROGRAMS.iter().any(|other| extension == *other)) {
            found.push(path);
        }
    }
    Ok(found)
}
