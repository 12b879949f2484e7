//! What stands at the top of a module. Most of it says nothing about what the program does.

use super::types::POINTER;
use super::{Fault, Lexeme, Outcome, Parser};
use crate::address::MAX_THREAD_LOCALS;
use crate::{Address, Definition, MAX_OBJECT_BYTES, Memory, Region, Static, Value, Variable};
use fencewright_common::syntax::Parse;

const IGNORED: [&str; 4] = ["source_filename", "attributes", "uselistorder", "uselistorder_bb"];
/// The size of an entry of `llvm.global_ctors`: a priority, a function, and a pointer that does not matter.
const CONSTRUCTOR_BYTES: u64 = 24;

impl<'a> Parser<'a, '_> {
    pub(super) fn entity(&mut self) -> Outcome<()> {
        let token = self.peek();
        match (token.lexeme, token.text) {
            (Lexeme::Node, line) => self.linker.program.debug.add(line),
            (Lexeme::Local, _) => {
                let name = self.before("=", |it| it.name(Lexeme::Local, "a type's name"))?;
                self.expect("type")?;
                self.define_type(name)?;
            }
            (Lexeme::Global, _) => self.global()?,
            (_, "define") => self.function()?,
            (_, "target") if self.ahead(1).text == "datalayout" => check_layout(self.ahead(3).text)?,
            (_, "module" | "target" | "declare") | (Lexeme::Newline | Lexeme::Metadata, _) => {}
            (_, word) if IGNORED.contains(&word) || word.starts_with(['$', '^']) => {}
            _ => return Err(self.expected("a definition in LLVM IR")),
        }
        self.finish_line();
        self.skip_newlines();
        Ok(())
    }

    /// Unless the name has a definition already. In the runtime, that is the user's.
    pub(super) fn define(&mut self, address: Address, definition: Definition) -> Outcome<()> {
        let program = &mut self.linker.program;
        let own = match address.region() {
            Region::Static(id) => &mut program[id],
            Region::ThreadLocal(_, number) => &mut program.thread_locals[number as usize],
            _ => unreachable!("only those have names"),
        };
        match own.definition {
            _ if !self.is_runtime && own.name.starts_with("fw.") => {
                return Err(self.error("the names that begin with `fw.` are reserved"));
            }
            Definition::Missing => own.definition = definition,
            _ if self.is_runtime => {}
            _ => {
                let problem = format!("`@{}` is defined twice", own.name);
                return Err(self.error(problem));
            }
        }
        Ok(())
    }

    fn global(&mut self) -> Outcome<()> {
        let name = self.before("=", |it| it.name(Lexeme::Global, "a name"))?;
        let (mut is_external, mut is_thread_local) = (false, false);
        while !["global", "constant", "alias", "ifunc"].iter().any(|word| self.sees(word)) {
            is_external |= self.sees("external") || self.sees("extern_weak");
            is_thread_local |= self.sees("thread_local");
            self.skip_item()?;
        }
        let address = if is_thread_local { self.thread_local(name)? } else { self.address_of(name)? };
        let (kind, ty) = (self.advance().text, self.ty()?);
        let is_known = self.linker.program.static_at(address).is_some_and(|it| !it.is_missing());
        if is_external || kind == "ifunc" || is_known && self.is_runtime {
            return Ok(());
        } else if kind == "alias" {
            self.expect(",")?;
            let ty = if self.sees_constant_expression() { POINTER } else { self.ty()? };
            let target = Address(self.scalar_constant(ty)?.bits);
            return self.define(address, Definition::Alias(target));
        }

        let size = self.size_of(ty)?;
        if size > MAX_OBJECT_BYTES {
            return Err(Fault::Unsupported(format!("a variable of more than 4 MiB, such as `{name}`,")));
        }
        let mut initial = std::mem::take(&mut self.linker.program.initial);
        let written = self.constant_into(&mut initial, address, ty);
        match name {
            "llvm.global_ctors" => self.note_constructors(&initial, address, size),
            "llvm.global_dtors" => return Err(Fault::Unsupported("a function with the attribute `destructor`".into())),
            _ => {}
        }
        self.linker.program.initial = initial;
        match written {
            // It then counts as defined elsewhere, which matters only to a run that uses it.
            Err(Fault::Unsupported(_)) => Ok(()),
            Err(fault) => Err(fault),
            Ok(()) => {
                let variable = self.finish_line().map(Variable);
                self.define(address, Definition::Data { size, is_constant: kind == "constant", variable })
            }
        }
    }

    fn thread_local(&mut self, name: &'a str) -> Outcome<Address> {
        if let Some(&declared) = self.linker.addresses.get(name).filter(|_| self.is_runtime) {
            return Ok(declared);
        }
        let number = self.linker.program.thread_locals.len();
        self.within_limit(number + 1, MAX_THREAD_LOCALS, "thread-local variables")?;
        let address = Region::ThreadLocal(None, number as u32).start();
        self.linker.program.thread_locals.push(Static { name: name.into(), definition: Definition::Missing });
        match self.linker.addresses.insert(name, address) {
            Some(_) => Err(self.error(format!("`@{name}` is used before it is declared thread-local"))),
            None => Ok(address),
        }
    }

    fn note_constructors(&mut self, initial: &Memory, list: Address, size: u64) {
        for entry in (0..size / CONSTRUCTOR_BYTES).map(|at| list.moved((at * CONSTRUCTOR_BYTES) as i64)) {
            let read = |offset, size| initial.read(entry.moved(offset), size, |_| Value::default()).bits;
            self.linker.constructors.push((read(0, 4), Address(read(8, 8))));
        }
    }
}

fn check_layout(quoted: &str) -> Outcome<()> {
    match quoted
        .trim_matches('"')
        .split('-')
        .any(|part| part == "E" || part.starts_with("p:") && !part.starts_with("p:64"))
    {
        true => Err(Fault::Unsupported("a target that is big-endian, or whose pointers do not have 64 bits,".into())),
        false => Ok(()),
    }
}
