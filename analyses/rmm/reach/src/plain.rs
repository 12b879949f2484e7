//! Forward search on the reference interpreter itself, for programs whose domains are too wide to multiply out.
//!
//! It is slow for each state, but meets only the values that really occur.

use fencewright_certify::format::{Header, Line, Search, Snapshot, Writer};
use fencewright_common::{Stop, codec};
use fencewright_explorer::{Expander, Model, Path, Successors};
use fencewright_rmm::Program;
use fencewright_rmm::interpreter::{Configuration, Interleaving, Interpreter};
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
    starts: Vec<Vec<u8>>,
}

fn encode(configuration: &Configuration) -> Vec<u8> {
    codec::encode(&Snapshot::from(configuration))
}

fn decode(element: &[u8]) -> Option<Configuration> {
    codec::decode::<Snapshot>(element).ok().map(Configuration::from)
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
        let starts = Interpreter { program: &program, locked }.starts(most.max(1)).ok_or_else(too_many)?;
        Ok(Self { starts: starts.iter().map(encode).collect(), program, locked: locked.to_vec(), bound })
    }

    fn interpreter(&self) -> Interpreter<'_> {
        Interpreter { program: &self.program, locked: &self.locked }
    }

    fn expand(&self, element: &[u8], out: &mut Successors) {
        let Some(current) = decode(element) else { return };
        let (mut steps, mut cells) = (0, current.memory.len());
        for (thread, process) in current.threads.iter().zip(&self.program.processes) {
            steps += process.outgoing[thread.control].len() + 1;
            cells += thread.registers.len() + 2 * thread.buffer.len() + THREAD_CELLS;
        }
        if steps.saturating_mul(cells) > MAX_SUCCESSOR_CELLS {
            return out.overflow();
        }
        for (_, next) in self.interpreter().successors(&current) {
            if next.threads.iter().any(|thread| thread.buffer.len() > self.bound) {
                out.truncate();
            } else {
                out.push(&encode(&next));
            }
        }
    }

    pub(crate) fn run(&self, path: &Path) -> Option<Interleaving> {
        let start = decode(path.root())?;
        let (steps, _) = path.retrace(start.clone(), |current, element| {
            let wanted = decode(element)?;
            self.interpreter().successors(current).into_iter().find(|(_, next)| *next == wanted)
        })?;
        Some(Interleaving { start, steps })
    }

    pub(crate) fn certificate<'a>(&self, states: impl Iterator<Item = &'a [u8]>) -> Vec<u8> {
        let mut writer = Writer::new(&Header::new(Search::Plain, &self.locked));
        states.flat_map(codec::decode).for_each(|snapshot| writer.push(&Line::Snapshot(snapshot)));
        writer.finish()
    }
}

impl Model for Plain {
    fn roots(&self, out: &mut Successors) {
        self.starts.iter().for_each(|start| out.push(start));
    }

    fn expander(self: Arc<Self>) -> Box<dyn Expander> {
        Box::new(move |element: &[u8], out: &mut Successors| self.expand(element, out))
    }

    fn is_goal(&self, element: &[u8]) -> bool {
        decode(element).is_some_and(|configuration| self.interpreter().is_forbidden(&configuration))
    }

    fn is_well_formed(&self, element: &[u8]) -> bool {
        decode(element).is_some_and(|configuration| configuration.fits(&self.program))
    }
}
