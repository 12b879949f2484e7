//! Runs a search for each block, and gathers the results.

use crate::chain::Chain;
use crate::effects::Effects;
use crate::finding::{AtomicityFinding, BlockKind, BlockResult};
use crate::ids::{BlockId, Table, ThreadId};
use crate::local::Graph;
use crate::net::Net;
use crate::notes::notes;
use crate::purity::Purity;
use crate::syntax::Program;
use crate::witness::{Event, Traceable, Traced, Witness};
use fencewright_common::{Budget, Stop, codec};
use fencewright_explorer::{Explorer, Finished, Model, Path, Search};
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// Searches that run side by side, so that a few hard blocks do not keep the others from their results.
const WINDOW: usize = 16;
/// What a search may generate before the next one is built. Most need no more.
const HEAD_START: u64 = 4096;
/// The steps of all witnesses together. Beyond that a witness keeps only its marked steps, and beyond twice that none.
const MAX_SHOWN_STEPS: usize = 50_000;

/// A program, prepared once for all its searches.
pub struct BlockChecker {
    program: Arc<Program>,
    net: Arc<Net>,
    graph: Arc<Graph>,
}

pub struct Outcome {
    pub finding: AtomicityFinding,
    pub notes: Vec<String>,
    /// Why some blocks are undecided, if any are.
    pub stop: Option<Stop>,
}

/// Names a search. Checkpoints are found by its bytes, so it is part of their format.
#[derive(Serialize, Deserialize)]
struct Recipe {
    block: u32,
    /// A thread stands for all its twins.
    tracked: Vec<u32>,
}

impl BlockChecker {
    pub fn new(program: Program, budget: &Budget) -> Result<Self, Stop> {
        let net = Net::new(&program);
        let graph = Graph::new(&net, budget)?;
        Ok(Self { program: program.into(), net: net.into(), graph: graph.into() })
    }

    pub fn program(&self) -> &Program {
        &self.program
    }

    /// A limit leaves some blocks undecided. Only an internal fault is an error, since it puts all of them in doubt.
    pub fn check(&self, explorer: &mut dyn Explorer, budget: &Budget) -> Result<Outcome, Stop> {
        let program = &*self.program;
        let effects = Effects::new(program);
        let results = program.blocks.iter().map(|(block, _)| self.undecided(block, effects.accepts[block])).collect();
        let mut check = Check { subject: self, budget, running: FxHashMap::default(), results, stop: None, shown: 0 };
        if let Err(stop) = check.run(explorer) {
            program.blocks.iter().try_for_each(|(block, _)| check.give_up(block, stop.clone()))?;
        }
        let guard = |variable| effects.races.guard(variable).map(|lock| program.locks[lock].clone());
        let guards = program.variables.iter().map(|(id, variable)| (variable.name.clone(), guard(id))).collect();
        let finding = AtomicityFinding { blocks: check.results.into_values(), guards };
        Ok(Outcome { notes: notes(program, &self.net, &self.graph, &finding.blocks), finding, stop: check.stop })
    }

    /// The model of a search that [`check`](Self::check) started, perhaps in another process.
    pub fn model(&self, recipe: &[u8], budget: &Budget) -> Result<Arc<dyn Model>, Stop> {
        let recipe = codec::decode::<Recipe>(recipe).ok().filter(|Recipe { block, tracked }| {
            (*block as usize) < self.program.blocks.len()
                && tracked.iter().all(|&thread| (thread as usize) < self.program.threads.len())
        });
        let recipe = recipe.ok_or_else(|| Stop::internal("a search does not fit its program"))?;
        Ok(self.build(&recipe, budget)?)
    }

    fn build(&self, recipe: &Recipe, budget: &Budget) -> Result<Arc<dyn Traceable>, Stop> {
        let (block, graph) = (BlockId(recipe.block), self.graph.clone());
        if self.program.blocks[block].kind == BlockKind::Pure {
            return Ok(Arc::new(Purity::new(self.program.clone(), self.net.clone(), graph, block)));
        }
        let is_tracked = |twin| recipe.tracked.iter().any(|&thread| graph.twins[ThreadId(thread)] == twin);
        let tracked = graph.twins.values().map(|&twin| is_tracked(twin)).collect();
        Ok(Arc::new(Chain::new(&self.net, graph, block, tracked, budget)?))
    }

    fn undecided(&self, block: BlockId, by_effects: bool) -> BlockResult {
        let block = &self.program.blocks[block];
        let position = self.program.sites[block.site].position;
        BlockResult {
            process: block.thread.index(),
            line: position.line,
            column: position.column,
            kind: block.kind,
            holds: None,
            by_effects,
            reason: None,
            witness: Vec::new(),
            abridged: false,
        }
    }
}

struct Check<'a> {
    subject: &'a BlockChecker,
    budget: &'a Budget,
    /// By the bytes of their recipes.
    running: FxHashMap<Vec<u8>, (Recipe, Arc<dyn Traceable>)>,
    results: Table<BlockId, BlockResult>,
    stop: Option<Stop>,
    shown: usize,
}

impl Check<'_> {
    fn run(&mut self, explorer: &mut dyn Explorer) -> Result<(), Stop> {
        for (block, _) in self.subject.program.blocks.iter() {
            self.budget.check()?;
            self.start(Recipe { block: block.0, tracked: Vec::new() }, explorer)?;
            if let Some(finished) = explorer.try_briefly(HEAD_START) {
                self.settle(finished, explorer)?;
            }
            self.wait_for_at_most(WINDOW - 1, explorer)?;
        }
        self.wait_for_at_most(0, explorer)
    }

    fn wait_for_at_most(&mut self, searches: usize, explorer: &mut dyn Explorer) -> Result<(), Stop> {
        while self.running.len() > searches {
            self.settle(explorer.finish_one()?, explorer)?;
        }
        Ok(())
    }

    fn start(&mut self, recipe: Recipe, explorer: &mut dyn Explorer) -> Result<(), Stop> {
        let model = match self.subject.build(&recipe, self.budget) {
            Ok(model) => model,
            Err(stop) => return self.give_up(BlockId(recipe.block), stop),
        };
        let name = codec::encode(&recipe);
        let program = &self.subject.program;
        let line = program.sites[program.blocks[BlockId(recipe.block)].site].position.line;
        explorer.start(Search::new(model.clone(), name.clone()).titled(format!("the block in line {line}")));
        self.running.insert(name, (recipe, model));
        Ok(())
    }

    fn settle(&mut self, Finished { recipe, ending }: Finished, explorer: &mut dyn Explorer) -> Result<(), Stop> {
        let (mut recipe, model) =
            self.running.remove(&recipe).ok_or_else(|| Stop::internal("an unknown search ended"))?;
        let block = BlockId(recipe.block);
        let path = match ending.into_path(&*model) {
            Ok(Some(path)) => path,
            Ok(None) => {
                self.results[block].holds = Some(true);
                return Ok(());
            }
            Err(stop) => return self.give_up(block, stop),
        };
        match model.trace(&path).ok_or_else(Path::does_not_replay)? {
            Traced::Run(run) => self.refute(block, run),
            Traced::Assumed(thread) => {
                recipe.tracked.push(thread.0);
                self.start(recipe, explorer)
            }
        }
    }

    fn refute(&mut self, block: BlockId, run: Vec<Event>) -> Result<(), Stop> {
        let BlockChecker { program, net, .. } = self.subject;
        let witness = Witness::new(program, net, block, run).ok_or_else(Path::does_not_replay)?;
        let result = &mut self.results[block];
        result.holds = Some(false);
        result.reason = Some(witness.reason());
        result.abridged = self.shown + witness.len() > MAX_SHOWN_STEPS;
        if self.shown < 2 * MAX_SHOWN_STEPS {
            result.witness = witness.steps(result.abridged);
            self.shown += result.witness.len();
        }
        Ok(())
    }

    /// The other blocks go on, unless after an internal fault.
    fn give_up(&mut self, block: BlockId, stop: Stop) -> Result<(), Stop> {
        if stop.is_internal() {
            return Err(stop);
        }
        if self.results[block].reason.is_none() && self.results[block].holds.is_none() {
            self.results[block].reason = Some(stop.to_string());
            self.stop = Some(stop);
        }
        Ok(())
    }
}
