//! Runs the user's clang, on the client. The task carries the result, so no worker needs a compiler or a header.

use crate::options::{CommonOptions, Compiled, VerifyOptions};
use fencewright_analysis::gather::{has_extension, wait_for};
use fencewright_common::text::{clipped, printable};
use fencewright_common::{Budget, MAX_SOURCE_BYTES, Size, Source};
use std::collections::BTreeMap;
use std::ffi::OsString;
use std::fs::File;
use std::io::{self, ErrorKind, Read, Seek, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};

/// The oldest version whose IR is read, and one beyond the newest that is looked for by its number.
const VERSIONS: std::ops::Range<u32> = 14..40;
const MAX_DIAGNOSTIC_CHARACTERS: usize = 1 << 16;
const MAX_WARNINGS: usize = 10;
const MAX_SOURCE_FILES: usize = 1_000;
const CPP_EXTENSIONS: &[&str] = &["cpp", "cc", "cxx"];
/// The headers of the peers, for the programs that include them. A file of the user's wins.
const HEADERS: [(&str, &str); 2] =
    [("genmc.h", include_str!("../include/genmc.h")), ("dat3m.h", include_str!("../include/dat3m.h"))];
/// What their folder is called in the IR and in diagnostics.
const OWN_FOLDER: &str = "<fencewright>";

/// Without optimisation no shared access is added, dropped or moved. The other flags keep the IR the same in every
/// folder, and free of what only a real machine needs. With `_GLIBCXX_TSAN`, `std::shared_ptr` does not read its two
/// counts as one word.
#[rustfmt::skip]
const FLAGS: &[&str] = &[
    "-S", "-emit-llvm", "-o", "-", "-O0", "-g", "-fdebug-compilation-dir=.", "-fno-stack-protector", "-U_FORTIFY_SOURCE",
    "-fno-color-diagnostics", "-fno-crash-diagnostics", "-D_GLIBCXX_TSAN=1",
];

/// Clang 16 has made errors of these, and old programs have them. The user's flags come later, and win.
const LENIENCE: &[&str] =
    &["-Wno-error=implicit-function-declaration", "-Wno-error=int-conversion", "-Wno-error=incompatible-pointer-types"];

/// What clang has made of a source.
struct Output {
    /// Unless it has failed.
    ir: Option<Vec<u8>>,
    diagnostics: String,
}

pub(crate) fn is_ir(source: &Source) -> bool {
    has_extension(Path::new(&source.name), &["ll"]) || source.text.trim_start().starts_with("; ModuleID")
}

/// A source without a path was typed into the workbench, and may include only the system's headers.
pub(crate) fn compile(
    path: Option<&Path>,
    source: &Source,
    common: &CommonOptions,
    options: &VerifyOptions,
    budget: &Budget,
) -> Result<Compiled, String> {
    if is_ir(source) {
        return Ok(Compiled { files: other_files(&source.text, source), ..Compiled::default() });
    }
    let mut output = run_clang(path, source, common, options, budget).map_err(|error| match error.kind() {
        ErrorKind::Other => error.to_string(),
        _ => format!("cannot compile {}: {error}", source.name),
    })?;
    if path.is_none() {
        let folders = system_folders(source, options).map_err(|error| format!("cannot ask clang: {error}"))?;
        output.diagnostics = confined(source, common, &folders, &output.diagnostics)?;
    }
    let diagnostics = printable(clipped(output.diagnostics.replace('\t', " "), MAX_DIAGNOSTIC_CHARACTERS).trim_end());
    let ir = match output.ir {
        Some(ir) if ir.len() <= MAX_SOURCE_BYTES => String::from_utf8_lossy(&ir).into_owned(),
        Some(_) => {
            let limit = Size(MAX_SOURCE_BYTES as u64);
            return Err(format!("{} compiles to more than the limit of {limit} of IR", source.name));
        }
        None => return Err(format!("clang cannot compile {}:\n{diagnostics}", source.name)),
    };
    Ok(Compiled {
        files: path.map(|_| other_files(&ir, source)).unwrap_or_default(),
        ir: Some(ir),
        warnings: first_lines_of_warnings(&diagnostics),
        failure: None,
        fingerprint: Some(Compiled::fingerprint_of(source, common)),
    })
}

fn other_files(ir: &str, source: &Source) -> BTreeMap<String, String> {
    let is_other = |name: &String| name != source.name.trim_start_matches("./") && Path::new(name).is_file();
    let (mut files, mut bytes) = (BTreeMap::new(), 0);
    for name in fencewright_ir::source_files(ir).into_iter().filter(is_other).take(MAX_SOURCE_FILES) {
        // Without its text a step still has its line.
        let text = Source::read(Path::new(&name)).map(|file| file.text).unwrap_or_default();
        bytes += text.len();
        files.extend((bytes <= MAX_SOURCE_BYTES).then_some((name, text)));
    }
    files
}

fn language_flag(source: &Source) -> OsString {
    if has_extension(Path::new(&source.name), CPP_EXTENSIONS) { "-xc++" } else { "-xc" }.into()
}

/// Those in which clang looks for headers by itself. It is asked with an empty text, so no input can add to the answer.
fn system_folders(source: &Source, options: &VerifyOptions) -> io::Result<Vec<PathBuf>> {
    let arguments = [language_flag(source), "-fsyntax-only".into(), "-v".into(), "-".into()];
    let (input, mut errors, mut text) = (tempfile::tempfile()?, tempfile::tempfile()?, String::new());
    start_clang(options.clang.as_deref(), &arguments, &input, &errors, source)?.wait()?;
    errors.rewind().and_then(|()| errors.read_to_string(&mut text))?;
    let list = text.lines().skip_while(|line| !line.starts_with("#include <...>")).skip(1);
    Ok(list.map_while(|line| line.strip_prefix(' ')).filter_map(|line| Path::new(line).canonicalize().ok()).collect())
}

/// Takes out the lines in which `-H` names the headers, and fails if one of those is in none of the folders.
fn confined(source: &Source, common: &CommonOptions, folders: &[PathBuf], diagnostics: &str) -> Result<String, String> {
    let header = |line: &str| Some(PathBuf::from(line.strip_prefix('.')?.trim_start_matches('.').strip_prefix(' ')?));
    let is_allowed = |path: PathBuf| {
        HEADERS.iter().any(|(name, _)| path == Path::new(OWN_FOLDER).join(name))
            || path.canonicalize().is_ok_and(|path| folders.iter().any(|folder| path.starts_with(folder)))
    };
    // `#embed` reads a file too, and is not listed.
    let texts = std::iter::once(&source.text).chain(common.defines.values());
    let embeds = texts
        .map(|text| text.replace(|it: char| it == '\\' || it.is_whitespace(), ""))
        .any(|text| ["#", "%:", "*/"].iter().any(|before| text.contains(&format!("{before}embed"))));
    if embeds || diagnostics.len() >= MAX_SOURCE_BYTES || !diagnostics.lines().filter_map(header).all(is_allowed) {
        return Err("the workbench reads no files but the system's headers; use `fencewright verify` for this".into());
    }
    Ok(Vec::from_iter(diagnostics.lines().filter(|line| header(line).is_none())).join("\n"))
}

/// With their excerpts they would push the verdict off the screen.
fn first_lines_of_warnings(diagnostics: &str) -> String {
    let warnings = Vec::from_iter(diagnostics.lines().filter(|line| line.contains("warning: ")));
    let (shown, rest) = warnings.split_at(warnings.len().min(MAX_WARNINGS));
    let more = (!rest.is_empty()).then(|| format!("and {} more", rest.len()));
    Vec::from_iter(shown.iter().copied().chain(more.as_deref())).join("\n")
}

fn run_clang(
    path: Option<&Path>,
    source: &Source,
    common: &CommonOptions,
    options: &VerifyOptions,
    budget: &Budget,
) -> io::Result<Output> {
    let headers = tempfile::tempdir()?;
    HEADERS.iter().try_for_each(|(name, text)| std::fs::write(headers.path().join(name), text))?;
    let joined =
        |flag: &str, path: &Path, end: &str| OsString::from_iter([flag.as_ref(), path.as_os_str(), end.as_ref()]);
    let mut arguments = Vec::from_iter(LENIENCE.iter().map(OsString::from));
    arguments.extend(common.defines.iter().map(|(name, value)| format!("-D{name}={value}").into()));
    arguments.extend(options.include.iter().map(|folder| joined("-I", folder, "")));
    arguments.extend(options.flags.iter().map(OsString::from).chain(FLAGS.iter().map(OsString::from)));
    arguments.extend([
        joined("-idirafter", headers.path(), ""),
        joined("-fdebug-prefix-map=", headers.path(), &format!("={OWN_FOLDER}")),
        language_flag(source),
    ]);

    // Clang reads only UTF-8, and looks for a header beside the file that it reads.
    let (mut input, mut errors) = (tempfile::tempfile()?, tempfile::tempfile()?);
    let is_as_read = |path: &&Path| path.is_file() && std::fs::read(path).is_ok_and(|it| it == source.text.as_bytes());
    if let Some(path) = path.filter(is_as_read) {
        arguments.push(joined(if source.name.starts_with('-') { "./" } else { "" }, path, ""));
    } else {
        let name = source.name.replace('\\', "\\\\").replace('"', "\\\"").replace(['\n', '\r'], "\\n");
        write!(input, "#line 1 \"{name}\"\n{}", source.text).and_then(|()| input.rewind())?;
        let beside = path.map(|path| joined("-iquote", &Path::new(".").join(path).with_file_name(""), ""));
        arguments.extend([beside.unwrap_or("-H".into()), "-".into()]);
    }

    let mut clang = start_clang(options.clang.as_deref(), &arguments, &input, &errors, source)?;
    let (output, mut diagnostics, most) = (clang.stdout.take(), Vec::new(), MAX_SOURCE_BYTES as u64 + 1);
    let read = move || {
        let mut ir = Vec::new();
        output.map(|output| output.take(most).read_to_end(&mut ir)).transpose().map(|_| ir)
    };
    let ir = wait_for(read, budget).map_err(io::Error::other).flatten().inspect_err(|_| _ = clang.kill());
    let (status, ir) = (clang.wait()?, ir?);
    errors.rewind().and_then(|()| errors.take(most).read_to_end(&mut diagnostics))?;
    Ok(Output {
        ir: (status.success() || ir.len() > MAX_SOURCE_BYTES).then_some(ir),
        diagnostics: String::from_utf8_lossy(&diagnostics).replace(&*headers.path().to_string_lossy(), OWN_FOLDER),
    })
}

fn start_clang(
    named: Option<&Path>,
    arguments: &[OsString],
    input: &File,
    errors: &File,
    source: &Source,
) -> io::Result<Child> {
    let start = |clang: &OsString| {
        let mut command = Command::new(clang);
        command.args(arguments).stdin(input.try_clone()?).stdout(Stdio::piped()).stderr(errors.try_clone()?).spawn()
    };
    if let Some(name) = named.map(OsString::from).or_else(|| std::env::var_os("CLANG").filter(|name| !name.is_empty()))
    {
        return start(&name)
            .map_err(|error| io::Error::other(format!("cannot run {}: {}", name.display(), error.kind())));
    }
    let usual = std::iter::once("clang".into()).chain(VERSIONS.rev().map(|version| format!("clang-{version}").into()));
    let is_there = |started: &io::Result<_>| !matches!(started, Err(error) if error.kind() == ErrorKind::NotFound);
    usual.map(|name| start(&name)).find(is_there).unwrap_or_else(|| {
        Err(io::Error::other(format!(
            "{} needs clang {} or later, and none is installed: try `apt install clang`, or name one with --clang",
            source.name, VERSIONS.start
        )))
    })
}
