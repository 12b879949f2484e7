//! Syntax tree to [`Program`]: copies of processes are made, names are resolved, control flow becomes automata.

mod control;
mod scope;
mod steps;

use crate::syntax::{Token, Tokens, ast};
use crate::{Condition, Domain, MAX_PROCESSES, Program, Semantics};
use control::Labels;
use fencewright_common::Diagnostic;
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashSet};
use scope::{Memory, Scope};
use std::convert::Infallible;

/// The most tokens over all copies of all processes.
const MAX_PROGRAM_SIZE: usize = 2_000_000;

pub(crate) fn lower<'a>(
    file: &ast::File<'a>,
    tokens: &Tokens<'a>,
    semantics: &Semantics,
) -> Result<Program, Diagnostic> {
    let copies = copies(file, tokens)?;
    let memory = Memory::declare(file, &copies, tokens)?;
    let watched: FxHashSet<&str> = file.forbidden.iter().flatten().map(|label| label.text).collect();
    let (mut processes, mut labels, mut sites) = (Vec::new(), Vec::new(), Vec::new());
    for (index, copy) in copies.iter().enumerate() {
        let scope = Scope::new(&memory, index, &copy.registers, tokens)?;
        let (process, its_labels) = control::lower(&copy.body, scope, semantics, &watched, &mut sites)?;
        processes.push(process);
        labels.push(its_labels);
    }
    let forbidden = file.forbidden.iter().map(|row| resolve_row(row, &labels, tokens)).collect::<Result<_, _>>()?;
    let unbounded = first_unbounded(file, tokens);
    let predicates = file.predicates.iter().map(number_registers).collect();
    let (variables, globals, keeps_kinds) = (memory.variables, file.data.len(), semantics.keeps_kinds);
    Ok(Program { keeps_kinds, variables, globals, processes, forbidden, sites, predicates, unbounded })
}

fn number_registers(predicate: &Condition<Token<'_>>) -> Condition {
    let mut names = IndexSet::<_, FxBuildHasher>::default();
    predicate.visit_registers(&mut |register| _ = names.insert(register.text));
    let Ok(numbered) =
        predicate.resolve(&|register| Ok::<_, Infallible>(names.get_index_of(register.text).unwrap_or(0)));
    numbered
}

fn copies<'f, 'a>(file: &'f ast::File<'a>, tokens: &Tokens<'a>) -> Result<Vec<&'f ast::Process<'a>>, Diagnostic> {
    let (mut copies, mut size) = (Vec::new(), 0);
    for process in &file.processes {
        if process.copies > MAX_PROCESSES - copies.len() {
            return Err(tokens.error(process.keyword, format!("more processes than the limit of {MAX_PROCESSES}")));
        }
        size += process.copies * process.length;
        if size > MAX_PROGRAM_SIZE {
            let problem = format!("the copies of all processes are longer than the limit of {MAX_PROGRAM_SIZE} tokens");
            return Err(tokens.error(process.keyword, problem));
        }
        copies.extend(std::iter::repeat_n(process, process.copies));
    }
    Ok(copies)
}

fn resolve_row(
    row: &[Token<'_>],
    labels: &[Labels<'_>],
    tokens: &Tokens<'_>,
) -> Result<Vec<Option<usize>>, Diagnostic> {
    if row.len() != labels.len() {
        let problem = format!("this row has length {}, but the number of processes is {}", row.len(), labels.len());
        return Err(tokens
            .error(row[0], problem)
            .help("give a label or `*` for each process, and put `;` between rows"));
    }
    let cell = |(process, label): (usize, &Token<'_>)| match labels[process].get(label.text) {
        Some(&(state, _)) => Ok(Some(state)),
        None if label.text == "*" => Ok(None),
        None => Err(tokens.error(*label, format!("process {process} has no label `{}`", label.text))),
    };
    row.iter().enumerate().map(cell).collect()
}

fn first_unbounded(file: &ast::File<'_>, tokens: &Tokens<'_>) -> Option<Diagnostic> {
    let in_processes = file.processes.iter().flat_map(|process| process.data.iter().chain(&process.registers));
    let declaration =
        file.data.iter().chain(in_processes).find(|declaration| declaration.domain == Domain::Integers)?;
    let name = declaration.name.text;
    let problem = format!("`{name}` has the unbounded domain Z, and an exact search needs finite domains");
    let (initial, low) = declaration.initial.map_or(("*".into(), 0), |value| (value.to_string(), value));
    let help = format!(
        "give it a range, as in `{name} = {initial} : [{low}:{}]`; a step that would leave the range then blocks. \
         Under TSO, `-a pb` takes the program as it is",
        low.saturating_add(3)
    );
    Some(tokens.error(declaration.name, problem).help(help))
}
