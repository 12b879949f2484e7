//! A parsed test, the same for every architecture.

use crate::condition::{Observed, Proposition, Quantifier, Shown};
use crate::isa::{Architecture, Instruction, Register, Step};
use crate::value::{Size, Value, VariableId, sign_extend, zero_extend};
use fencewright_common::Span;
use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::collections::BTreeSet;
use std::fmt::Write;

pub(crate) struct Test {
    pub architecture: Architecture,
    pub name: String,
    /// Those that the test's heading or the user asks for, in lower case.
    pub variants: BTreeSet<String>,
    pub variables: IndexMap<Box<str>, Variable, FxBuildHasher>,
    /// The registers that are written `%name` and the local variables of C, in the order of [`Register::named`].
    pub named_registers: IndexSet<Box<str>, FxBuildHasher>,
    /// By thread, or by `None` for a named register of all threads.
    pub registers: FxHashMap<(Option<usize>, Register), (Type, Value)>,
    pub threads: Vec<Vec<Instruction>>,
    /// Each with its thread, and the position of the instruction that it stands before.
    pub labels: IndexMap<(usize, Box<str>), usize, FxBuildHasher>,
    /// The lists of annotations that the events of C bear.
    pub annotations: IndexSet<Vec<String>, FxBuildHasher>,
    pub scopes: Vec<Scope>,
    /// What the condition, `locations` and the filter speak of.
    pub observed: IndexMap<Observed, Shown, FxBuildHasher>,
    /// The variables from this one on occur only there.
    pub first_unused_variable: usize,
    pub filter: Option<Proposition>,
    pub quantifier: Quantifier,
    pub proposition: Proposition,
    /// Where its C means something else here, as in herd7, than to a compiler.
    pub caveats: BTreeSet<String>,
    /// herd7's.
    pub hash: String,
    pub prints_hexadecimal: bool,
}

pub(crate) struct Variable {
    pub element: Type,
    pub is_array: bool,
    pub length: usize,
    /// Of the first elements. The others start at 0.
    pub initial: Vec<Value>,
    pub regions: Vec<String>,
}

impl Default for Variable {
    fn default() -> Self {
        Self { element: Type::default(), is_array: false, length: 1, initial: Vec::new(), regions: Vec::new() }
    }
}

impl Variable {
    pub(crate) fn initial(&self, index: usize) -> Value {
        self.initial.get(index).copied().unwrap_or(Value::Int(0))
    }
}

/// A node of the scope tree, which comes after its parent.
pub(crate) struct Scope {
    pub tag: String,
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
    /// That of a number in a condition.
    pub(crate) const WRITTEN: Self = Self { size: 8, is_signed: true };

    pub(crate) fn cast(self, value: Value) -> Value {
        match value {
            Value::Int(number) if self.is_signed => Value::Int(sign_extend(number, self.size)),
            Value::Int(number) => Value::Int(zero_extend(number, self.size)),
            _ => value,
        }
    }
}

impl Test {
    pub(crate) fn new(architecture: Architecture, name: &str) -> Self {
        Self {
            architecture,
            name: name.into(),
            variants: BTreeSet::new(),
            variables: Default::default(),
            named_registers: Default::default(),
            registers: Default::default(),
            threads: Vec::new(),
            labels: Default::default(),
            annotations: Default::default(),
            scopes: Vec::new(),
            observed: Default::default(),
            first_unused_variable: 0,
            filter: None,
            quantifier: Quantifier::Forall,
            proposition: Proposition::All(Vec::new()),
            caveats: BTreeSet::new(),
            hash: String::new(),
            prints_hexadecimal: false,
        }
    }

    pub(crate) fn variable(&self, id: VariableId) -> (&str, &Variable) {
        let (name, variable) = self.variables.get_index(id.0 as usize).expect("ids come from this map");
        (name, variable)
    }

    /// From the address of one element to that of the next. C counts in elements.
    pub(crate) fn stride(&self, id: VariableId) -> i32 {
        if self.architecture == Architecture::C { 1 } else { self.variable(id).1.element.size.into() }
    }

    pub(crate) fn element_name(&self, id: VariableId, index: usize) -> String {
        match self.variable(id) {
            (name, variable) if variable.is_array => format!("{name}[{index}]"),
            (name, _) => name.into(),
        }
    }

    /// The steps of all instructions, in all their alternatives.
    pub(crate) fn steps(&self) -> impl Iterator<Item = &Step> {
        self.threads.iter().flatten().flat_map(|instruction| &instruction.alternatives).flat_map(|code| &code.0)
    }

    pub(crate) fn register(&self, thread: usize, register: Register) -> (Type, Value) {
        let declared = self.registers.get(&(Some(thread), register)).or_else(|| self.registers.get(&(None, register)));
        declared.copied().unwrap_or((Type::default(), Value::Int(0)))
    }

    pub(crate) fn named_register(&mut self, name: &str) -> Register {
        let known = self.named_registers.get_index_of(name);
        Register::named(known.unwrap_or_else(|| self.named_registers.insert_full(name.into()).0))
    }

    pub(crate) fn register_name(&self, register: Register) -> String {
        match register.name_index() {
            Some(index) if self.architecture == Architecture::C => self.named_registers[index].to_string(),
            Some(index) => format!("%{}", self.named_registers[index]),
            None => self.architecture.register_name(register),
        }
    }

    pub(crate) fn show(&self, value: Value, kind: Type) -> String {
        let mut text = String::new();
        self.write_value(value, kind, &mut text);
        text
    }

    pub(crate) fn write_value(&self, value: Value, kind: Type, out: &mut String) {
        _ = match value {
            Value::Int(number) if self.prints_hexadecimal => write!(out, "{:#x}", zero_extend(number, kind.size)),
            Value::Int(digit @ 0..10) => out.write_char(char::from(b'0' + digit as u8)),
            Value::Int(number) if kind.is_signed => write!(out, "{number}"),
            Value::Int(number) => write!(out, "{}", number as u64),
            Value::Address(variable, 0) => out.write_str(self.variable(variable).0),
            Value::Address(variable, offset) => write!(out, "{}{offset:+}", self.variable(variable).0),
            Value::Code(thread, position) => {
                let is_there =
                    |(label, at): &(&(usize, _), &usize)| (label.0, **at) == (thread.into(), position as usize);
                match self.labels.iter().find(is_there) {
                    Some(((_, name), _)) => write!(out, "{thread}:{name}"),
                    None => write!(out, "{thread}:+{position}"),
                }
            }
            Value::Free(number) => write!(out, "S{number}"),
            Value::Undefined => out.write_char('?'),
        };
    }
}
