//! What the names in one process mean.

use crate::syntax::{Token, Tokens, ast};
use crate::{Address, Cell, Condition, Operation};
use fencewright_common::Diagnostic;
use rustc_hash::FxHashMap;

/// Declared names, each with its index and its declaration.
pub(super) type Names<'a> = FxHashMap<&'a str, (usize, Token<'a>)>;

/// Enters `name`, which must be new.
pub(super) fn declare<'a>(
    names: &mut Names<'a>,
    name: Token<'a>,
    index: usize,
    tokens: &Tokens<'a>,
) -> Result<(), Diagnostic> {
    let Some((_, first)) = names.insert(name.text, (index, name)) else { return Ok(()) };
    let error = tokens.error(name, format!("`{}` is declared twice", name.text));
    Err(if first.span == name.span {
        error.help("each call of the macro declares it again; pass the name as an argument")
    } else {
        error.related(first.span, "first declared here")
    })
}

fn declare_cells<'a>(
    declarations: &[ast::Declaration<'a>],
    suffix: &str,
    cells: &mut Vec<Cell>,
    tokens: &Tokens<'a>,
) -> Result<Names<'a>, Diagnostic> {
    let mut names = Names::default();
    for &ast::Declaration { name, initial, domain } in declarations {
        declare(&mut names, name, cells.len(), tokens)?;
        cells.push(Cell { name: format!("{}{suffix}", name.text), initial, domain });
    }
    Ok(names)
}

pub(super) struct Memory<'a> {
    pub(super) variables: Vec<Cell>,
    globals: Names<'a>,
    locals: Vec<Names<'a>>,
}

impl<'a> Memory<'a> {
    pub(super) fn declare(
        file: &ast::File<'a>,
        copies: &[&ast::Process<'a>],
        tokens: &Tokens<'a>,
    ) -> Result<Self, Diagnostic> {
        let mut variables = Vec::new();
        let globals = declare_cells(&file.data, "", &mut variables, tokens)?;
        let locals = (0..copies.len())
            .map(|owner| declare_cells(&copies[owner].data, &format!("[P{owner}]"), &mut variables, tokens))
            .collect::<Result<_, _>>()?;
        Ok(Self { variables, globals, locals })
    }
}

pub(super) struct Scope<'s, 'a> {
    pub(super) tokens: &'s Tokens<'a>,
    pub(super) process: usize,
    pub(super) registers: Vec<Cell>,
    register_names: Names<'a>,
    memory: &'s Memory<'a>,
}

impl<'s, 'a> Scope<'s, 'a> {
    pub(super) fn new(
        memory: &'s Memory<'a>,
        process: usize,
        declarations: &[ast::Declaration<'a>],
        tokens: &'s Tokens<'a>,
    ) -> Result<Self, Diagnostic> {
        let mut registers = Vec::new();
        let register_names = declare_cells(declarations, "", &mut registers, tokens)?;
        Ok(Self { tokens, process, registers, register_names, memory })
    }

    pub(super) fn operation(&self, operation: &ast::Operation<'a>) -> Result<Operation, Diagnostic> {
        let register = |name| self.register(name);
        Ok(match operation {
            Operation::Assign(target, value) => Operation::Assign(register(*target)?, value.resolve(&register)?),
            Operation::Assume(condition) => Operation::Assume(self.condition(condition)?),
            Operation::Load(target, address) => Operation::Load(register(*target)?, self.address(address)?),
            Operation::Expect(address, value) => Operation::Expect(self.address(address)?, value.resolve(&register)?),
            Operation::Store(address, value) => Operation::Store(self.address(address)?, value.resolve(&register)?),
        })
    }

    pub(super) fn condition(&self, condition: &Condition<Token<'a>>) -> Result<Condition, Diagnostic> {
        condition.resolve(&|name| self.register(name))
    }

    fn register(&self, name: Token<'a>) -> Result<usize, Diagnostic> {
        self.register_names.get(name.text).map(|&(index, _)| index).ok_or_else(|| {
            let help = format!("declare it under `registers`, as in `{} = 0 : [0:1]`", name.text);
            self.tokens.error(name, format!("process {} has no register `{}`", self.process, name.text)).help(help)
        })
    }

    fn address(&self, address: &ast::Address<'a>) -> Result<Address, Diagnostic> {
        match *address {
            ast::Address::Global(name) => self.global(name).map(Address::Variable),
            ast::Address::Local(name, other) => self.local(name, other).map(Address::Variable),
            ast::Address::Pointer(bracket, ref target) => {
                let globals = self.memory.globals.len();
                match target.as_constant() {
                    None => Ok(Address::Pointer(target.resolve(&|name| self.register(name))?)),
                    Some(index) if (0..globals as i128).contains(&index) => Ok(Address::Variable(index as usize)),
                    Some(index) => Err(self
                        .tokens
                        .error(bracket, format!("the pointer [{index}] points to no variable"))
                        .help(format!("pointers count the global variables from 0, and there are {globals}"))),
                }
            }
        }
    }

    fn global(&self, name: Token<'a>) -> Result<usize, Diagnostic> {
        self.memory.globals.get(name.text).map(|&(index, _)| index).ok_or_else(|| {
            let text = name.text;
            let help = if self.memory.locals.iter().any(|locals| locals.contains_key(text)) {
                format!("`{text}` is local data: write `{text}[my]`, or `{text}[0]` for the first other process")
            } else {
                format!("declare it under `data`, as in `{text} = 0 : [0:1]`")
            };
            self.tokens.error(name, format!("there is no global variable `{text}`")).help(help)
        })
    }

    fn local(&self, name: Token<'a>, other: Option<usize>) -> Result<usize, Diagnostic> {
        let owner = other.map_or(self.process, |other| other.saturating_add(usize::from(other >= self.process)));
        let problem = match self.memory.locals.get(owner).map(|locals| locals.get(name.text)) {
            Some(Some(&(index, _))) => return Ok(index),
            Some(None) => format!("process {owner} has no local variable `{}`", name.text),
            None => format!("this would be `{}` of process {owner}, which does not exist", name.text),
        };
        Err(self.tokens.error(name, problem).help("`x[my]` is a process's own; `x[0]`, `x[1]`, ... count the others"))
    }
}
