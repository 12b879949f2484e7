//! Cuts a run down to the steps that its failure depends on.

use fencewright_common::Storage;
use fencewright_rmm::interpreter::{Access, Interleaving, Interpreter, Step};
use std::collections::VecDeque;

/// Who wrote what, by position in a run.
pub(super) struct Provenance {
    /// For an update, the step that issued its write. For any other step, itself.
    pub(super) issue: Vec<usize>,
    /// For each step, the variables that it read, each with the step that issued the value, or `None` for the start.
    pub(super) sources: Vec<Vec<(usize, Option<usize>)>>,
}

impl Provenance {
    pub(super) fn new(run: &Interleaving, accesses: &[Vec<Access>]) -> Option<Self> {
        let mut in_memory = vec![None; run.start.memory.len()];
        let mut buffers = vec![VecDeque::new(); run.start.threads.len()];
        let mut provenance = Self { issue: Vec::new(), sources: Vec::new() };
        for (at, (step, accesses)) in run.steps.iter().zip(accesses).enumerate() {
            let buffer: &mut VecDeque<(usize, usize)> = &mut buffers[step.process()];
            let issue = if matches!(step, Step::Update { .. }) { buffer.pop_front()?.1 } else { at };
            let mut sources = Vec::new();
            for &Access { is_write, store, variable, .. } in accesses {
                match (is_write, store) {
                    (false, Storage::Memory) => sources.push((variable, in_memory[variable])),
                    (false, Storage::Buffer) => {
                        sources.push((variable, Some(buffer.iter().rfind(|write| write.0 == variable)?.1)))
                    }
                    (true, Storage::Memory) => in_memory[variable] = Some(issue),
                    (true, Storage::Buffer) => buffer.push_back((variable, at)),
                    (_, Storage::Clean | Storage::Dirty) => return None,
                }
            }
            provenance.issue.push(issue);
            provenance.sources.push(sources);
        }
        Some(provenance)
    }
}

/// Ends the run at its first forbidden state, and stops each process after the last step that matters. The result
/// ends with empty buffers.
pub(super) fn without_needless_steps(interpreter: Interpreter<'_>, mut run: Interleaving) -> Option<Interleaving> {
    let (mut end, mut accesses) = (run.start.clone(), Vec::new());
    while !interpreter.is_forbidden(&end) {
        accesses.push(interpreter.step(&mut end, *run.steps.get(accesses.len())?)?);
    }
    run.steps.truncate(accesses.len());
    for process in 0..end.threads.len() {
        while let Some(update) = interpreter.step(&mut end, Step::Update { process }) {
            run.steps.push(Step::Update { process });
            accesses.push(update);
        }
    }
    let provenance = Provenance::new(&run, &accesses)?;

    // A process is needed up to some position. Sources lie before their readers, so one backward pass finds all.
    let row = end.forbidden_row(interpreter.program)?;
    let mut needed_before: Vec<usize> = row.iter().map(|label| if label.is_some() { usize::MAX } else { 0 }).collect();
    for (at, step) in run.steps.iter().enumerate().rev() {
        if at < needed_before[step.process()] {
            for source in provenance.sources[at].iter().filter_map(|&(_, source)| source) {
                let needed = &mut needed_before[run.steps[source].process()];
                *needed = (*needed).max(source + 1);
            }
        }
    }
    let steps = run.steps.iter().zip(&provenance.issue).filter(|&(step, &issue)| issue < needed_before[step.process()]);
    Some(Interleaving { steps: steps.map(|(&step, _)| step).collect(), start: run.start })
}
