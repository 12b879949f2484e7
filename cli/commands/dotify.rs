//! `dotify`: the automata as DOT or SVG, which the task makes, or as PDF, which Graphviz makes of the DOT.

use super::rmm::{Fences, Memorax, Search};
use crate::arguments::{Format, Running};
use crate::files::{self, Target};
use crate::runner::Runner;
use crate::setup::Setup;
use crate::{Error, Exit, Result, output};
use clap::Args;
use fencewright_common::{Analysis, Export, Report, Verdict};
use fencewright_suite::Choices;
use fencewright_worker::Finding;
use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

#[derive(Args)]
pub(crate) struct Arguments {
    /// The program; standard input if it is missing or `-`
    file: Option<PathBuf>,
    /// A .svg, .dot or .pdf file, or `-` for DOT on standard output. PDF needs Graphviz
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    #[command(flatten)]
    running: Running,
    #[command(flatten, next_help_heading = "Taken as in Memorax, and without effect here")]
    _ignored: Ignored,
}

// Memorax takes every flag with every command.
#[derive(Args)]
struct Ignored {
    #[command(flatten)]
    search: Search,
    #[command(flatten)]
    fences: Fences,
    #[command(flatten)]
    memorax: Memorax,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Dot,
    Svg,
    Pdf,
}

pub(crate) fn run(setup: &Setup, arguments: &Arguments) -> Result<Exit> {
    let runner = Runner::new(setup, Analysis::Dotify, &arguments.running, Choices::default())?;
    let path = arguments.file.as_deref().unwrap_or(Path::new("-"));
    let report = draw(&runner, path, &arguments.output).unwrap_or_else(|error| runner.failure(path, error));
    runner.print(&report, |report| {
        String::from_iter(report.reason.iter().map(|reason| format!("Gave up: {reason}.\n")))
    })?;
    Ok(runner.conclude(&report))
}

fn draw(runner: &Runner<'_>, path: &Path, output: &Path) -> Result<Report> {
    let is_printed = output == Path::new("-");
    if is_printed && runner.format == Format::Json {
        return Err(Error("the drawing and the JSON cannot both go to standard output".into()));
    } else if files::is_same_file(path, output) {
        return Err(Error("the drawing would overwrite the program".into()));
    }
    let (kind, target) = (if is_printed { Kind::Dot } else { kind_of(output)? }, Target::new(output)?);
    let (mut task, _) = runner.task(path)?;
    task.options.export = Some(if kind == Kind::Svg { Export::Svg } else { Export::Dot });
    let Finding { report, artifact } = runner.run(task)?;
    if report.verdict == Verdict::Done {
        target.write(&if kind == Kind::Pdf { pdf_of(&artifact)? } else { artifact })?;
        if !is_printed {
            output::note(&format!("wrote {}", output.display()));
        }
    }
    Ok(report)
}

/// A name without an extension gets PDF, which is all that Memorax writes.
fn kind_of(output: &Path) -> Result<Kind> {
    match output.extension().map(|extension| extension.to_string_lossy().to_lowercase()).as_deref() {
        Some("dot" | "gv") => Ok(Kind::Dot),
        Some("svg") => Ok(Kind::Svg),
        Some("pdf") | None => Ok(Kind::Pdf),
        Some(other) => Err(Error(format!("cannot draw a .{other} file; give a name that ends in .svg, .dot or .pdf"))),
    }
}

/// Graphviz is started without a shell, and talked to through pipes, so it never sees a file name.
fn pdf_of(dot: &[u8]) -> Result<Vec<u8>> {
    let started =
        Command::new("dot").arg("-Tpdf").stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn();
    let mut graphviz = started.map_err(|error| match error.kind() {
        ErrorKind::NotFound => Error(
            "PDF needs Graphviz, and there is no `dot` on the PATH; install it (`apt-get install graphviz`), \
             or give a name that ends in .svg, which needs nothing"
                .into(),
        ),
        _ => Error(format!("cannot start Graphviz's `dot`: {error}")),
    })?;
    let input = graphviz.stdin.take();
    let finished = std::thread::scope(|scope| {
        // If it stops reading, its status says why.
        scope.spawn(|| input.map(|mut input| input.write_all(dot)));
        graphviz.wait_with_output()
    })?;
    if finished.status.success() && finished.stdout.starts_with(b"%PDF") {
        return Ok(finished.stdout);
    }
    let complaint = String::from_utf8_lossy(&finished.stderr);
    Err(Error(format!("Graphviz made no PDF ({}): {}", finished.status, complaint.trim())))
}
