//! Forward search on the reference interpreter itself, for programs whose domains are too wide to multiply out.
//!
//! It is slow for each state, but meets only the values that really occur.

use crate::decide::Accountable;
use fencewright_certify::format::{Header, Line, Search, Snapshot, Writer};
use fencewright_common::{Stop, codec};
use fencewright_explorer::{Path, TypedModel, minimal_elements};
use fencewright_rmm::Program;
use fencewright_rmm::interpreter::{Configuration, Interleaving, Interpreter, Step};
use std::sync::Arc;

/// The starts are all made at once. This bounds their number times their size, and so that time and memory.
const MAX_START_CELLS: usize = 2 << 20;
/// The same for the successors of a configuration, each of which is a whole copy.
const MAX_SUCCESSOR_CELLS: usize = 16 << 20;
/// What a process takes beside its values.
const THREAD_CELLS: usize = 8;

pub(crate) struct Plain {
    program: Arc<Program>,
    locked: Vec<bool>,
    bound: usize,
    starts: Vec<Configuration>,
}

impl Plain {
    pub(crate) fn new(program: Arc<Program>, locked: &[bool], bound: usize) -> Result<Self, Stop> {
        let too_many = || {
            let widest =
                program.cells().max_by_key(|cell| cell.initial_values().end().abs_diff(*cell.initial_values().start()));
            let name = widest.map_or("", |cell| &cell.name);
            Stop::Other(format!(
                "the `*` values give too many ways to start; narrow their domains, first that of `{name}`"
            ))
        };
        let most = MAX_START_CELLS / (program.cells().count() + THREAD_CELLS * program.processes.len());
        let starts = Configuration::starts(&program, most.max(1)).ok_or_else(too_many)?;
        Ok(Self { starts, program, locked: locked.to_vec(), bound })
    }

    fn interpreter(&self) -> Interpreter<'_> {
        Interpreter { program: &self.program, locked: &self.locked }
    }
}

impl Accountable for Plain {
    fn run(&self, _: &Program, path: &Path) -> Option<Interleaving> {
        Some(Interleaving { start: self.decode(path.root())?, steps: self.follow(path)?.0 })
    }

    fn certificate(&self, dump: &[u8]) -> Vec<u8> {
        let mut writer = Writer::new(&Header::new(Search::Plain, &self.locked, false));
        minimal_elements(dump).flat_map(codec::decode).for_each(|snapshot| writer.push(&Line::Snapshot(snapshot)));
        writer.finish()
    }
}

impl TypedModel for Plain {
    type State = Configuration;
    type Step = Step;

    fn starts(&self) -> impl Iterator<Item = Configuration> {
        self.starts.iter().cloned()
    }

    fn steps(&self, current: &Configuration) -> Option<impl Iterator<Item = (Step, Configuration)>> {
        let (mut steps, mut cells) = (0, current.memory.len());
        for (thread, process) in current.threads.iter().zip(&self.program.processes) {
            steps += process.outgoing[thread.control].len() + 1;
            cells += thread.registers.len() + 2 * thread.buffer.len() + THREAD_CELLS;
        }
        (steps.saturating_mul(cells) <= MAX_SUCCESSOR_CELLS).then(|| self.interpreter().successors(current).into_iter())
    }

    fn is_goal_state(&self, configuration: &Configuration) -> bool {
        self.interpreter().is_forbidden(configuration)
    }

    fn is_beyond_bound(&self, configuration: &Configuration) -> bool {
        configuration.threads.iter().any(|thread| thread.buffer.len() > self.bound)
    }

    fn encode(&self, configuration: &Configuration, bytes: &mut Vec<u8>) {
        bytes.extend(codec::encode(&Snapshot::from(configuration)));
    }

    fn decode(&self, bytes: &[u8]) -> Option<Configuration> {
        codec::decode::<Snapshot>(bytes).ok().map(Configuration::from).filter(|it| it.fits(&self.program))
    }
}
