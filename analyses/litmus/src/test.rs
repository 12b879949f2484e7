//! A parsed test, the same for every architecture.

use crate::condition::{Observed, Proposition, Quantifier, Shown};
use crate::isa::{Architecture, Instruction, Register};
use crate::value::{Size, Value, VariableId, sign_extend, zero_extend};
use fencewright_common::Span;
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::fmt::Write;

pub(crate) struct Test<'a> {
    pub architecture: Architecture,
    pub name: &'a str,
    /// Those that the test's heading asks for.
    pub variants: Vec<&'a str>,
    pub variables: IndexMap<&'a str, Variable<'a>, FxBuildHasher>,
    /// The scalar variables and the elements of the arrays.
    pub cells: Vec<Cell>,
    /// The registers that are written `%name`, in the order of [`Register::symbolic`].
    pub symbolic_registers: indexmap::IndexSet<&'a str, FxBuildHasher>,
    /// By thread, or by `None` for a symbolic register of all threads.
    pub registers: FxHashMap<(Option<usize>, Register), (Type, Value)>,
    pub threads: Vec<Vec<Instruction<'a>>>,
    pub scopes: Vec<Scope<'a>>,
    /// What the condition, `locations` and the filter speak of.
    pub observed: IndexMap<Observed, Shown, FxBuildHasher>,
    pub filter: Option<Proposition>,
    pub quantifier: Quantifier,
    pub proposition: Proposition,
}

#[derive(Default)]
pub(crate) struct Variable<'a> {
    pub element: Type,
    pub is_array: bool,
    pub first_cell: usize,
    pub length: usize,
    pub regions: Vec<&'a str>,
}

#[derive(Clone, Copy)]
pub(crate) struct Cell {
    pub variable: VariableId,
    pub offset: i32,
    pub initial: Value,
}

/// A node of the scope tree, which comes after its parent.
pub(crate) struct Scope<'a> {
    pub tag: &'a str,
    pub span: Span,
    pub parent: Option<usize>,
    pub threads: Vec<usize>,
}

/// Decides how a final value is compared and printed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Type {
    pub size: Size,
    pub is_signed: bool,
}

impl Default for Type {
    fn default() -> Self {
        Self { size: 4, is_signed: true }
    }
}

impl Type {
    pub(crate) fn cast(self, value: Value) -> Value {
        match value {
            Value::Int(number) if self.is_signed => Value::Int(sign_extend(number, self.size)),
            Value::Int(number) => Value::Int(zero_extend(number, self.size)),
            _ => value,
        }
    }
}

impl<'a> Test<'a> {
    pub(crate) fn variable(&self, id: VariableId) -> (&'a str, &Variable<'a>) {
        let (name, variable) = self.variables.get_index(id.0 as usize).expect("ids come from this map");
        (name, variable)
    }

    pub(crate) fn variable_of(&self, cell: usize) -> (&'a str, &Variable<'a>) {
        self.variable(self.cells[cell].variable)
    }

    pub(crate) fn cell_at(&self, address: Value) -> Option<usize> {
        let Value::Address(id, offset) = address else { return None };
        let (variable, offset) = (self.variable(id).1, usize::try_from(offset).ok()?);
        let size = usize::from(variable.element.size);
        (offset.is_multiple_of(size) && offset / size < variable.length).then_some(variable.first_cell + offset / size)
    }

    pub(crate) fn cell_name(&self, cell: usize) -> String {
        match self.variable_of(cell) {
            (name, variable) if variable.is_array => format!("{name}[{}]", cell - variable.first_cell),
            (name, _) => name.into(),
        }
    }

    pub(crate) fn register(&self, thread: usize, register: Register) -> (Type, Value) {
        let declared = self.registers.get(&(Some(thread), register)).or_else(|| self.registers.get(&(None, register)));
        declared.copied().unwrap_or((Type::default(), Value::Int(0)))
    }

    pub(crate) fn register_name(&self, register: Register) -> String {
        match register.symbolic_index() {
            Some(index) => format!("%{}", self.symbolic_registers[index]),
            None => self.architecture.register_name(register),
        }
    }

    pub(crate) fn show(&self, value: Value, is_signed: bool) -> String {
        let mut text = String::new();
        self.write_value(value, is_signed, &mut text);
        text
    }

    pub(crate) fn write_value(&self, value: Value, is_signed: bool, out: &mut String) {
        _ = match value {
            Value::Int(digit @ 0..10) => out.write_char(char::from(b'0' + digit as u8)),
            Value::Int(number) if is_signed => write!(out, "{number}"),
            Value::Int(number) => write!(out, "{}", number as u64),
            Value::Address(variable, 0) => out.write_str(self.variable(variable).0),
            Value::Address(variable, offset) => write!(out, "{}{offset:+}", self.variable(variable).0),
            Value::Free(number) => write!(out, "S{number}"),
            Value::Undefined => out.write_char('?'),
        };
    }
}
