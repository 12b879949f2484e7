//! The rows of `forbidden`, indexed so that a forward search looks only at those that could match.

use super::Row;

pub struct Goals {
    /// For each process and state, the rows in which that is the first to be named.
    rows_from: Vec<Vec<Vec<Row>>>,
}

impl Goals {
    /// `states` has the number of states of each process.
    pub fn new(rows: &[Row], states: impl Iterator<Item = usize>) -> Self {
        let mut rows_from: Vec<_> = states.map(|states| vec![Vec::new(); states]).collect();
        for row in rows {
            let first_named = row.states.iter().enumerate().find_map(|(process, state)| Some((process, (*state)?)));
            // A row that names nothing holds from the start.
            let (process, state) = first_named.unwrap_or((0, 0));
            rows_from[process][state as usize].push(row.clone());
        }
        Self { rows_from }
    }

    /// A row that holds when each process is `at` its state.
    #[inline]
    pub fn find(&self, at: impl Fn(usize) -> u32) -> Option<&Row> {
        let mut rows =
            self.rows_from.iter().enumerate().flat_map(|(process, by_state)| &by_state[at(process) as usize]);
        rows.find(|row| {
            (0..).zip(&row.states).all(|(process, wanted)| wanted.is_none_or(|wanted| wanted == at(process)))
        })
    }
}
