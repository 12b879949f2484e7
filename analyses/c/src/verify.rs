//! `verify`: from a task to a program and a model, and from a decision to a report.

use crate::cat::CatModel;
use crate::commands::VerifyArguments;
use crate::compiler::is_ir;
use crate::decide::{self, Decider, Decision};
use crate::finding::CFinding;
use crate::options::{self, ModelName, Options, SearchKind};
use crate::run::Run;
use crate::setting::{MemoryModel, Setting, Stores, Tuning};
use crate::sources::Sources;
use crate::witness::Narrator;
use fencewright_analysis::{Analysis, Delivery, Host, Instance};
use fencewright_common::{Budget, Export, Failure, MAX_SOURCE_BYTES, Report, Size, Source, Stop, Task, Verdict};
use fencewright_explorer::{Explorer, Model};
use fencewright_ir::{Op, Program};
use std::path::Path;
use std::sync::Arc;

const NOTE_ON_ADDRESSES: &str = "no block was given the address of a freed one, so a compare-and-swap that such a reuse \
    deceives (the ABA problem) was not looked for";

pub struct Verifier {
    pub(crate) setting: Setting,
    pub(crate) sources: Sources,
    model_name: String,
    search: SearchKind,
    warnings: String,
    /// Of one piece of the search for executions, in about nanoseconds. Only tests change it; no result depends on it.
    pub effort: u64,
}

impl Analysis for Verifier {
    const NAME: &'static str = "verify";
    const EXTENSIONS: &'static [&'static str] = &["c", "cpp", "cc", "cxx", "ll"];
    const VERDICTS: &'static [Verdict] = &[Verdict::Safe, Verdict::Violation];

    type Options = Options;
    type Finding = CFinding;
    type Command = VerifyArguments;

    fn gather(options: &mut Options) -> Result<(), String> {
        options::gather(options)
    }

    fn gather_for(options: &Options, path: &Path, source: &Source, budget: &Budget) -> Result<Option<Options>, String> {
        options::gather_for(options, path, source, budget).map(Some)
    }

    fn gather_for_typed(options: Options, source: &Source) -> Option<Options> {
        options::gather_for_typed(options, source)
    }

    fn text(report: &Report) -> String {
        crate::text::verify(report)
    }

    fn search_context((common, options): &Options) -> Vec<u8> {
        serde_json::json!([
            Self::NAME,
            common.model,
            common.cat,
            options.compiled.ir,
            options.liveness,
            options.ignore_races
        ])
        .to_string()
        .into()
    }

    fn prepare(task: &Task, (common, options): Options, budget: &Budget) -> Result<Self, Failure> {
        if let Some(failure) = options.compiled.failure {
            return Err(Failure::Invalid(failure));
        }
        let is_fresh = !options.compiled.is_stale(&task.source, &common);
        let program = Arc::new(program(&task.source, options.compiled.ir.filter(|_| is_fresh), budget)?);
        let model = match (&common.model, common.cat) {
            (ModelName::Rc11, _) => MemoryModel::Rc11,
            (ModelName::Sc, _) => MemoryModel::Machine(Stores::Direct),
            (ModelName::Tso, _) => MemoryModel::Machine(Stores::InOrder),
            (ModelName::Pso, _) => MemoryModel::Machine(Stores::ByAddress),
            (ModelName::File(_), Some(files)) => {
                MemoryModel::Cat(CatModel::compile(files.model, &files.includes, budget)?.into())
            }
            (ModelName::File(name), None) => {
                return Err(Failure::Invalid(format!("the task lacks the text of {}", name.display())));
            }
        };
        if options.search == SearchKind::States && !matches!(model, MemoryModel::Machine(_)) {
            return Err(Failure::Invalid("states are searched only under sc, tso and pso".into()));
        } else if task.options.export == Some(Export::Pnml) {
            return Err(Failure::Invalid("a run is drawn as SVG or DOT".into()));
        }
        let tells_threads_apart = program.mentions(|name| name == "pthread_self" || name == "thrd_current");
        let may_reduce = !options.no_symmetry && !matches!(model, MemoryModel::Cat(_));
        let tuning = Tuning {
            unroll: options.unroll,
            is_symmetric: may_reduce && !tells_threads_apart,
            has_fixed_arrivals: may_reduce,
            ..Tuning::default()
        };
        Ok(Self {
            setting: Setting {
                program,
                model,
                checks_liveness: options.liveness,
                ignores_races: options.ignore_races,
                tuning,
            },
            sources: Sources { main: task.source.clone(), others: options.compiled.files },
            model_name: common.model.into(),
            search: options.search,
            warnings: options.compiled.warnings,
            effort: decide::EFFORT,
        })
    }
}

fn program(source: &Source, ir: Option<String>, budget: &Budget) -> Result<Program, Failure> {
    match ir {
        None if is_ir(source) => Program::parse(source, budget),
        None => Err(Failure::Invalid(format!(
            "{} has not been compiled, and workers have no compiler; run `fencewright verify` on it, or `fencewright ui`",
            source.name
        ))),
        Some(ir) if ir.len() > MAX_SOURCE_BYTES => Err(Failure::Invalid(format!(
            "the IR of {} is larger than the limit of {}",
            source.name,
            Size(MAX_SOURCE_BYTES as u64)
        ))),
        Some(ir) => {
            let ir = Source::new(&source.name, ir);
            Program::parse(&ir, budget).map_err(|failure| match failure {
                // The fault is not the user's.
                Failure::Input(fault) => {
                    let fault = fault.render(&Source { name: "its IR".into(), ..ir.clone() });
                    Stop::Other(format!("what clang has made of {} is not understood: {fault}", source.name)).into()
                }
                other => other,
            })
        }
    }
}

fn may_swap_freed_pointer(program: &Program) -> bool {
    let mut own = program.functions().filter(|(_, it)| !it.is_of_runtime).flat_map(|(_, it)| &it.code);
    program.mentions(|name| name == "free" || name.starts_with("_ZdlPv"))
        && own.any(|it| matches!(it.op, Op::CompareExchange { size: 8, .. }))
}

impl Verifier {
    /// With its searches on `explorer`.
    pub fn verify(&self, task: &Task, explorer: &mut dyn Explorer, budget: &Budget) -> Result<Delivery, Failure> {
        let (mut report, mut finding) = (self.report(task, Verdict::Safe), self.finding());
        match self.decide(&self.setting, explorer, budget)? {
            Decision::Safe(None) => {}
            Decision::Safe(Some(tally)) => {
                (finding.executions, finding.blocked) = (Some(tally.executions), Some(tally.blocked));
                let note = match self.setting.checks_liveness {
                    true => "no execution ends: in each, an assumption fails",
                    false => {
                        "no execution ends: in each, an assumption fails or a thread waits for ever, which --liveness reports"
                    }
                };
                report.notes.extend((tally.executions == 0).then(|| note.into()));
            }
            Decision::Violation(run) => return Ok(self.violation(task, Verdict::Violation, &run)),
            Decision::Unknown(remark) => {
                report =
                    self.report(task, Verdict::Unknown).because(self.sources.render(&self.setting.program, &remark))
            }
        }
        Ok(report.with_finding(&finding).into())
    }

    pub(crate) fn decide(
        &self,
        setting: &Setting,
        explorer: &mut dyn Explorer,
        budget: &Budget,
    ) -> Result<Decision, Failure> {
        let decision = Decider { explorer, budget, search: self.search, effort: self.effort }.decide(setting);
        explorer.abandon();
        decision
    }

    pub(crate) fn finding(&self) -> CFinding {
        CFinding { model: self.model_name.clone(), ..CFinding::default() }
    }

    pub(crate) fn report(&self, task: &Task, verdict: Verdict) -> Report {
        let mut notes = Vec::from_iter((!self.warnings.is_empty()).then(|| format!("clang warns:\n{}", self.warnings)));
        if matches!(verdict, Verdict::Safe | Verdict::Fixable) && may_swap_freed_pointer(&self.setting.program) {
            notes.push(NOTE_ON_ADDRESSES.into());
        }
        Report { notes, ..Report::of(task, verdict) }.with_finding(&self.finding())
    }

    pub(crate) fn violation(&self, task: &Task, verdict: Verdict, run: &Run) -> Delivery {
        let narrator = Narrator::new(run, &self.sources);
        let finding = CFinding { kind: Some(run.kind()), message: Some(narrator.message()), ..self.finding() };
        let mut report =
            Report { witness: Some(narrator.steps()), ..self.report(task, verdict) }.with_finding(&finding);
        if let MemoryModel::Rc11 = self.setting.model {
            report.notes.extend(narrator.note_on_release_sequence());
        }
        let picture = task.options.export.and_then(|format| {
            let diagram = narrator.diagram();
            report.notes.extend(diagram.excess().map(|excess| format!("the run is not drawn, as it has {excess}")));
            diagram.excess().is_none().then(|| if format == Export::Dot { diagram.dot() } else { diagram.svg() })
        });
        Delivery { report, artifact: picture.unwrap_or_default().into_bytes() }
    }
}

impl Instance for Verifier {
    fn run(&self, task: &Task, host: &mut dyn Host) -> Result<Delivery, Failure> {
        let budget = host.budget();
        self.verify(task, host, &budget)
            .or_else(|failure| Ok(Report::failed(task, failure).with_finding(&self.finding()).into()))
    }

    fn model(&self, recipe: &[u8], budget: &Budget) -> Result<Arc<dyn Model>, Stop> {
        decide::model(&self.setting, recipe, budget)
    }
}
