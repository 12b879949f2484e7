//! A whole program, linked with the runtime.

use crate::parser::Linker;
use crate::{Address, Debug, Function, Memory, Op, Region, Value, Variable, passes};
use fencewright_common::text::clipped;
use fencewright_common::{Budget, Failure, Source};

const RUNTIME: &str = include_str!("runtime.ll");
/// Of a string that a message quotes.
const MAX_STRING_BYTES: i64 = 200;
const MAX_NAME_BYTES: usize = 160;
const MAX_ALIASES: usize = 8;

fencewright_common::ids! {
    pub StaticId,
    pub SiteId
}

/// A global variable or a function.
pub struct Static {
    pub name: Box<str>,
    pub definition: Definition,
}

impl Static {
    /// For a message: without the mangling of C++, and not too long.
    pub fn source_name(&self) -> String {
        let symbol = cpp_demangle::Symbol::new(self.name.as_bytes()).ok().filter(|_| self.name.starts_with("_Z"));
        let options = cpp_demangle::DemangleOptions::new().no_params().no_return_type();
        let name = symbol.filter(|_| self.name.len() <= MAX_NAME_BYTES).and_then(|it| it.demangle(&options).ok());
        clipped(name.unwrap_or_else(|| self.name.to_string()), MAX_NAME_BYTES)
    }

    pub fn is_missing(&self) -> bool {
        matches!(self.definition, Definition::Missing)
    }
}

pub enum Definition {
    Missing,
    Data {
        size: u64,
        is_constant: bool,
        variable: Option<Variable>,
    },
    Code(Function),
    /// Another name for a function.
    Alias(Address),
}

/// A place in the user's own files.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Site {
    /// `None` for the IR itself, if it says nothing of its source.
    pub file: Option<std::sync::Arc<str>>,
    pub line: u32,
    pub column: u32,
}

#[derive(Default)]
pub struct Program {
    pub statics: Vec<Static>,
    pub thread_locals: Vec<Static>,
    /// On a background of zeros.
    pub(crate) initial: Memory,
    /// The function of the first thread, which calls the constructors and then `main`.
    pub start: Address,
    pub sites: Vec<Site>,
    pub debug: Debug,
    /// So many of the statics are named by the program, and the rest only by the runtime.
    pub(crate) own_statics: usize,
}

fencewright_common::indexed_by_ids!(Program {
    StaticId => statics: Static,
    SiteId => sites: Site,
});

impl Program {
    /// A fault in the IR is a [`Failure::Input`] about `source`.
    pub fn parse(source: &Source, budget: &Budget) -> Result<Self, Failure> {
        let mut linker = Linker::default();
        linker.add(&source.text, false, budget)?;
        linker.program.own_statics = linker.program.statics.len();
        linker.add(RUNTIME, true, budget)?;
        let mut program = linker.finish(source)?;
        passes::refuse_counts_of_printing(&mut program);
        passes::drop_idle_counters(&mut program);
        passes::find_shared_variables(&mut program);
        Ok(program)
    }

    /// Whether the program itself has a function or a variable whose name `is_wanted`.
    pub fn mentions(&self, is_wanted: impl Fn(&str) -> bool) -> bool {
        self.statics[..self.own_statics].iter().any(|it| is_wanted(&it.name))
    }

    /// Those that it has code for, the runtime's among them.
    pub fn functions(&self) -> impl Iterator<Item = (StaticId, &Function)> {
        (0..).map(StaticId).zip(&self.statics).filter_map(|(id, it)| match &it.definition {
            Definition::Code(function) => Some((id, function)),
            _ => None,
        })
    }

    pub(crate) fn function_mut(&mut self, id: StaticId) -> &mut Function {
        match &mut self[id].definition {
            Definition::Code(function) => function,
            _ => unreachable!("it was listed among the functions"),
        }
    }

    /// Unless it is called through a pointer.
    pub(crate) fn callee(&self, op: &Op) -> Option<(StaticId, &Function)> {
        let Op::Call { callee, .. } = op else { return None };
        self.function_at(Address(callee.constant()?))
    }

    /// The variable or function in or near which an address lies.
    pub fn static_at(&self, address: Address) -> Option<&Static> {
        match address.region() {
            Region::Static(id) => self.statics.get(id.index()),
            Region::ThreadLocal(_, number) => self.thread_locals.get(number as usize),
            _ => None,
        }
    }

    pub fn function_at(&self, mut address: Address) -> Option<(StaticId, &Function)> {
        for _ in 0..MAX_ALIASES {
            match (address.region(), &self.static_at(address).filter(|_| address.offset() == 0)?.definition) {
                (Region::Static(id), Definition::Code(function)) => return Some((id, function)),
                (_, Definition::Alias(other)) => address = *other,
                _ => break,
            }
        }
        None
    }

    /// Of a global or thread-local variable.
    pub fn initial_value(&self, address: Address, size: u8) -> Value {
        self.initial.read(address.in_thread(None), size, |_| Value::default())
    }

    /// The start of one that is there from the beginning.
    pub fn string_at(&self, address: Address) -> String {
        let bytes = (0..MAX_STRING_BYTES).map(|at| self.initial_value(address.moved(at), 1).bits as u8);
        String::from_utf8_lossy(&Vec::from_iter(bytes.take_while(|&byte| byte != 0))).into()
    }
}
