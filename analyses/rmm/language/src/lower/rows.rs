//! The forbidden states: rows of labels, every choice of so many processes at one label, and failed assertions.

use super::arithmetic::Arithmetic;
use super::control::Places;
use crate::Origin;
use crate::syntax::{Token, ast};
use fencewright_common::Diagnostic;

/// The most entries over all rows. Written rows never reach it, as each entry is a token.
const MAX_ENTRIES: usize = 8_000_000;

type Row = Vec<Option<usize>>;

pub(super) struct Rows<'s, 'a> {
    pub(super) rows: Vec<Row>,
    pub(super) origins: Vec<Origin>,
    /// For the first count that would miss some states if each process had further copies.
    pub(super) incomplete_for_copies: Option<Diagnostic>,
    arithmetic: &'s Arithmetic<'s, 'a>,
    /// For each process.
    places: &'s [Places<'a>],
}

impl<'s, 'a> Rows<'s, 'a> {
    /// `copies` has the text of each process, and `places` what became of it.
    pub(super) fn new(
        file: &ast::File<'a>,
        copies: &[&ast::Process<'a>],
        places: &'s [Places<'a>],
        arithmetic: &'s Arithmetic<'s, 'a>,
    ) -> Result<Self, Diagnostic> {
        let mut rows = Self { rows: Vec::new(), origins: Vec::new(), incomplete_for_copies: None, arithmetic, places };
        for row in &file.forbidden {
            match row {
                ast::Row::Labels(labels) => rows.add_labels(labels)?,
                ast::Row::Crowd(count, label) => rows.add_crowd(count, *label, copies)?,
            }
        }
        for (process, Places { assertions, .. }) in places.iter().enumerate() {
            for (state, word, text) in assertions {
                rows.add([(process, *state)], Origin::Assertion { span: word.span, text: text.clone() }, *word)?;
            }
        }
        if rows.rows.is_empty() {
            let help = "add `assert: ...` to a process, or start the program with `forbidden` and some labels";
            return Err(arithmetic.tokens.error(copies[0].keyword, "the program forbids nothing").help(help));
        }
        Ok(rows)
    }

    fn add(
        &mut self,
        states: impl IntoIterator<Item = (usize, usize)>,
        origin: Origin,
        written: Token<'a>,
    ) -> Result<(), Diagnostic> {
        if (self.rows.len() + 1) * self.places.len() > MAX_ENTRIES {
            let problem = format!("the forbidden rows times the processes are more than the limit of {MAX_ENTRIES}");
            return Err(self.arithmetic.tokens.error(written, problem));
        }
        let mut row = vec![None; self.places.len()];
        states.into_iter().for_each(|(process, state)| row[process] = Some(state));
        self.rows.push(row);
        self.origins.push(origin);
        Ok(())
    }

    fn state(&self, process: usize, label: Token<'a>) -> Option<(usize, usize)> {
        self.places[process].labels.get(label.text).map(|&(state, _)| (process, state))
    }

    fn add_labels(&mut self, row: &[Token<'a>]) -> Result<(), Diagnostic> {
        let (tokens, processes) = (self.arithmetic.tokens, self.places.len());
        if row.len() != processes {
            let problem = format!("this row has length {}, but the number of processes is {processes}", row.len());
            let help = "give a label or `*` for each process, and put `;` between rows; `2 at CS` fits any number";
            return Err(tokens.error(row[0], problem).help(help));
        }
        let state = |(process, &label): (usize, &Token<'a>)| {
            let missing = || tokens.error(label, format!("process {process} has no label `{}`", label.text));
            self.state(process, label).ok_or_else(missing)
        };
        let named = row.iter().enumerate().filter(|(_, label)| label.text != "*");
        self.add(named.map(state).collect::<Result<Vec<_>, _>>()?, Origin::Labels, row[0])
    }

    fn add_crowd(
        &mut self,
        written: &ast::Expression<'a>,
        label: Token<'a>,
        copies: &[&ast::Process<'a>],
    ) -> Result<(), Diagnostic> {
        let (tokens, count) = (self.arithmetic.tokens, self.arithmetic.constant(written, None)?);
        let positive = usize::try_from(count).ok().filter(|&count| count > 0);
        let count = positive.ok_or_else(|| tokens.error(written.first, format!("expected 1 or more, not {count}")))?;
        let states = Vec::from_iter((0..copies.len()).filter_map(|process| self.state(process, label)));
        if states.len() < count {
            let having = match states.len() {
                0 => "no process has".into(),
                1 => "only 1 process has".into(),
                many => format!("only {many} processes have"),
            };
            let problem = format!("{having} the label `{}`, so there can never be {count} at it", label.text);
            return Err(tokens.error(label, problem).help(format!("check the label, or write `process({count})`")));
        }
        if self.incomplete_for_copies.is_none() {
            let problem = copies_problem(count, &states, copies);
            self.incomplete_for_copies = problem.map(|help| {
                let problem = format!("`-a pdual` cannot look for {count} copies at `{}` here", label.text);
                tokens.error(written.first, problem).help(help)
            });
        }
        let mut chosen = Vec::from_iter(0..count);
        loop {
            self.add(chosen.iter().map(|&at| states[at]), Origin::Labels, written.first)?;
            let Some(raised) = (0..count).rfind(|&at| chosen[at] < states.len() - count + at) else { return Ok(()) };
            let from = chosen[raised] + 1;
            chosen[raised..].iter_mut().zip(from..).for_each(|(choice, next)| *choice = next);
        }
    }
}

/// A row names each process once. It stands for several copies of one only if there are enough others just like it.
fn copies_problem(count: usize, states: &[(usize, usize)], copies: &[&ast::Process<'_>]) -> Option<String> {
    let mut alike = states.chunk_by(|a, b| std::ptr::eq(copies[a.0], copies[b.0]));
    if count == 1 {
        None
    } else if alike.any(|group| group.len() < count) {
        Some(format!("write `process({count})` for each process that has the label"))
    } else {
        let help = "copies share their process's local data: make that global, or write the rows out";
        copies.iter().any(|copy| !copy.data.is_empty()).then(|| help.into())
    }
}
