//! Which variable an address names.

use super::arithmetic::OWN_INDEX;
use super::cells::Extent;
use super::scope::Scope;
use crate::syntax::Token;
use crate::syntax::ast::{self, Subscript, Term};
use crate::{Address, Expression};
use fencewright_common::Diagnostic;

const LOCAL_DATA: &str = "`x[my]` is a process's own; `x[0]`, `x[1]`, ... count the others";

impl<'a> Scope<'_, 'a> {
    pub(super) fn address(&mut self, address: &ast::Address<'a>) -> Result<Address, Diagnostic> {
        let (name, subscripts) = match address {
            ast::Address::Named(name, subscripts) => (*name, &subscripts[..]),
            ast::Address::Pointer(bracket, target) => return self.pointer(*bracket, target),
        };
        let global = self.memory.globals.get(name.text).map(|&(extent, _)| extent);
        let is_local = || self.memory.locals.iter().any(|locals| locals.contains_key(name.text));
        let (extent, indices) = match (global, subscripts) {
            (Some(extent), []) | (Some(extent @ Extent { length: Some(_), .. }), _) => (extent, subscripts),
            (_, [owner, indices @ ..]) if is_local() => (self.local(name, owner)?, indices),
            (Some(extent), _) => (extent, subscripts),
            (None, _) => return Err(self.unknown(name, is_local(), !subscripts.is_empty())),
        };
        let text = name.text;
        match (extent.length, indices) {
            (None, []) => Ok(Address::Variable(extent.first)),
            (Some(length), [index]) => self.element(name, extent.first, length, index),
            (Some(_), []) => {
                let owner = if subscripts.is_empty() { "" } else { "[my]" };
                let help = format!("name one element, as in `{text}{owner}[0]`");
                Err(self.tokens.error(name, format!("`{text}` is an array")).help(help))
            }
            (None, [extra, ..]) => Err(self
                .tokens
                .error(extra.first(), format!("`{text}` is not an array"))
                .help(format!("an array is declared with its length, as in `{text}[4] = 0 : [0:1]`"))),
            (Some(_), [_, extra, ..]) => Err(self
                .tokens
                .error(extra.first(), format!("`{text}` has one dimension"))
                .help("compute one index, as in `a[$row * N + $column]`")),
        }
    }

    fn pointer(&self, bracket: Token<'a>, target: &ast::Expression<'a>) -> Result<Address, Diagnostic> {
        let (globals, target) = (self.memory.global_count, self.expression(target)?);
        match target.as_constant() {
            None => Ok(Address::Pointer(target)),
            Some(index) if (0..globals as i128).contains(&index) => Ok(Address::Variable(index as usize)),
            Some(index) => Err(self
                .tokens
                .error(bracket, format!("the pointer [{index}] points to no variable"))
                .help(format!("pointers count the global variables from 0, and there are {globals}"))),
        }
    }

    fn element(
        &mut self,
        name: Token<'a>,
        first: usize,
        length: usize,
        subscript: &Subscript<'a>,
    ) -> Result<Address, Diagnostic> {
        let index = match subscript {
            Subscript::My(word) => Expression::number(self.arithmetic.own_index(*word, self.process).into()),
            Subscript::Index(index) => self.expression(index)?,
        };
        match index.as_constant() {
            Some(index) if (0..length as i128).contains(&index) => {
                return Ok(Address::Variable(first + index as usize));
            }
            Some(index) if self.stray_index.is_none() => {
                let problem = format!("the index {index} is outside `{}`, in process {}", name.text, self.process);
                let help = format!("its indices go from 0 to {}", length - 1);
                self.stray_index = Some(self.tokens.error(subscript.first(), problem).help(help));
            }
            _ => {}
        }
        Ok(Address::Element { first, length, index })
    }

    fn unknown(&self, name: Token<'a>, is_local: bool, has_subscript: bool) -> Diagnostic {
        let text = name.text;
        let (what, help) = match (is_local, has_subscript) {
            (true, _) => (
                "global variable",
                format!("`{text}` is local data: write `{text}[my]`, or `{text}[0]` for the first other process"),
            ),
            (false, true) => {
                ("array or local variable", format!("declare it under `data`, as in `{text}[4] = 0 : [0:1]`"))
            }
            (false, false) => ("global variable", format!("declare it under `data`, as in `{text} = 0 : [0:1]`")),
        };
        self.tokens.error(name, format!("there is no {what} `{text}`")).help(help)
    }

    fn local(&self, name: Token<'a>, owner: &Subscript<'a>) -> Result<Extent, Diagnostic> {
        let owner = match owner {
            Subscript::My(_) => self.process,
            Subscript::Index(other) => self.owner(other)?,
        };
        let problem = match self.memory.locals.get(owner).map(|locals| locals.get(name.text)) {
            Some(Some(&(extent, _))) => return Ok(extent),
            Some(None) => format!("process {owner} has no local variable `{}`", name.text),
            None => format!("this would be `{}` of process {owner}, which does not exist", name.text),
        };
        Err(self.tokens.error(name, problem).help(LOCAL_DATA))
    }

    /// `me` counts all processes and this subscript only the others, so it takes `me` alone or not at all.
    fn owner(&self, written: &ast::Expression<'a>) -> Result<usize, Diagnostic> {
        let other = self.expression(written)?.as_constant().filter(|_| !has_own_index(written));
        if matches!(written.terms[..], [(1, Term::Name(Token { text: OWN_INDEX, .. }))]) {
            return Ok(self.process);
        }
        let other = other.and_then(|other| usize::try_from(other).ok()).ok_or_else(|| {
            let help = format!("{LOCAL_DATA}. For an index from a register or from `me`, declare a global array");
            self.tokens.error(written.first, "expected `my` or the number of another process").help(help)
        })?;
        Ok(other.saturating_add(usize::from(other >= self.process)))
    }
}

fn has_own_index(written: &ast::Expression<'_>) -> bool {
    written.terms.iter().any(|(_, term)| match term {
        Term::Name(name) => name.text == OWN_INDEX,
        Term::Product(first, rest) => has_own_index(first) || rest.iter().any(|(_, operand)| has_own_index(operand)),
        Term::Number(_) | Term::Register(_) => false,
    })
}
