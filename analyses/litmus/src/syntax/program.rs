//! The table of instructions, with a column for each thread; then LISA's scope tree and regions.

use super::Parser;
use crate::isa::Instruction;
use crate::test::Scope;
use fencewright_common::Diagnostic;
use fencewright_common::syntax::{Parse, Parsed};
use rustc_hash::FxHashMap;

const MAX_THREADS: usize = 64;

/// What may follow the last row.
const SECTIONS: &[&str] =
    &["", "exists", "forall", "final", "locations", "filter", "~", "not", "(", "observed", "Observed"];

impl<'a> Parser<'a> {
    pub(super) fn program(&mut self) -> Parsed<()> {
        let count = self.thread_names()?;
        let mut labels = vec![FxHashMap::default(); count];
        self.test.threads.resize_with(count, Vec::new);
        while !SECTIONS.contains(&self.peek().text) && !self.sees_placement() {
            for (thread, labels) in labels.iter_mut().enumerate() {
                self.cell(thread, labels)?;
                let (separator, what) = if thread + 1 == count {
                    (";", "`;` after the last column")
                } else {
                    ("|", "`|` and the next column")
                };
                self.require(self.sees(separator), what)?;
            }
        }
        self.test.threads.iter_mut().zip(&labels).try_for_each(|(code, labels)| resolve_labels(code, labels))?;
        while self.sees_placement() {
            self.placement()?;
        }
        Ok(())
    }

    fn thread_names(&mut self) -> Parsed<usize> {
        for thread in 0..MAX_THREADS {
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

    fn cell(&mut self, thread: usize, labels: &mut FxHashMap<&'a str, usize>) -> Parsed<()> {
        while self.ahead(1).text == ":" && self.sees_word() {
            let (span, label) = (self.here(), self.advance().text);
            if labels.insert(label, self.test.threads[thread].len()).is_some() {
                return Err(Diagnostic::new(span, format!("the label `{label}` is defined twice")));
            }
            self.advance();
        }
        if !self.sees_end_of_cell() {
            let instruction = self.instruction()?;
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
                        self.test.variables[variable.0 as usize].regions.push(region);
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
        self.test.scopes.push(Scope { tag, span, parent, threads: Vec::new() });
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
}

fn resolve_labels(code: &mut [Instruction], labels: &FxHashMap<&str, usize>) -> Parsed<()> {
    for instruction in code {
        let fenced = instruction.lisa.iter_mut().flat_map(|lisa| lisa.fenced.iter_mut().flatten().flatten());
        for label in instruction.target.iter_mut().chain(fenced) {
            let missing = || Diagnostic::new(label.span, format!("this thread has no label `{}`", label.name));
            label.position = *labels.get(label.name).ok_or_else(missing)?;
        }
        for labels in instruction.lisa.iter_mut().flat_map(|lisa| lisa.fenced.iter_mut().flatten()) {
            labels.sort_unstable_by_key(|label| label.position);
        }
    }
    Ok(())
}
