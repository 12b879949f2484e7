//! From a path in an automaton back to the statements of the program.

use super::Automaton;
use super::unfold::{Effect, SILENT, Unfolding};
use crate::Program;
use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

/// An edge of a process, with the value that each of its reads found.
#[derive(Clone, Debug)]
pub struct Move {
    pub edge: usize,
    pub found: Vec<u32>,
}

/// How the program's statements make the moves of a run.
pub struct Script {
    /// At the start, in the order of [`Program::cells`].
    pub values: Vec<i64>,
    /// For each process and move, the transitions that end in it; and then those that lead on to the row.
    pub transitions: Vec<Vec<Vec<usize>>>,
}

impl Unfolding {
    pub(super) fn realize(
        &self,
        program: &Program,
        automata: &[Automaton],
        memory: &[u32],
        moves: &[Vec<Move>],
        row: usize,
    ) -> Option<Script> {
        let values = self.values.iter().zip(memory).map(|(values, &value)| values[value as usize]);
        let mut script = Script { values: values.collect(), transitions: Vec::new() };
        for (process, &end) in program.forbidden[row].iter().enumerate() {
            let effects = moves[process].iter().map(|made| self.effect(process, &automata[process], made));
            let (node, transitions) = self.shortest_way(process, &effects.collect::<Option<Vec<_>>>()?, end)?;
            script.values.extend(self.graph(process).registers(node, &program.processes[process].registers));
            script.transitions.push(transitions);
        }
        Some(script)
    }

    /// The node to start in, and the fewest transitions that have these effects and then reach `end`, if one is given.
    fn shortest_way(&self, process: usize, effects: &[u32], end: Option<usize>) -> Option<(usize, Vec<Vec<usize>>)> {
        let graph = self.graph(process);
        let after_silent = |made: usize| made + effects[made..].iter().take_while(|&&effect| effect == SILENT).count();

        // Breadth first over (moves made, node); each entry holds the entry and the transition that led to it.
        let mut seen: IndexMap<(usize, usize), Option<(usize, usize)>, FxBuildHasher> =
            (0..graph.starts).map(|node| ((after_silent(0), node), None)).collect();
        let mut at = 0;
        loop {
            let (made, node) = *seen.get_index(at)?.0;
            if made == effects.len() && end.is_none_or(|end| graph.nodes[node].0 == end) {
                break;
            }
            for arc in
                graph.arcs[node].iter().filter(|arc| arc.effect == SILENT || Some(&arc.effect) == effects.get(made))
            {
                let made = if arc.effect == SILENT { made } else { after_silent(made + 1) };
                seen.entry((made, arc.to as usize)).or_insert(Some((at, arc.transition as usize)));
            }
            at += 1;
        }

        let mut transitions = vec![Vec::new(); effects.len() + 1];
        while let Some((before, transition)) = seen[at] {
            transitions[seen.get_index(before)?.0.0].push(transition);
            at = before;
        }
        transitions.iter_mut().for_each(|backwards| backwards.reverse());
        Some((seen.get_index(at)?.0.1, transitions))
    }

    fn effect(&self, process: usize, automaton: &Automaton, step: &Move) -> Option<u32> {
        let edge = &automaton.edges[step.edge];
        let valued = |variable: u32, value: u32| (variable as usize, self.values[variable as usize][value as usize]);
        let effect = Effect {
            reads: edge.reads.iter().zip(&step.found).map(|(test, &value)| valued(test.variable, value)).collect(),
            writes: edge.writes.iter().map(|&(variable, value)| valued(variable, value)).collect(),
            drains: edge.drains,
            site: edge.site.map(|site| site - self.shares[process].first_site),
            kind: edge.kind,
        };
        self.effects.get_index_of(&effect).map(|index| index as u32)
    }
}
