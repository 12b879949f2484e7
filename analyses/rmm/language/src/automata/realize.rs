//! From a path in an automaton back to the statements of the program.

use super::Automata;
use super::unfold::{Effect, SILENT};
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

impl Automata {
    /// For a run from `memory` to a row of the program's `forbidden`, with these moves of each process.
    pub fn realize(&self, program: &Program, memory: &[u32], moves: &[Vec<Move>], row: usize) -> Option<Script> {
        let values = self.variables.iter().zip(memory).map(|(variable, &value)| variable.values[value as usize]);
        let mut script = Script { values: values.collect(), transitions: Vec::new() };
        for (process, &end) in program.forbidden[row].iter().enumerate() {
            let (node, transitions) = self.shortest_way(process, &moves[process], end)?;
            script.values.extend(self.unfolding.graphs[process].registers(node, &program.processes[process].registers));
            script.transitions.push(transitions);
        }
        Some(script)
    }

    /// The node to start in, and the fewest transitions that make these moves and then reach `end`, if one is given.
    fn shortest_way(&self, process: usize, moves: &[Move], end: Option<usize>) -> Option<(usize, Vec<Vec<usize>>)> {
        let graph = &self.unfolding.graphs[process];
        let effects: Vec<u32> = moves.iter().map(|step| self.effect(process, step)).collect::<Option<_>>()?;
        let after_silent = |made: usize| made + effects[made..].iter().take_while(|&&effect| effect == SILENT).count();

        // Breadth first over (moves made, node); each entry holds the entry and the transition that led to it.
        let mut seen: IndexMap<(usize, usize), Option<(usize, usize)>, FxBuildHasher> =
            (0..graph.starts).map(|node| ((after_silent(0), node), None)).collect();
        let mut at = 0;
        loop {
            let (made, node) = *seen.get_index(at)?.0;
            if made == moves.len() && end.is_none_or(|end| graph.nodes[node].0 == end) {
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

        let mut transitions = vec![Vec::new(); moves.len() + 1];
        while let Some((before, transition)) = seen[at] {
            transitions[seen.get_index(before)?.0.0].push(transition);
            at = before;
        }
        transitions.iter_mut().for_each(|backwards| backwards.reverse());
        Some((seen.get_index(at)?.0.1, transitions))
    }

    fn effect(&self, process: usize, step: &Move) -> Option<u32> {
        let edge = &self.processes[process].edges[step.edge];
        let valued =
            |variable: u32, value: u32| (variable as usize, self.variables[variable as usize].values[value as usize]);
        let effect = Effect {
            reads: edge.reads.iter().zip(&step.found).map(|(test, &value)| valued(test.variable, value)).collect(),
            writes: edge.writes.iter().map(|&(variable, value)| valued(variable, value)).collect(),
            drains: edge.drains,
            site: edge.site,
            kind: edge.kind,
        };
        self.unfolding.effects.get_index_of(&effect).map(|index| index as u32)
    }
}
