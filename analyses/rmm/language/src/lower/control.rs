//! The control automaton of one process, built as section 6.3.4 of the Memorax manual defines it.

use super::cells::{Names, declare};
use super::scope::Scope;
use super::stray_indices::check_indices;
use crate::syntax::Token;
use crate::syntax::ast::{Condition, Form, Statement};
use crate::{Kind, Operation, Process, Role, Semantics, Site, Transition};
use fencewright_common::{Diagnostic, Side, Span};
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::Arc;

/// Past this, a site that many calls share lists no more of them.
const MAX_SITE_TEXT: usize = 120;

/// The control states of a process that a row of `forbidden` can name.
#[derive(Default)]
pub(super) struct Places<'a> {
    pub(super) labels: Names<'a>,
    /// For each `assert`: where it leads if it fails, its first word, and its condition.
    pub(super) assertions: Vec<(usize, Token<'a>, Arc<str>)>,
}

pub(super) struct Builder<'s, 'a> {
    pub(super) scope: Scope<'s, 'a>,
    pub(super) semantics: &'s Semantics,
    pub(super) transitions: Vec<Transition>,
    states: usize,
    pub(super) places: Places<'a>,
    /// Transitions with a constant index out of range.
    pub(super) stray_indices: Vec<(usize, Diagnostic)>,
    /// Transitions whose target is a label that may not have been seen yet.
    gotos: Vec<(usize, Token<'a>)>,
    sites: &'s mut Vec<Site>,
    site_at: FxHashMap<(Span, Span, Role), usize>,
}

/// Where a statement starts.
#[derive(Clone, Copy)]
struct Entry {
    state: usize,
    /// The other branches of an `either` start here too, so no label or loop may claim the state.
    shared: bool,
    is_labelled: bool,
    /// The statement is all of a branch or of a loop's body.
    is_bare: bool,
}

fn own(state: usize) -> Entry {
    Entry { state, shared: false, is_labelled: false, is_bare: false }
}

fn bare(state: usize) -> Entry {
    Entry { is_bare: true, ..own(state) }
}

pub(super) fn lower<'s, 'a>(
    body: &[Statement<'a>],
    scope: Scope<'s, 'a>,
    semantics: &'s Semantics,
    watched: &FxHashSet<&str>,
    sites: &'s mut Vec<Site>,
) -> Result<(Process, Places<'a>), Diagnostic> {
    let (transitions, places, stray_indices, gotos, site_at) = Default::default();
    let mut builder =
        Builder { scope, semantics, transitions, states: 2, places, stray_indices, gotos, sites, site_at };
    builder.sequence(body, own(0), 1)?;
    let Builder { scope, mut transitions, states, places, stray_indices, gotos, .. } = builder;
    let labels = &places.labels;
    for (transition, label) in gotos {
        let missing = || scope.tokens.error(label, format!("process {} has no label `{}`", scope.process, label.text));
        transitions[transition].to = labels.get(label.text).ok_or_else(missing)?.0;
    }
    let mut outgoing = vec![Vec::new(); states];
    transitions.iter().enumerate().for_each(|(index, transition)| outgoing[transition.from].push(index));
    let mut watched: Vec<usize> =
        labels.iter().filter(|(name, _)| watched.contains(*name)).map(|(_, &(state, _))| state).collect();
    watched.extend(places.assertions.iter().map(|(failed, ..)| failed));
    watched.sort_unstable();
    watched.dedup();
    let mut named = Vec::from_iter(labels);
    named.sort_unstable_by_key(|&(name, (_, token))| (token.span, name));
    let named = named.into_iter().map(|(name, &(state, _))| (name.to_string(), state)).collect();
    let process = Process { registers: scope.registers, transitions, outgoing, watched, labels: named };
    check_indices(&process, stray_indices).map(|()| (process, places))
}

impl<'a> Builder<'_, 'a> {
    pub(super) fn state(&mut self) -> usize {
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

    fn statement(&mut self, statement: &Statement<'a>, entry: Entry, to: usize) -> Result<(), Diagnostic> {
        let (entry, to) = self.enter(statement, entry, to)?;
        let from = entry.state;
        match &statement.form {
            Form::Instruction(kind, written) => {
                let operations = written.iter().map(|it| self.scope.operation(it)).collect::<Result<_, _>>()?;
                self.add_step(statement, Transition { kind: *kind, operations, ..self.plain(statement, from, to) });
            }
            Form::Atomic(atomic) => {
                for operations in self.scope.outcomes(atomic)? {
                    let step = Transition { kind: Kind::Locked, operations, ..self.plain(statement, from, to) };
                    self.add_step(statement, step);
                }
            }
            Form::Assert(condition, written) => self.assertion(statement, condition, written.clone(), from, to)?,
            Form::Locked(branches) => self.locked(statement, branches, from, to)?,
            Form::Goto(label) => {
                self.gotos.push((self.transitions.len(), *label));
                self.transitions.push(self.plain(statement, from, to));
            }
            Form::If(_, _, chain) => self.if_chain(statement, chain, from, to)?,
            Form::While(condition, body) => {
                let inside = self.state();
                self.branch(self.plain(statement, from, inside), condition, to)?;
                self.statement(body, bare(inside), from)?;
            }
            Form::Either(branches) => {
                for branch in branches {
                    self.sequence(branch, Entry { shared: true, ..own(from) }, to)?;
                }
            }
            Form::Block(statements) => self.sequence(statements, Entry { is_bare: false, ..entry }, to)?,
        }
        Ok(())
    }

    /// Places the statement's labels and gaps. Returns where it then starts and ends.
    fn enter(&mut self, statement: &Statement<'a>, mut entry: Entry, to: usize) -> Result<(Entry, usize), Diagnostic> {
        if entry.shared && (!statement.labels.is_empty() || matches!(statement.form, Form::While(..))) {
            let inside = self.state();
            self.transitions.push(Transition { text: "nop".into(), ..self.plain(statement, entry.state, inside) });
            entry = own(inside);
        }
        for &label in &statement.labels {
            declare(&mut self.places.labels, label, entry.state, self.scope.tokens)?;
            entry.is_labelled = true;
        }
        Ok(self.leave_gaps(statement, entry, to))
    }

    /// An `if` that has been entered at `from`, and what follows each `else` after it.
    fn if_chain(
        &mut self,
        first: &Statement<'a>,
        chain: &[Statement<'a>],
        mut from: usize,
        to: usize,
    ) -> Result<(), Diagnostic> {
        for (index, link) in std::iter::once(first).chain(chain).enumerate() {
            let Form::If(condition, then, _) = &link.form else { return self.statement(link, bare(from), to) };
            if index > 0 {
                from = self.enter(link, bare(from), to)?.0.state;
            }
            let (yes, no) = (self.state(), if index < chain.len() { self.state() } else { to });
            self.branch(self.plain(link, from, yes), condition, no)?;
            self.statement(then, bare(yes), to)?;
            from = no;
        }
        Ok(())
    }

    /// Keeps places for fences around the statement, if the model has them. Returns where that then starts and ends.
    fn leave_gaps(&mut self, statement: &Statement<'a>, entry: Entry, to: usize) -> (Entry, usize) {
        let (before, after) = match &statement.form {
            _ if !self.semantics.has_gaps => (false, false),
            Form::Block(_) => (false, false),
            // Each round comes back to the loop's label, which a statement in between would change.
            Form::While(..) => (!entry.is_labelled, false),
            Form::Instruction(..) | Form::Atomic(_) | Form::Assert(..) | Form::Locked(_) => (true, true),
            Form::Goto(_) | Form::If(..) | Form::Either(_) => (true, false),
        };
        let (start, end) = (before.then(|| self.state()), after.then(|| self.state()));
        if let Some(start) = start {
            self.gap(statement, Side::Before, entry, start);
        }
        if let Some(end) = end {
            self.gap(statement, Side::After, Entry { state: end, ..entry }, to);
        }
        (start.map_or(entry, own), end.unwrap_or(to))
    }

    /// Takes `step` if the condition holds, and otherwise goes to `no`.
    fn branch(&mut self, step: Transition, condition: &Condition<'a>, no: usize) -> Result<(), Diagnostic> {
        let holds = self.scope.condition(condition)?;
        let (operations, text) = (vec![Operation::Assume(holds.clone())], format!("assume: {}", step.text).into());
        self.transitions.push(Transition { operations, text, ..step });
        let (operations, text) = (vec![Operation::Assume(holds.negated())], format!("assume: not [{}]", step.text));
        self.transitions.push(Transition { to: no, operations, text: text.into(), ..step });
        Ok(())
    }

    fn spell(&self, statement: &Statement<'a>) -> Arc<str> {
        self.scope.tokens.spell(statement.shown.clone()).into()
    }

    /// A step in the statement's name that does nothing, and is no site.
    pub(super) fn plain(&self, statement: &Statement<'a>, from: usize, to: usize) -> Transition {
        let (span, text) = (statement.first.span, self.spell(statement));
        Transition { from, to, kind: Kind::Plain, operations: Vec::new(), site: None, span, text }
    }

    /// The calls of a macro share its sites, whose text then lists what each call makes of the statement.
    pub(super) fn site(&mut self, statement: &Statement<'a>, role: Role) -> usize {
        let is_gap = matches!(role, Role::Gap { .. });
        let (span, last) = if is_gap { statement.ends } else { (statement.first.span, statement.first.span) };
        let text = match statement.form {
            Form::If(..) | Form::While(..) => format!("{} {}", statement.first.text, self.spell(statement)).into(),
            Form::Either(_) => statement.first.text.into(),
            _ => self.spell(statement),
        };
        let site = *self.site_at.entry((span, last, role)).or_insert(self.sites.len());
        match self.sites.get_mut(site) {
            None => self.sites.push(Site { process: self.scope.process, role, span, last, text }),
            Some(known) if known.text.len() < MAX_SITE_TEXT && known.text.split(" | ").all(|other| *other != *text) => {
                known.text = format!("{} | {text}", known.text).into();
            }
            Some(_) => {}
        }
        site
    }

    /// Adds a step that does nothing until it is fenced.
    fn gap(&mut self, statement: &Statement<'a>, side: Side, entry: Entry, to: usize) {
        let is_partial = entry.shared || side == Side::After;
        let site = Some(self.site(statement, Role::Gap { side, is_bare: entry.is_bare, is_partial }));
        let (from, span, text) = (entry.state, statement.first.span, "".into());
        self.transitions.push(Transition { from, to, kind: Kind::Plain, operations: Vec::new(), site, span, text });
    }
}
