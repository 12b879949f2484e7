//! The table of instructions, with a column for each thread; then LISA's scope tree and regions.

use super::{MAX_THREADS, Parser};
use crate::isa::Aim;
use crate::test::Scope;
use fencewright_common::Diagnostic;
use fencewright_common::syntax::{Parse, Parsed};

/// What may follow the last row.
const SECTIONS: &[&str] =
    &["", "exists", "forall", "final", "locations", "filter", "~", "not", "(", "observed", "Observed"];

impl Parser<'_> {
    pub(super) fn program(&mut self) -> Parsed<()> {
        let count = self.thread_names()?;
        self.test.threads.resize_with(count, Vec::new);
        while !self.sees_end_of_program() {
            for thread in 0..count {
                self.cell(thread)?;
                let (separator, what) = if thread + 1 == count {
                    (";", "`;` after the last column")
                } else {
                    ("|", "`|` and the next column")
                };
                self.require(self.sees(separator), what)?;
            }
        }
        (0..count).try_for_each(|thread| self.resolve_labels(thread))?;
        self.placements()
    }

    pub(crate) fn sees_end_of_program(&self) -> bool {
        SECTIONS.contains(&self.peek().text) || self.sees_placement()
    }

    pub(crate) fn placements(&mut self) -> Parsed<()> {
        while self.sees_placement() {
            self.placement()?;
        }
        Ok(())
    }

    fn thread_names(&mut self) -> Parsed<usize> {
        for thread in 0..MAX_THREADS {
            if self.peek().text.ends_with(".F") {
                return Err(self.error("handlers of faults are not modelled"));
            }
            self.expect(&format!("P{thread}"))?;
            if self.sees(":") || self.sees(".") {
                return Err(self.error("annotations of threads are not modelled"));
            }
            if !self.eat("|") {
                return self.expect(";").map(|()| thread + 1);
            }
        }
        Err(self.error(format!("more than {MAX_THREADS} threads are not supported")))
    }

    fn cell(&mut self, thread: usize) -> Parsed<()> {
        while self.ahead(1).text == ":" && self.sees_word() {
            let (span, label) = (self.here(), self.advance().text);
            self.digest.label(thread, label);
            if self.test.labels.insert((thread, label.into()), self.test.threads[thread].len()).is_some() {
                return Err(Diagnostic::new(span, format!("the label `{label}` is defined twice")));
            }
            self.advance();
        }
        if !self.sees_end_of_cell() {
            let (before, instruction) = (self.cursor.clone(), self.instruction()?);
            let words = before.upcoming().take(self.cursor.taken - before.taken).map(|token| token.text);
            let named = instruction.target.as_ref().filter(|label| label.aim == Aim::Named);
            self.digest.instruction(thread, words, named.map(|label| &self.text[label.span.range()]));
            self.test.threads[thread].push(instruction);
        }
        Ok(())
    }

    pub(crate) fn sees_end_of_cell(&self) -> bool {
        matches!(self.peek().text, "|" | ";" | "")
    }

    fn sees_placement(&self) -> bool {
        matches!(self.peek().text, "scopes" | "regions" | "levels") && self.ahead(1).text == ":"
    }

    fn placement(&mut self) -> Parsed<()> {
        let (span, section) = (self.here(), self.advance().text);
        self.advance();
        match section {
            "scopes" => {
                while self.sees("(") {
                    self.scope(None)?;
                }
            }
            "regions" => {
                while self.ahead(1).text == ":" && !self.sees_placement() {
                    let variable = self.variable()?;
                    self.advance();
                    while self.sees_word() && !SECTIONS.contains(&self.peek().text) && self.ahead(1).text != ":" {
                        let region = self.advance().text;
                        self.test.variables[variable.0 as usize].regions.push(region.into());
                    }
                    self.eat(",");
                }
            }
            _ => return Err(Diagnostic::new(span, "`levels` are not modelled")),
        }
        Ok(())
    }

    fn scope(&mut self, parent: Option<usize>) -> Parsed<()> {
        self.expect("(")?;
        let (span, tag, own) = (self.here(), self.word("the tag of a scope")?, self.test.scopes.len());
        if own == 16 * MAX_THREADS {
            return Err(Diagnostic::new(span, format!("a tree of more than {own} scopes is not supported")));
        }
        self.test.scopes.push(Scope { tag: tag.into(), span, parent, threads: Vec::new() });
        while !self.eat(")") {
            if self.sees("(") {
                self.nested(|parser| parser.scope(Some(own)))?;
                continue;
            }
            let (span, thread) = (self.here(), self.known_thread()?);
            if self.test.scopes.iter().any(|scope| scope.threads.contains(&thread)) {
                return Err(Diagnostic::new(span, format!("P{thread} is in the scope tree twice")));
            }
            self.test.scopes[own].threads.push(thread);
        }
        Ok(())
    }

    pub(super) fn known_thread(&mut self) -> Parsed<usize> {
        match (self.here(), self.thread()?) {
            (_, thread) if thread < self.test.threads.len() => Ok(thread),
            (span, thread) => Err(Diagnostic::new(span, format!("the program has no thread P{thread}"))),
        }
    }

    fn resolve_labels(&mut self, thread: usize) -> Parsed<()> {
        let mut code = std::mem::take(&mut self.test.threads[thread]);
        let end = code.len();
        for (own, instruction) in code.iter_mut().enumerate() {
            let fenced = instruction.lisa.iter_mut().flat_map(|lisa| lisa.fenced.iter_mut().flatten().flatten());
            for label in instruction.target.iter_mut().chain(fenced) {
                label.position = match label.aim {
                    Aim::Named => self.position_of(thread, label.span)?,
                    Aim::End => end,
                    Aim::Distance(distance) => {
                        let position = own.checked_add_signed(distance).filter(|&position| position <= end);
                        position.ok_or_else(|| Diagnostic::new(label.span, "this lies outside the thread's code"))?
                    }
                };
            }
            for labels in instruction.lisa.iter_mut().flat_map(|lisa| lisa.fenced.iter_mut().flatten()) {
                labels.sort_unstable_by_key(|label| label.position);
            }
        }
        self.test.threads[thread] = code;
        Ok(())
    }
}
