//! A census as a search of the explorer, which brings threads, workers and checkpoints.
//!
//! Its elements are the pieces, and what each has found. The explorer keeps a set, and a summary bears the name of its
//! piece: so a piece that is swept again, after its worker was lost, still counts once.

use super::tally::{State, Summary, Tally, state_bytes};
use super::{Census, Piece};
use crate::execution::Ending;
use crate::search::Position;
use crate::value::Value;
use fencewright_common::{Budget, Failure, Stop, codec};
use fencewright_explorer::tree::EFFORT_OF_AN_ELEMENT;
use fencewright_explorer::{self as explorer, Expander, Explorer, Model, Search, Successors, minimal_elements};
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// It must change with the shape of the tree, with the measure of effort, or with the elements. A checkpoint of another
/// version is then not found, and its search starts anew.
const VERSION: u32 = 1;

#[derive(Serialize, Deserialize)]
struct Recipe {
    version: u32,
    /// Of one sweep.
    effort: u64,
    roots: Vec<Piece>,
}

#[derive(Serialize, Deserialize)]
enum Element {
    /// With the number of its sweeps that were interrupted.
    Piece(Piece, u32),
    /// With where its piece begins.
    Summary(Position, Summary),
    State(State),
    /// A piece that cannot be swept. It is the goal.
    Failed(Piece),
}

struct Spread {
    census: Arc<Census>,
    recipe: Recipe,
    budget: Budget,
}

/// The same as that of [`add_to`], for another worker.
pub(crate) fn model(census: Census, recipe: &[u8], budget: &Budget) -> Result<Arc<dyn Model>, Stop> {
    let recipe = codec::decode(recipe).ok().filter(|recipe: &Recipe| recipe.version == VERSION);
    let recipe = recipe.ok_or_else(|| Stop::internal("another version has begun this search"))?;
    Ok(Arc::new(Spread { census: census.into(), recipe, budget: budget.clone() }))
}

pub(super) fn add_to(
    tally: &mut Tally,
    census: &Arc<Census>,
    roots: Vec<Piece>,
    effort: u64,
    explorer: &mut dyn Explorer,
    budget: &Budget,
) -> Result<(), Failure> {
    let recipe = Recipe { version: VERSION, effort, roots };
    let (name, model) =
        (codec::encode(&recipe), Arc::new(Spread { census: census.clone(), recipe, budget: budget.clone() }));
    let dump = match explorer.run(Search { keep: true, ..Search::new(model.clone(), name).titled("executions") })? {
        explorer::Ending::Exhausted { dump, .. } => dump,
        explorer::Ending::Failed(stop) => return Err(stop.into()),
        explorer::Ending::Goal(elements) => {
            if let Some(Element::Failed(piece)) = elements.last().and_then(|bytes| model.decode(bytes)) {
                census.sweep(&piece, effort, budget)?;
            }
            return Err(Stop::Other("a part of the search failed on another worker, and not here".into()).into());
        }
    };
    let state_bytes = state_bytes(&census.program.test);
    for bytes in minimal_elements(&dump) {
        match model.decode(bytes).ok_or_else(|| Stop::internal("the search has kept a malformed element"))? {
            Element::Summary(_, summary) => tally.summary.add(summary),
            Element::State(state) => _ = tally.states.insert(state),
            Element::Piece(..) | Element::Failed(_) => {}
        }
        budget.allows(tally.states.len() * state_bytes)?;
    }
    Ok(())
}

impl Spread {
    fn decode(&self, bytes: &[u8]) -> Option<Element> {
        let test = &self.census.program.test;
        let is_value = |value: &Value| !matches!(value, Value::Address(id, _) if id.0 as usize >= test.variables.len());
        let is_state = |state: &State| state.len() == test.observed.len() && state.iter().all(is_value);
        let is_ending = |ending: &Ending| self.census.program.paths.iter().flatten().any(|path| path.ending == *ending);
        codec::decode(bytes).ok().filter(|element| match element {
            Element::Summary(_, Summary { samples, early_endings, .. }) => {
                samples.iter().flatten().all(|sample| is_state(&sample.state)) && early_endings.iter().all(is_ending)
            }
            Element::State(state) => is_state(state),
            Element::Piece(..) | Element::Failed(_) => true,
        })
    }

    fn expand(&self, piece: Piece, interruptions: u32, out: &mut Successors) {
        out.weigh(self.recipe.effort / EFFORT_OF_AN_ELEMENT);
        let mut push = |element| out.push(&codec::encode(&element));
        match self.census.sweep(&piece, self.recipe.effort, &self.budget) {
            Ok((Tally { states, summary }, rest)) => {
                rest.into_iter().for_each(|piece| push(Element::Piece(piece, 0)));
                push(Element::Summary(piece.interval.from, summary));
                states.into_iter().for_each(|state| push(Element::State(state)));
            }
            // The search may go on elsewhere, or later from a checkpoint. Either then sweeps the whole piece.
            Err(_) if self.budget.check().is_err() => push(Element::Piece(piece, interruptions.wrapping_add(1))),
            Err(_) => push(Element::Failed(piece)),
        }
    }
}

impl Model for Spread {
    fn roots(&self, out: &mut Successors) {
        self.recipe.roots.iter().for_each(|piece| out.push(&codec::encode(&Element::Piece(piece.clone(), 0))));
    }

    fn expander(self: Arc<Self>) -> Box<dyn Expander> {
        Box::new(move |element: &[u8], out: &mut Successors| {
            if let Ok(Element::Piece(piece, interruptions)) = codec::decode(element) {
                self.expand(piece, interruptions, out);
            }
        })
    }

    fn is_goal(&self, element: &[u8]) -> bool {
        matches!(codec::decode(element), Ok(Element::Failed(_)))
    }

    fn is_well_formed(&self, element: &[u8]) -> bool {
        self.decode(element).is_some()
    }
}
