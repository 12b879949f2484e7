//! `-libdir`: scripts ask herd7 where its cat files lie, and ours lie in the binary.

use fencewright_analysis::command::files::Target;
use fencewright_analysis::command::{Error, Result};
use fencewright_cat::library::FILES;
use fencewright_common::text::shown;
use std::path::PathBuf;

/// `$HERDLIB`, or else a folder in the user's cache, to which the bundled files are written.
pub(super) fn folder() -> Result<PathBuf> {
    let variable = |name| std::env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from);
    if let Some(folder) = variable("HERDLIB") {
        return Ok(folder);
    }
    let cache = variable("XDG_CACHE_HOME").or_else(|| Some(variable("HOME")?.join(".cache")));
    let cache =
        cache.ok_or_else(|| Error("there is no folder for the bundled files: set HOME or XDG_CACHE_HOME".into()))?;
    let folder = cache.join("fencewright").join(concat!("cat-", env!("CARGO_PKG_VERSION")));
    std::fs::create_dir_all(&folder).map_err(|error| Error(format!("cannot create {}: {error}", shown(&folder))))?;
    FILES.iter().try_for_each(|(name, text)| Target::new(&folder.join(name))?.write(text.as_bytes()))?;
    Ok(folder)
}
