//! The ways of answering the [questions](crate::fault::Detour::Question) that something raises, in depth.

use crate::symbolic::TermId;

pub(crate) struct Cases {
    /// How many facts there were at first.
    known: usize,
    /// Each answer, with the number of facts that come before it.
    waiting: Vec<(usize, TermId)>,
}

impl Cases {
    pub(crate) fn new(facts: &[TermId]) -> Self {
        Self { known: facts.len(), waiting: Vec::new() }
    }

    /// Gives the facts of the next case, after one that has raised a question or has not. If there is none, it gives
    /// back the first, and is false.
    pub(crate) fn advance(&mut self, facts: &mut Vec<TermId>, question: Option<[TermId; 2]>) -> bool {
        self.waiting.extend(question.into_iter().flatten().rev().map(|answer| (facts.len(), answer)));
        let next = self.waiting.pop();
        facts.truncate(next.map_or(self.known, |it| it.0));
        facts.extend(next.map(|it| it.1));
        next.is_some()
    }

    pub(crate) fn abandon(&self, facts: &mut Vec<TermId>) {
        facts.truncate(self.known);
    }
}
