//! `dotify`: the automata as DOT or SVG, which the task makes, or as PDF, which Graphviz makes of the DOT.

use crate::memorax::Memorax;
use crate::options::{ConstantOptions, FenceOptions, SearchOptions};
use clap::Args;
use fencewright_analysis::command::files::{self, Target};
use fencewright_analysis::command::flags::{Format, Running};
use fencewright_analysis::command::{self, Error, Exit, Launcher, Result, Runner, output};
use fencewright_analysis::options::Flags;
use fencewright_analysis::{Analysis, Delivery, Host, Instance};
use fencewright_common::text::shown;
use fencewright_common::{Budget, Export, Failure, Report, Source, Task, Verdict};
use fencewright_draw::Drawing;
use fencewright_rmm::Semantics;
use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

pub(crate) struct Dotify(Drawing);

impl Analysis for Dotify {
    const NAME: &'static str = "dotify";
    const EXTENSIONS: &'static [&'static str] = &[];
    const VERDICTS: &'static [Verdict] = &[Verdict::Done];

    type Options = ConstantOptions;
    type Finding = ();
    type Command = Arguments;

    fn gather_for(
        constants: &ConstantOptions,
        _: &Path,
        source: &Source,
        _: &Budget,
    ) -> std::result::Result<Option<ConstantOptions>, String> {
        Ok(constants.for_file(source))
    }

    /// It starts no search.
    fn search_context(_: &ConstantOptions) -> Vec<u8> {
        Vec::new()
    }

    fn prepare(task: &Task, constants: ConstantOptions, _: &Budget) -> std::result::Result<Self, Failure> {
        let program = fencewright_rmm::parse_with(&task.source, &Semantics::TSO, &constants.values()?)?;
        Ok(Self(Drawing::new(&program, &task.source)))
    }
}

impl Instance for Dotify {
    fn run(&self, task: &Task, host: &mut dyn Host) -> std::result::Result<Delivery, Failure> {
        let file = match task.options.export {
            None => String::new(),
            Some(Export::Dot) => self.0.dot(),
            Some(Export::Svg) => self.0.svg(&host.budget())?,
            Some(Export::Pnml) => return Err(Failure::Invalid("automata are drawn as SVG or DOT, not as PNML".into())),
        };
        host.budget().allows(file.len())?;
        Ok(Delivery { report: Report::of(task, Verdict::Done), artifact: file.into_bytes() })
    }
}

#[derive(Args)]
pub(crate) struct Arguments {
    /// The program; standard input if it is missing or `-`
    file: Option<PathBuf>,
    /// A .svg, .dot or .pdf file, or `-` for DOT on standard output. PDF needs Graphviz
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    #[command(flatten)]
    constants: Flags<ConstantOptions>,
    #[command(flatten)]
    running: Running,
    #[command(flatten, next_help_heading = "Taken as in Memorax, and without effect here")]
    _ignored: Ignored,
}

// Memorax takes every flag with every command.
#[derive(Args)]
struct Ignored {
    #[command(flatten)]
    options: Flags<(SearchOptions, FenceOptions)>,
    #[command(flatten)]
    memorax: Memorax,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Dot,
    Svg,
    Pdf,
}

impl command::Command for Arguments {
    const ABOUT: &'static str = "Draw the automata of an RMM program";

    fn run(self, launcher: &dyn Launcher) -> Result<Exit> {
        let runner =
            Runner::new::<Dotify>(launcher, &self.running, ConstantOptions::of_command(&self.constants).collect())?;
        let path = self.file.as_deref().unwrap_or(Path::new("-"));
        let report = draw(&runner, path, &self.output).unwrap_or_else(|error| runner.failure(path, error));
        runner.print(&report, |report| {
            String::from_iter(report.reason.iter().map(|reason| format!("Gave up: {reason}.\n")))
        })?;
        Ok(runner.conclude(&report))
    }
}

fn draw(runner: &Runner<'_>, path: &Path, output: &Path) -> Result<Report> {
    let is_printed = output == Path::new("-");
    if is_printed && runner.format == Format::Json {
        return Err(Error("the drawing and the JSON cannot both go to standard output".into()));
    } else if files::is_same_file(path, output) {
        return Err(Error("the drawing would overwrite the program".into()));
    }
    let (kind, target) = (if is_printed { Kind::Dot } else { kind_of(output)? }, Target::new(output)?);
    let mut task = match runner.task(path) {
        Ok((task, _)) => task,
        Err(report) => return Ok(*report),
    };
    task.options.export = Some(if kind == Kind::Svg { Export::Svg } else { Export::Dot });
    let Delivery { report, artifact } = runner.run(task)?;
    if report.verdict == Verdict::Done {
        target.write(&if kind == Kind::Pdf { pdf_of(&artifact)? } else { artifact })?;
        if !is_printed {
            output::note(&format!("wrote {}", shown(output)));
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
