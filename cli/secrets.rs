//! `secrets` and `grant`: the files that lock a cluster.

use crate::certificates;
use fencewright_analysis::command::{Error, Exit, Result, output};
use fencewright_common::text::shown;
use fencewright_common::{MAX_SOURCE_BYTES, Source};
use fencewright_proto::{AccessList, Role, new_secret};
use std::fs::{DirBuilder, File, OpenOptions};
use std::io::{self, Write};
use std::path::Path;

const LIST_HEADING: &str = "# NAME ROLE TOKEN, where ROLE is admin, user, read-only or worker\n";
const PRIVATE: u32 = 0o600;
const PUBLIC: u32 = 0o644;

pub(crate) fn make(folder: &Path, hosts: &[String]) -> Result<Exit> {
    let (made, worker_token) = (certificates::issue(hosts)?, new_secret()?);
    let files = [
        ("token", new_secret()? + "\n", PRIVATE),
        ("worker-token", format!("{worker_token}\n"), PRIVATE),
        ("access-list", LIST_HEADING.to_owned() + &AccessList::line("workers", Role::Worker, &worker_token)?, PRIVATE),
        ("key.pem", made.key, PRIVATE),
        // With its authority, so that a client may trust either file.
        ("cert.pem", made.certificate + &made.authority, PUBLIC),
        ("ca.pem", made.authority, PUBLIC),
    ];
    if let Some(path) = files.iter().map(|(name, ..)| folder.join(name)).find(|path| path.symlink_metadata().is_ok()) {
        return Err(Error(format!("{} exists, and a cluster may be using it; name a new folder", shown(&path))));
    }
    private_folder(folder).map_err(|error| Error(format!("cannot make the folder {}: {error}", shown(folder))))?;
    for (name, text, mode) in &files {
        write(&new_file(*mode), &folder.join(name), text.as_bytes())?;
    }
    let names = files.map(|(name, ..)| name).join(", ");
    output::note(&format!("wrote {names} in {}; the certificate lasts {} days", shown(folder), certificates::DAYS));
    Ok(Exit::Finished)
}

pub(crate) fn grant(list: &Path, name: &str, role: Role) -> Result<Exit> {
    let secret = new_secret()?;
    let line = AccessList::line(name, role, &secret)?;
    if list.exists() {
        let (source, encoding) = Source::read_within(list, MAX_SOURCE_BYTES)?;
        if let Some(other) = AccessList::parse(&source)?.roles_of(name).find(|&other| other != role) {
            output::note(&format!("{name} keeps a token with the role {other}; remove its line to revoke it"));
        }
        if is_readable_by_all(list) {
            output::note(&format!("anybody on this machine can read the tokens in {}; try `chmod 600`", shown(list)));
        }
        let line_end = if source.text.is_empty() || source.text.ends_with(['\n', '\r']) { "" } else { "\n" };
        let (bytes, byte_order_mark) = (encoding.encode(&format!("{line_end}{line}")), encoding.encode(""));
        write(File::options().append(true), list, &bytes[byte_order_mark.len()..])?;
    } else {
        write(&new_file(PRIVATE), list, format!("{LIST_HEADING}{line}").as_bytes())?;
        output::note(&format!("{} is a new list; give it to the coordinator as --access-list", shown(list)));
    }
    output::print(&format!("{secret}\n"))?;
    output::note("the coordinator reads the list when it starts");
    Ok(Exit::Finished)
}

#[cfg_attr(not(unix), allow(unused_variables))]
fn is_readable_by_all(path: &Path) -> bool {
    #[cfg(unix)]
    return path.metadata().is_ok_and(|file| std::os::unix::fs::MetadataExt::mode(&file) & 0o004 != 0);
    #[cfg(not(unix))]
    false
}

fn write(options: &OpenOptions, path: &Path, bytes: &[u8]) -> Result<()> {
    let written = options.open(path).and_then(|mut file| file.write_all(bytes).and_then(|()| file.sync_all()));
    written.map_err(|error| Error(format!("cannot write {}: {error}", shown(path))))
}

/// The file has its mode from the start, so nobody can open it in between.
#[cfg_attr(not(unix), allow(unused_variables))]
fn new_file(mode: u32) -> OpenOptions {
    let mut options = File::options();
    options.write(true).create_new(true);
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, mode);
    options
}

fn private_folder(path: &Path) -> io::Result<()> {
    let mut builder = DirBuilder::new();
    #[cfg(unix)]
    std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
    builder.recursive(true).create(path)
}
