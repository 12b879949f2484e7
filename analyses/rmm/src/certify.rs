//! `certify`: checks a certificate here, with no search and no cluster.

use crate::options::{ConstantOptions, abstractions};
use clap::Args;
use fencewright_analysis::command::flags::{Format, LimitFlags};
use fencewright_analysis::command::{Command, Error, Exit, Launcher, Result, files, output};
use fencewright_analysis::gather::wait_for;
use fencewright_analysis::options::{Alternative, Flags, Options};
use fencewright_certify::Rejection;
use fencewright_common::text::{one_line, printable_about};
use fencewright_common::{Budget, ReadProblem, Source, Stop, default_memory_limit};
use fencewright_models::{Abstraction, Question};
use std::path::PathBuf;
use std::time::{Duration, Instant};

#[derive(Args)]
pub(crate) struct Arguments {
    /// The program, or `-` for standard input
    file: PathBuf,
    #[arg(value_name = "CERT")]
    certificate: PathBuf,
    /// The memory model that the program must be safe under
    #[arg(short, long, visible_alias = "model", value_name = "MODEL", default_value = Abstraction::default().name(), ignore_case = true)]
    #[arg(value_parser = Alternative::parser::<Abstraction>(&Vec::from_iter(abstractions())))]
    abstraction: Abstraction,
    #[command(flatten)]
    constants: Flags<ConstantOptions>,
    /// Check a certificate that `reach --strict` wrote
    #[arg(long)]
    strict: bool,
    /// `json` prints one object [default: text]
    #[arg(long)]
    format: Option<Format>,
    #[command(flatten)]
    limits: LimitFlags,
}

impl Command for Arguments {
    const ABOUT: &'static str = "Check a certificate that `reach --certificate` wrote";

    fn run(self, launcher: &dyn Launcher) -> Result<Exit> {
        let (format, began) = (launcher.format(self.format)?, Instant::now());
        let name = files::source_name(&self.file);
        let (exit, verdict, reason) = match check(launcher, &self) {
            Ok(Ok(0)) => {
                (Exit::Finished, "valid", format!("its invariant proves that {name} cannot reach a forbidden state"))
            }
            Ok(Ok(size)) => (
                Exit::Finished,
                "valid",
                format!("{size} constraints prove that {name} cannot reach a forbidden state"),
            ),
            Ok(Err(Rejection::Invalid(reason))) => (Exit::Contradicted, "invalid", reason),
            Ok(Err(Rejection::Stopped(stop))) => (Exit::GaveUp, "unknown", stop.to_string()),
            Ok(Err(Rejection::Unreadable(reason))) => {
                (Exit::BadInput, "error", format!("cannot read the certificate: {reason}"))
            }
            Err(Error(reason)) => (Exit::BadInput, "error", reason),
        };
        if format == Format::Json {
            let stats = serde_json::json!({"seconds": began.elapsed().as_secs_f64()});
            let result = serde_json::json!({"schema": 1, "file": name, "analysis": "certify", "verdict": verdict, "reason": reason, "stats": stats});
            output::print(&format!("{result}\n"))?;
        } else if exit != Exit::BadInput {
            let finding = if exit == Exit::GaveUp { "Gave up".into() } else { format!("The certificate is {verdict}") };
            output::print(&printable_about(&name, &format!("{finding}: {reason}.\n")))?;
        }
        if exit == Exit::BadInput { Err(Error(reason)) } else { Ok(exit) }
    }
}

fn check(launcher: &dyn Launcher, arguments: &Arguments) -> Result<std::result::Result<usize, Rejection>> {
    let limits = arguments.limits.limits().over(&launcher.settings()?.limits);
    let budget = Budget::new(&limits, default_memory_limit(), Duration::ZERO);
    let assumed = arguments.abstraction.certificates().map_err(|problem| Error(problem.into()))?;
    let source = match files::read_source(&arguments.file, &budget) {
        Ok(read) => read?.0,
        Err(stop) => return Ok(Err(stop.into())),
    };
    if fencewright_certify::format::is_certificate(&source.text) {
        return Err(Error(format!("{} is a certificate; name the program first", one_line(&source.name))));
    }
    let defines = ConstantOptions::chosen(&arguments.constants.choices().collect()).values();
    let question = Question { abstraction: arguments.abstraction, strict: arguments.strict, ..Question::default() };
    let program = defines.and_then(|defines| question.read(&source, &defines));
    let program = program.map_err(|failure| Error(failure.render(&source)))?;
    program.require_finite().map_err(|diagnostic| Error(diagnostic.render(&source)))?;
    let room = limits.memory.unwrap_or_else(default_memory_limit);
    let (path, most) = (arguments.certificate.clone(), room.0.try_into().unwrap_or(usize::MAX));
    let read = match wait_for(move || Source::read_within(&path, most), &budget) {
        Ok(read) => read,
        Err(stop) => return Ok(Err(stop.into())),
    };
    match read {
        Ok((certificate, _)) => Ok(fencewright_certify::check(&program, assumed, &certificate.text, &budget)),
        Err(error) => match error.cause {
            ReadProblem::NotText(_) => Ok(Err(Rejection::Invalid("it is not a Fencewright certificate".into()))),
            ReadProblem::TooLarge(_) => Ok(Err(Stop::Memory(room).into())),
            ReadProblem::Io(_) => Err(error.into()),
        },
    }
}
