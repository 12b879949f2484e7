//! Runs the user's clang, on the client. The task carries the result, so no worker needs a compiler or a header.

use crate::options::{CommonOptions, Compiled, VerifyOptions};
use fencewright_analysis::gather::has_extension;
use fencewright_common::text::printable;
use fencewright_common::{MAX_SOURCE_BYTES, Size, Source};
use std::ffi::OsString;
use std::io::{ErrorKind, Read, Seek, Write};
use std::path::Path;
use std::process::{Command, Stdio};

/// The oldest version whose IR is read, and one beyond the newest that is looked for by its number.
const VERSIONS: std::ops::Range<u32> = 14..40;
const MAX_DIAGNOSTIC_BYTES: u64 = 1 << 16;
const MAX_SOURCE_FILES: usize = 1_000;
const CPP_EXTENSIONS: &[&str] = &["cpp", "cc", "cxx"];
/// The headers of the peers, for the programs that include them. A file of the user's wins.
const HEADERS: [(&str, &str); 2] =
    [("genmc.h", include_str!("../include/genmc.h")), ("dat3m.h", include_str!("../include/dat3m.h"))];

/// Without optimisation no shared access is added, dropped or moved. The other flags keep the IR the same in every
/// folder, and free of what only a real machine needs.
#[rustfmt::skip]
const FLAGS: &[&str] = &[
    "-S", "-emit-llvm", "-o", "-", "-O0", "-g", "-fdebug-compilation-dir=.", "-fno-stack-protector", "-U_FORTIFY_SOURCE",
    "-fno-color-diagnostics", "-fno-crash-diagnostics",
];

/// Clang 16 has made errors of these, and old programs have them. The user's flags come later, and win.
const LENIENCE: &[&str] =
    &["-Wno-error=implicit-function-declaration", "-Wno-error=int-conversion", "-Wno-error=incompatible-pointer-types"];

pub(crate) fn is_ir(path: &Path, source: &Source) -> bool {
    has_extension(path, &["ll"]) || path.extension().is_none() && source.text.trim_start().starts_with("; ModuleID")
}

pub(crate) fn compile(
    path: &Path,
    source: &Source,
    common: &CommonOptions,
    options: &VerifyOptions,
) -> Result<Compiled, String> {
    let (ir, warnings) = match is_ir(path, source) {
        true => (None, String::new()),
        false => run_clang(path, source, common, options).map(|(ir, warnings)| (Some(ir), warnings))?,
    };
    let names = fencewright_ir::source_files(ir.as_deref().unwrap_or(&source.text));
    let is_other = |name: &&String| *name != source.name.trim_start_matches("./") && Path::new(name).is_file();
    let (mut files, mut bytes) = (Compiled::default().files, 0);
    for name in names.iter().filter(is_other).take(MAX_SOURCE_FILES) {
        // Without its text a step still has its line.
        let text = Source::read(Path::new(name)).map(|file| file.text).unwrap_or_default();
        bytes += text.len();
        files.extend((bytes <= MAX_SOURCE_BYTES).then(|| (name.clone(), text)));
    }
    Ok(Compiled { ir, files, warnings })
}

/// Gives the IR and the warnings.
fn run_clang(
    path: &Path,
    source: &Source,
    common: &CommonOptions,
    options: &VerifyOptions,
) -> Result<(String, String), String> {
    let failed = |error: std::io::Error| format!("cannot compile {}: {error}", source.name);
    let headers = tempfile::tempdir().map_err(failed)?;
    HEADERS.iter().try_for_each(|(name, text)| std::fs::write(headers.path().join(name), text)).map_err(failed)?;
    let joined =
        |flag: &str, path: &Path, end: &str| OsString::from_iter([flag.as_ref(), path.as_os_str(), end.as_ref()]);
    let mut arguments = Vec::from_iter(LENIENCE.iter().map(OsString::from));
    arguments.extend(common.defines.iter().map(|(name, value)| format!("-D{name}={value}").into()));
    arguments.extend(options.include.iter().map(|folder| joined("-I", folder, "")));
    arguments.extend(options.flags.iter().map(OsString::from).chain(FLAGS.iter().map(OsString::from)));
    arguments.extend([
        joined("-idirafter", headers.path(), ""),
        joined("-fdebug-prefix-map=", headers.path(), "=<fencewright>"),
    ]);
    arguments.extend(["-x".into(), if has_extension(path, CPP_EXTENSIONS) { "c++" } else { "c" }.into()]);

    // Clang reads only UTF-8, and looks for a header beside the file that it reads.
    let (mut input, mut errors) = (tempfile::tempfile().map_err(failed)?, tempfile::tempfile().map_err(failed)?);
    if path.is_file() && std::fs::read(path).is_ok_and(|bytes| bytes == source.text.as_bytes()) {
        arguments.push(joined(if source.name.starts_with('-') { "./" } else { "" }, path, ""));
    } else {
        let name = source.name.replace('\\', "\\\\").replace('"', "\\\"").replace('\n', "\\n");
        write!(input, "#line 1 \"{name}\"\n{}", source.text).and_then(|()| input.rewind()).map_err(failed)?;
        arguments.extend([joined("-iquote", &Path::new(".").join(path).with_file_name(""), ""), "-".into()]);
    }

    let start = |clang: &OsString| {
        Command::new(clang)
            .args(&arguments)
            .stdin(input.try_clone()?)
            .stdout(Stdio::piped())
            .stderr(errors.try_clone()?)
            .spawn()
    };
    let named =
        options.clang.clone().map(OsString::from).or_else(|| std::env::var_os("CLANG").filter(|name| !name.is_empty()));
    let usual = std::iter::once("clang".into()).chain(VERSIONS.rev().map(|version| format!("clang-{version}").into()));
    let is_there = |started: &std::io::Result<_>| !matches!(started, Err(error) if error.kind() == ErrorKind::NotFound);
    let mut clang = match &named {
        Some(name) => start(name).map_err(|error| format!("cannot run {}: {}", name.display(), error.kind()))?,
        None => usual.map(|name| start(&name)).find(is_there).ok_or_else(|| missing(source))?.map_err(failed)?,
    };

    let (mut ir, mut diagnostics) = (Vec::new(), Vec::new());
    let read = clang.stdout.take().map(|output| output.take(MAX_SOURCE_BYTES as u64 + 1).read_to_end(&mut ir));
    let status = read.transpose().and_then(|_| clang.wait()).map_err(failed)?;
    errors.rewind().and_then(|()| errors.take(MAX_DIAGNOSTIC_BYTES).read_to_end(&mut diagnostics)).map_err(failed)?;
    let diagnostics =
        String::from_utf8_lossy(&diagnostics).replace(&*headers.path().to_string_lossy(), "<fencewright>");
    let diagnostics = printable(diagnostics.replace('\t', " ").trim_end());
    match () {
        () if ir.len() > MAX_SOURCE_BYTES => {
            Err(format!("{} compiles to more than the limit of {} of IR", source.name, Size(MAX_SOURCE_BYTES as u64)))
        }
        () if !status.success() => Err(format!("clang cannot compile {}:\n{diagnostics}", source.name)),
        () => Ok((String::from_utf8_lossy(&ir).into(), diagnostics)),
    }
}

fn missing(source: &Source) -> String {
    format!(
        "{} needs clang {} or later, and none is installed: try `apt install clang`, or name one with --clang",
        source.name, VERSIONS.start
    )
}
