//! The control automaton of one process, built as section 6.3.4 of the Memorax manual defines it.

use super::scope::{Names, Scope, declare};
use crate::syntax::{Token, ast::Form, ast::Statement};
use crate::{Condition, Kind, Operation, Process, Site, Transition};
use fencewright_common::{Diagnostic, Span};
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::Arc;

/// One step is never interrupted, and its cost is quadratic in this.
const MAX_LOCKED_OPERATIONS: usize = 1000;

pub(super) type Labels<'a> = Names<'a>;

struct Builder<'s, 'a> {
    scope: Scope<'s, 'a>,
    transitions: Vec<Transition>,
    states: usize,
    labels: Labels<'a>,
    /// Transitions whose target is a label that may not have been seen yet.
    gotos: Vec<(usize, Token<'a>)>,
    sites: &'s mut Vec<Site>,
    site_at: FxHashMap<Span, usize>,
}

/// Where a statement starts.
#[derive(Clone, Copy)]
struct Entry {
    state: usize,
    /// The other branches of an `either` start here too, so no label or loop may claim the state.
    shared: bool,
}

fn own(state: usize) -> Entry {
    Entry { state, shared: false }
}

pub(super) fn lower<'s, 'a>(
    body: &[Statement<'a>],
    scope: Scope<'s, 'a>,
    watched: &FxHashSet<&str>,
    sites: &'s mut Vec<Site>,
) -> Result<(Process, Labels<'a>), Diagnostic> {
    let (transitions, labels, gotos, site_at) = Default::default();
    let mut builder = Builder { scope, transitions, states: 2, labels, gotos, sites, site_at };
    builder.sequence(body, own(0), 1)?;
    let Builder { scope, mut transitions, states, labels, gotos, .. } = builder;
    for (transition, label) in gotos {
        let missing = || scope.tokens.error(label, format!("process {} has no label `{}`", scope.process, label.text));
        transitions[transition].to = labels.get(label.text).ok_or_else(missing)?.0;
    }
    let mut outgoing = vec![Vec::new(); states];
    transitions.iter().enumerate().for_each(|(index, transition)| outgoing[transition.from].push(index));
    let mut watched: Vec<usize> =
        labels.iter().filter(|(name, _)| watched.contains(*name)).map(|(_, &(state, _))| state).collect();
    watched.sort_unstable();
    watched.dedup();
    let mut named = Vec::from_iter(&labels);
    named.sort_unstable_by_key(|&(name, (_, token))| (token.span, name));
    let named = named.into_iter().map(|(name, &(state, _))| (name.to_string(), state)).collect();
    Ok((Process { registers: scope.registers, transitions, outgoing, watched, labels: named }, labels))
}

impl<'a> Builder<'_, 'a> {
    fn state(&mut self) -> usize {
        self.states += 1;
        self.states - 1
    }

    fn sequence(&mut self, statements: &[Statement<'a>], mut entry: Entry, to: usize) -> Result<(), Diagnostic> {
        for (index, statement) in statements.iter().enumerate() {
            let next = if index + 1 == statements.len() { to } else { self.state() };
            self.statement(statement, entry, next)?;
            entry = own(next);
        }
        Ok(())
    }

    fn statement(&mut self, statement: &Statement<'a>, mut entry: Entry, to: usize) -> Result<(), Diagnostic> {
        if entry.shared && (!statement.labels.is_empty() || matches!(statement.form, Form::While(..))) {
            let inside = self.state();
            self.add(statement, entry.state, inside, Kind::Plain, Vec::new(), "nop".into());
            entry = own(inside);
        }
        let from = entry.state;
        for &label in &statement.labels {
            declare(&mut self.labels, label, from, self.scope.tokens)?;
        }
        match &statement.form {
            Form::Instruction(kind, _) => self.instruction(statement, *kind, from, to)?,
            Form::Locked(branches) => self.locked(statement, branches, from, to)?,
            Form::Goto(label) => {
                self.gotos.push((self.transitions.len(), *label));
                self.add(statement, from, to, Kind::Plain, Vec::new(), self.spell(statement));
            }
            Form::If(condition, then, otherwise) => {
                let (yes, no) = (self.state(), if otherwise.is_some() { self.state() } else { to });
                self.branch(statement, condition, from, yes, no)?;
                self.statement(then, own(yes), to)?;
                if let Some(otherwise) = otherwise {
                    self.statement(otherwise, own(no), to)?;
                }
            }
            Form::While(condition, body) => {
                let inside = self.state();
                self.branch(statement, condition, from, inside, to)?;
                self.statement(body, own(inside), from)?;
            }
            Form::Either(branches) => {
                for branch in branches {
                    self.sequence(branch, Entry { state: from, shared: true }, to)?;
                }
            }
            Form::Block(statements) => self.sequence(statements, entry, to)?,
        }
        Ok(())
    }

    fn branch(
        &mut self,
        statement: &Statement<'a>,
        condition: &Condition<Token<'a>>,
        from: usize,
        yes: usize,
        no: usize,
    ) -> Result<(), Diagnostic> {
        let (holds, text) = (self.scope.condition(condition)?, self.spell(statement));
        let fails = vec![Operation::Assume(holds.clone().negated())];
        self.add(statement, from, yes, Kind::Plain, vec![Operation::Assume(holds)], format!("assume: {text}").into());
        self.add(statement, from, no, Kind::Plain, fails, format!("assume: not [{text}]").into());
        Ok(())
    }

    fn instruction(&mut self, statement: &Statement<'a>, kind: Kind, from: usize, to: usize) -> Result<(), Diagnostic> {
        let mut operations = Vec::new();
        self.flatten(statement, &mut operations)?;
        self.add(statement, from, to, kind, operations, self.spell(statement));
        Ok(())
    }

    /// One transition for each branch. A write in any branch makes all of them wait for an empty buffer.
    fn locked(
        &mut self,
        block: &Statement<'a>,
        branches: &[Vec<Statement<'a>>],
        from: usize,
        to: usize,
    ) -> Result<(), Diagnostic> {
        let mut flattened = Vec::new();
        for branch in branches {
            let mut operations = Vec::new();
            let fences = self.flatten_all(branch, &mut operations)?;
            if operations.len() > MAX_LOCKED_OPERATIONS {
                let problem =
                    format!("a branch of this block has more instructions than the limit of {MAX_LOCKED_OPERATIONS}");
                return Err(self.scope.tokens.error(block.first, problem));
            }
            flattened.push((operations, fences));
        }
        let writes = flattened.iter().any(|(operations, _)| has_store(operations));
        let text = self.spell(block);
        for (operations, fences) in flattened {
            self.add(
                block,
                from,
                to,
                if writes || fences { Kind::Locked } else { Kind::Plain },
                operations,
                text.clone(),
            );
        }
        Ok(())
    }

    /// Appends the operations of a statement that runs as one step, and tells whether it holds a full fence.
    fn flatten(&self, statement: &Statement<'a>, operations: &mut Vec<Operation>) -> Result<bool, Diagnostic> {
        match &statement.form {
            Form::Instruction(kind, written) => {
                for operation in written {
                    operations.push(self.scope.operation(operation)?);
                }
                Ok(kind.drains())
            }
            Form::Block(inner) => self.flatten_all(inner, operations),
            Form::Locked(branches) if branches.len() == 1 => self.flatten_all(&branches[0], operations),
            _ => Err(self
                .scope
                .tokens
                .error(statement.first, "a locked block holds only instructions")
                .help("choose with `locked{ assume: ...; ... or assume: ...; ... }`")),
        }
    }

    fn flatten_all(&self, statements: &[Statement<'a>], operations: &mut Vec<Operation>) -> Result<bool, Diagnostic> {
        statements.iter().try_fold(false, |fences, statement| match statement.labels.first() {
            Some(&label) => Err(self.scope.tokens.error(label, "a locked block is one step, so it can hold no label")),
            None => Ok(self.flatten(statement, operations)? || fences),
        })
    }

    fn spell(&self, statement: &Statement<'a>) -> Arc<str> {
        self.scope.tokens.spell(statement.shown.clone()).into()
    }

    fn add(
        &mut self,
        statement: &Statement<'a>,
        from: usize,
        to: usize,
        kind: Kind,
        operations: Vec<Operation>,
        text: Arc<str>,
    ) {
        let span = statement.first.span;
        let site = (has_store(&operations) && !kind.drains()).then(|| {
            *self.site_at.entry(span).or_insert_with(|| {
                self.sites.push(Site { process: self.scope.process, span, text: text.clone() });
                self.sites.len() - 1
            })
        });
        self.transitions.push(Transition { from, to, kind, operations, site, span, text });
    }
}

fn has_store(operations: &[Operation]) -> bool {
    operations.iter().any(|operation| matches!(operation, Operation::Store(..)))
}
