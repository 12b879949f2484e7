//! The search. A state is the litres in each jug.

use fencewright_explorer::TypedModel;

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
    fn moves(&self) -> impl Iterator<Item = Move> {
        let jugs = || 0..self.sizes.len();
        let pours = jugs().flat_map(move |from| jugs().map(move |to| Move::Pour(from, to)));
        jugs().map(Move::Fill).chain(jugs().map(Move::Empty)).chain(pours)
    }

    fn after(&self, step: Move, mut held: Vec<u8>) -> Vec<u8> {
        match step {
            Move::Fill(jug) => held[jug] = self.sizes[jug],
            Move::Empty(jug) => held[jug] = 0,
            Move::Pour(from, to) => {
                let poured = held[from].min(self.sizes[to] - held[to]);
                held[from] -= poured;
                held[to] += poured;
            }
        }
        held
    }

    pub(crate) fn describe(&self, step: Move) -> String {
        match step {
            Move::Fill(jug) => format!("fill the {}", self.sizes[jug]),
            Move::Empty(jug) => format!("empty the {}", self.sizes[jug]),
            Move::Pour(from, to) => format!("pour the {} into the {}", self.sizes[from], self.sizes[to]),
        }
    }
}

impl TypedModel for Puzzle {
    type State = Vec<u8>;
    type Step = Move;

    fn starts(&self) -> impl Iterator<Item = Vec<u8>> {
        [vec![0; self.sizes.len()]].into_iter()
    }

    fn steps(&self, held: &Vec<u8>) -> Option<impl Iterator<Item = (Move, Vec<u8>)>> {
        Some(self.moves().map(|step| (step, self.after(step, held.clone()))))
    }

    fn is_goal_state(&self, held: &Vec<u8>) -> bool {
        held.contains(&self.litres)
    }

    fn encode(&self, held: &Vec<u8>, bytes: &mut Vec<u8>) {
        bytes.extend(held);
    }

    fn decode(&self, held: &[u8]) -> Option<Vec<u8>> {
        let fits = held.len() == self.sizes.len() && held.iter().zip(&self.sizes).all(|(held, size)| held <= size);
        fits.then(|| held.to_vec())
    }
}
