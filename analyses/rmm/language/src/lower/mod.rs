//! Syntax tree to [`Program`]: copies of processes are made, names are resolved, control flow becomes automata.

mod addresses;
mod arithmetic;
mod atomics;
mod cells;
mod control;
mod rows;
mod scope;
mod steps;
mod stray_indices;

pub(crate) use arithmetic::check_defines;

use crate::program::Obstacles;
use crate::syntax::{Token, Tokens, ast};
use crate::{Condition, Defines, MAX_PROCESSES, Program, Semantics};
use arithmetic::Arithmetic;
use cells::Memory;
use fencewright_common::Diagnostic;
use indexmap::IndexSet;
use rows::Rows;
use rustc_hash::{FxBuildHasher, FxHashSet};
use scope::Scope;
use std::cell::RefCell;

/// The most tokens over all copies of all processes.
const MAX_PROGRAM_SIZE: usize = 2_000_000;

pub(crate) fn lower<'a>(
    file: &ast::File<'a>,
    tokens: &Tokens<'a>,
    semantics: &Semantics,
    defines: &Defines,
) -> Result<Program, Diagnostic> {
    let arithmetic = &Arithmetic::new(file, defines, tokens)?;
    let copies = copies(file, arithmetic)?;
    let memory = Memory::declare(file, &copies, arithmetic)?;
    let watched: FxHashSet<&str> = file.forbidden.iter().flat_map(labels).map(|label| label.text).collect();
    let (mut processes, mut places, mut sites) = (Vec::new(), Vec::new(), Vec::new());
    for (index, copy) in copies.iter().enumerate() {
        let scope = Scope::new(&memory, index, &copy.registers, arithmetic)?;
        let (process, its_places) = control::lower(&copy.body, scope, semantics, &watched, &mut sites)?;
        processes.push(process);
        places.push(its_places);
    }
    let Rows { rows: forbidden, origins, incomplete_for_copies, .. } = Rows::new(file, &copies, &places, arithmetic)?;
    let predicates = file.predicates.iter().map(|it| number_registers(it, arithmetic)).collect::<Result<_, _>>()?;
    let obstacles = Obstacles {
        unbounded: first_unbounded(file, &copies, arithmetic),
        nonlinear: arithmetic.nonlinear.get().map(|first| nonlinear(first, tokens)),
        uncopyable: arithmetic.own_index.get().map(|word| own_index(word, tokens)).or(incomplete_for_copies),
    };
    let (variables, globals, keeps_kinds) = (memory.variables, memory.global_count, semantics.keeps_kinds);
    Ok(Program { keeps_kinds, variables, globals, processes, forbidden, origins, sites, predicates, obstacles })
}

fn labels<'f, 'a>(row: &'f ast::Row<'a>) -> &'f [Token<'a>] {
    match row {
        ast::Row::Labels(labels) => labels,
        ast::Row::Crowd(_, label) => std::slice::from_ref(label),
    }
}

fn number_registers<'a>(
    predicate: &ast::Condition<'a>,
    arithmetic: &Arithmetic<'_, 'a>,
) -> Result<Condition, Diagnostic> {
    let names = RefCell::new(IndexSet::<_, FxBuildHasher>::default());
    let number = |register: Token<'a>| Ok(names.borrow_mut().insert_full(register.text).0);
    predicate.resolve(&|difference| arithmetic.expression(difference, None, &number))
}

fn copies<'f, 'a>(
    file: &'f ast::File<'a>,
    arithmetic: &Arithmetic<'_, 'a>,
) -> Result<Vec<&'f ast::Process<'a>>, Diagnostic> {
    let (tokens, mut copies, mut size) = (arithmetic.tokens, Vec::new(), 0);
    for process in &file.processes {
        let count = process.copies.as_ref().map_or(Ok(1), |count| {
            let positive = usize::try_from(arithmetic.constant(count, None)?).ok().filter(|&copies| copies > 0);
            positive.ok_or_else(|| tokens.error(count.first, "a process needs at least one copy"))
        })?;
        if count > MAX_PROCESSES - copies.len() {
            return Err(tokens.error(process.keyword, format!("more processes than the limit of {MAX_PROCESSES}")));
        }
        size += count * process.length;
        if size > MAX_PROGRAM_SIZE {
            let problem = format!("the copies of all processes are longer than the limit of {MAX_PROGRAM_SIZE} tokens");
            return Err(tokens.error(process.keyword, problem));
        }
        copies.extend(std::iter::repeat_n(process, count));
    }
    Ok(copies)
}

fn first_unbounded<'a>(
    file: &ast::File<'a>,
    copies: &[&ast::Process<'a>],
    arithmetic: &Arithmetic<'_, 'a>,
) -> Option<Diagnostic> {
    let in_processes = copies.iter().enumerate().flat_map(|(process, copy)| {
        copy.data.iter().chain(&copy.registers).map(move |declaration| (declaration, Some(process)))
    });
    let mut all = file.data.iter().map(|declaration| (declaration, None)).chain(in_processes);
    let (declaration, process) = all.find(|(declaration, _)| declaration.domain.is_none())?;
    let name = declaration.name.text;
    let problem = format!("`{name}` has the unbounded domain Z, and an exact search needs finite domains");
    let value = |written: &Option<ast::Expression<'a>>| arithmetic.constant(written.as_ref()?, process).ok();
    let initial = if let ast::Initial::Same(written) = &declaration.initial { value(written) } else { None };
    let (initial, low) = initial.map_or(("*".into(), 0), |value| (value.to_string(), value));
    let length = value(&declaration.length).map(|length| format!("[{length}]")).unwrap_or_default();
    let help = format!(
        "give it a range, as in `{name}{length} = {initial} : [{low}:{}]`; a step that would leave the range then \
         blocks. Under TSO, `-a pb` takes the program as it is",
        low.saturating_add(3)
    );
    Some(arithmetic.tokens.error(declaration.name, problem).help(help))
}

fn nonlinear(first: Token<'_>, tokens: &Tokens<'_>) -> Diagnostic {
    tokens
        .error(first, "`-a pb` has only linear arithmetic: no `/` or `%` on registers, and `*` only by a constant")
        .help("give every variable and register a finite domain, and use `-a tso`")
}

fn own_index(word: Token<'_>, tokens: &Tokens<'_>) -> Diagnostic {
    tokens
        .error(word, "under `-a pdual` a process has any number of copies, and so no own index")
        .help("check each number of copies by itself, with `-a tso` and `process(N)`")
}
