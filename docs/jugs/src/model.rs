//! The search. An element has one byte for each jug: the litres in it.

use fencewright_explorer::{Expander, Model, Successors};
use std::sync::Arc;

pub(crate) struct Puzzle {
    pub(crate) sizes: Vec<u8>,
    pub(crate) litres: u8,
}

/// Jugs are numbered from 0.
#[derive(Clone, Copy)]
pub(crate) enum Move {
    Fill(usize),
    Empty(usize),
    Pour(usize, usize),
}

impl Puzzle {
    /// Every move, with what the jugs hold after it.
    pub(crate) fn moves(&self, held: &[u8]) -> impl Iterator<Item = (Move, Vec<u8>)> {
        let jugs = 0..held.len();
        let from = move |jug| {
            [Move::Fill(jug), Move::Empty(jug)].into_iter().chain(jugs.clone().map(move |to| Move::Pour(jug, to)))
        };
        (0..held.len()).flat_map(from).map(|step| {
            let mut next = held.to_vec();
            match step {
                Move::Fill(jug) => next[jug] = self.sizes[jug],
                Move::Empty(jug) => next[jug] = 0,
                Move::Pour(from, to) => {
                    let poured = held[from].min(self.sizes[to] - held[to]);
                    next[from] -= poured;
                    next[to] += poured;
                }
            }
            (step, next)
        })
    }
}

impl Model for Puzzle {
    fn roots(&self, out: &mut Successors) {
        out.push(&vec![0; self.sizes.len()]);
    }

    fn expander(self: Arc<Self>) -> Box<dyn Expander> {
        Box::new(move |held: &[u8], out: &mut Successors| self.moves(held).for_each(|(_, next)| out.push(&next)))
    }

    fn is_goal(&self, held: &[u8]) -> bool {
        held.contains(&self.litres)
    }

    fn is_well_formed(&self, held: &[u8]) -> bool {
        held.len() == self.sizes.len() && held.iter().zip(&self.sizes).all(|(held, size)| held <= size)
    }
}
