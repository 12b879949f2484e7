//! The laws of covering, on all pairs of a sample.

use super::sample::{Graph, Prospect};
use super::{Breach, Contract, Law, Simulation, require};
use fencewright_explorer::{Order, SIGNATURE_BITS};
use std::collections::HashMap;

impl Contract {
    pub(super) fn check_order(
        &mut self,
        order: &dyn Order,
        graph: &mut Graph<'_>,
        sample: &[Vec<u8>],
    ) -> Result<(), Breach> {
        self.tally.ordered += 1;
        let covers: Vec<Vec<bool>> =
            sample.iter().map(|a| sample.iter().map(|b| order.covers(a, b)).collect()).collect();
        let below = |a: usize| Vec::from_iter((0..sample.len()).filter(|&b| covers[a][b]));
        let mut pairs = Vec::new();
        for (a, upper) in sample.iter().enumerate() {
            require(covers[a][a], Law::Reflexive, &[upper])?;
            for b in below(a) {
                check_lookup(order, graph, upper, &sample[b])?;
                for c in below(b) {
                    require(covers[a][c], Law::Transitive, &[upper, &sample[b], &sample[c]])?;
                    self.tally.chains += usize::from(a != b && b != c && a != c);
                }
                pairs.extend((a != b).then_some((upper, &sample[b])));
            }
        }
        self.tally.pairs += pairs.len();
        if self.simulation == Simulation::Stepwise {
            pairs.iter().try_for_each(|(a, b)| self.check_steps(order, graph, a, b))?;
        }
        self.check_goals(graph, &pairs)
    }

    fn check_steps(&mut self, order: &dyn Order, graph: &mut Graph<'_>, a: &[u8], b: &[u8]) -> Result<(), Breach> {
        require(graph.model.is_goal(a) || !graph.model.is_goal(b), Law::Simulation, &[a, b])?;
        let answers = graph.expand(a)?;
        // Otherwise the search has ended, or knows that it proves nothing.
        if answers.is_whole && !graph.model.is_goal(a) {
            for next in &graph.expand(b)?.elements {
                let is_matched = order.covers(a, next) || answers.elements.iter().any(|own| order.covers(own, next));
                require(is_matched, Law::Simulation, &[a, b, next])?;
                self.tally.matched_steps += 1;
            }
        }
        Ok(())
    }

    fn check_goals(&mut self, graph: &mut Graph<'_>, pairs: &[(&Vec<u8>, &Vec<u8>)]) -> Result<(), Breach> {
        let mut prospects = HashMap::new();
        for element in pairs.iter().flat_map(|&(a, b)| [a, b]) {
            if !prospects.contains_key(element) {
                prospects.insert(element, graph.prospect(std::slice::from_ref(element), self.horizon)?);
            }
        }
        for (a, b) in pairs.iter().filter(|(_, b)| prospects[b] == Prospect::Goal) {
            require(prospects[a] != Prospect::NoGoal, Law::Simulation, &[a, b])?;
            self.tally.matched_goals += usize::from(prospects[a] == Prospect::Goal);
        }
        Ok(())
    }
}

/// The lane that `b` is sent to must hold `a`, and its index must find it. Goals are neither sent nor stored.
fn check_lookup(order: &dyn Order, graph: &Graph<'_>, a: &[u8], b: &[u8]) -> Result<(), Breach> {
    if graph.model.is_goal(a) || graph.model.is_goal(b) {
        return Ok(());
    }
    let missing = order.requires(a) & !order.provides(b);
    require(missing.trailing_zeros() >= SIGNATURE_BITS, Law::Signature, &[a, b])?;
    require(graph.model.place(a).reaches(graph.model.place(b)), Law::Placement, &[a, b])
}
