//! The final antichain in the certificate's terms, with where each commit leads, so that the checker need not look.

use crate::element::{ByWhereabouts, Element};
use crate::position::Position;
use crate::search::Commits;
use crate::stepper::Twins;
use crate::symmetry::Trade;
use crate::whereabouts::unpacked;
use fencewright_certify::format::{self, Header, Hint, Line, Search, Writer};
use fencewright_common::{Budget, Stop};
use fencewright_explorer::{Model, Order, Successors, minimal_elements};
use fencewright_rmm::Program;
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

impl Commits {
    /// From the dump of a search that found no goal. `locked` has a flag for each site, unless the model is PSO.
    pub fn certificate(
        &self,
        program: &Program,
        locked: &[bool],
        dump: &[u8],
        budget: &Budget,
    ) -> Result<Vec<u8>, Stop> {
        let (machine, elements) = (&*self.machine, Vec::from_iter(minimal_elements(dump)));
        let mut classes = FxHashMap::<u64, Vec<usize>>::default();
        for (number, element) in elements.iter().enumerate() {
            classes.entry(Element::of(element).class_hash()).or_default().push(number);
        }
        let cover = |successor: &[u8]| {
            let class = classes.get(&Element::of(successor).class_hash())?;
            class.iter().copied().find(|&number| ByWhereabouts.covers(elements[number], successor))
        };
        let mut roots = Successors::default();
        self.roots(&mut roots);
        roots.iter().all(|root| cover(root).is_some()).then_some(()).ok_or_else(not_closed)?;
        let header = Header { precision: self.precision, ..Header::new(Search::Commits, locked, program.keeps_kinds) };
        let (mut writer, mut stepper, mut successor) = (Writer::new(&header), self.stepper(), Vec::new());
        let (mut whereabouts, mut trades) =
            (IndexSet::<_, FxBuildHasher>::default(), IndexSet::<_, FxBuildHasher>::default());
        for &bytes in &elements {
            budget.check().and(budget.allows(dump.len() + writer.written_bytes()))?;
            let mut hints = Vec::new();
            let listed = stepper.step_each(bytes, Twins::Both, &mut |stepper, step, scene| {
                successor.clear();
                stepper.write(scene, &mut successor);
                let made = step.trades.iter().map(|&trade| trades.insert_full(trade).0).collect();
                hints.push(
                    cover(&successor).map(|it| Hint(step.process, machine.written(step.commit).to_vec(), made, it)),
                );
            });
            let hints = listed.ok().and(hints.into_iter().collect());
            let hints = hints.ok_or_else(not_closed)?;
            let element = Element::of(bytes);
            let numbers = Vec::from_iter(element.whereabouts().map(|packed| {
                let (number, is_new) = whereabouts.insert_full(packed);
                if is_new {
                    writer.push(&Line::Whereabouts(unpacked(packed).map(spelled_out).collect()));
                }
                number
            }));
            writer.push(&Line::Element(format::Element(element.memory(machine).collect(), numbers, hints)));
        }
        for trade @ Trade(a, b) in trades {
            let renaming = machine.symmetry.renaming(trade);
            let (facts, states) = renaming.map(|it| (it.facts.clone(), it.states.clone())).unwrap_or_default();
            writer.push(&Line::Trade(format::Trade { processes: (a.into(), b.into()), facts, states }));
        }
        Ok(writer.finish())
    }
}

fn not_closed() -> Stop {
    Stop::internal("the result of a search is not closed")
}

fn spelled_out(Position { state, past, buffers }: Position) -> format::Position {
    format::Position { state, past, buffers: buffers.into_iter().map(|buffer| (buffer.pool, buffer.queue)).collect() }
}
