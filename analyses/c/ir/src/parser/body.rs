//! The body of a function: its registers, its blocks, and how those become one list of instructions.

use super::types::{Scalar, Type};
use super::{Fault, Lexeme, Origin, Outcome, Parser};
use crate::{
    Address, Definition, Function, Instruction, Memory, Op, Operand, Order, Region, Register, SiteId, Value, Variable,
    passes,
};
use fencewright_common::Span;
use fencewright_common::syntax::{Parse, SyntaxError};
use rustc_hash::FxHashMap;
use std::borrow::Cow;
use std::ops::Range;

const MAX_REGISTERS: usize = 100_000;
/// Of the instructions between the store of a parameter and its declaration.
const MAX_PROLOGUE: usize = 256;

#[derive(Default)]
pub(super) struct Body<'a> {
    named: FxHashMap<&'a str, Range<u32>>,
    registers: u32,
    /// In the order of their first mention. Until the end, a jump's target is a position in this.
    blocks: Vec<Block>,
    labels: FxHashMap<Cow<'a, str>, u32>,
    /// In the order of the text. The last is being read.
    placed: Vec<u32>,
    /// The parameters that point to a structure of some size, which the function must copy since it is passed by value.
    copied: Vec<(&'a str, Register, u64)>,
    /// What the present line has become.
    pub ops: Vec<Op>,
    /// The registers that point to a member of a structure.
    pub members: FxHashMap<Register, (&'a str, u64)>,
    pub variables: FxHashMap<Register, Variable>,
    /// Of the local variables, by the registers that point to them.
    pub sizes: FxHashMap<Register, u64>,
}

#[derive(Default)]
struct Block {
    code: Vec<Instruction>,
    /// For the `phi`s of its successors. They go before its last instruction.
    parting: Vec<Op>,
    is_defined: bool,
    mention: Span,
}

impl Body<'_> {
    pub(super) fn is_in_first_block(&self) -> bool {
        self.placed.len() == 1
    }
}

impl<'a> Parser<'a, '_> {
    pub(super) fn function(&mut self) -> Outcome<()> {
        self.body = Body::default();
        self.attributed_type()?;
        let name = self.before("(", |it| it.name(Lexeme::Global, "a function's name"))?;
        let (address, parameters) = (self.address_of(name)?, self.list_until(")", Self::parameter)?);
        let (count, mut has_locations) = (self.body.registers, false);
        while !self.eat("{") {
            has_locations |= self.sees("!dbg");
            self.skip_item()?;
        }
        self.skip_newlines();
        // A first block without a label has the next number after those of the parameters.
        let is_numbered = |name: &&Option<&str>| name.is_some_and(|name| name.parse::<u32>().is_ok());
        if self.ahead(1).text != ":" {
            self.begin_block(parameters.iter().filter(is_numbered).count().to_string().into())?;
        }
        while !self.eat("}") {
            self.line(has_locations)?;
            self.skip_newlines();
        }
        let function = self.assemble(count)?;
        self.define(address, Definition::Code(function))
    }

    /// Gives its name, unless it is `...`.
    fn parameter(&mut self) -> Outcome<Option<&'a str>> {
        if self.eat("...") {
            return Ok(None);
        }
        let (ty, mut copied) = (self.ty()?, None);
        while !self.is(Lexeme::Local) {
            if self.eat("byval") {
                self.expect("(")?;
                copied = Some(self.before(")", Self::ty).and_then(|ty| self.size_of(ty))?);
            } else {
                self.skip_item()?;
            }
        }
        let name = self.name(Lexeme::Local, "a parameter")?;
        match self.scalars_of(ty) {
            Ok(scalars) => {
                let start = self.registers_of(Some(name), scalars.len())?.start;
                self.body.copied.extend(copied.map(|size| (name, Register(start), size)));
            }
            // No call gets here, since it cannot pass such a value.
            Err(Fault::Unsupported(_)) => {}
            Err(fault) => return Err(fault),
        }
        Ok(Some(name))
    }

    fn line(&mut self, has_locations: bool) -> Outcome<()> {
        if self.ahead(1).text == ":" {
            let label = self.before(":", |it| Ok(it.advance().text.trim_matches('"')))?;
            return self.begin_block(label.into());
        }
        let (start, done) = (self.here().start, self.body.ops.len());
        match self.instruction() {
            Err(Fault::Unsupported(what)) => {
                self.body.ops.truncate(done);
                self.body.ops.push(Op::Unsupported(what.into()));
            }
            other => other?,
        }
        // A short function may stand on one line.
        let is_last = self.sees("}") && matches!(self.ahead(1).lexeme, Lexeme::Newline | Lexeme::End);
        let location = if is_last { None } else { self.finish_line() };
        let origin = if has_locations { location.map(Origin::Location) } else { Some(Origin::Text(start)) };
        let site =
            origin.filter(|_| !self.is_runtime).map(|origin| SiteId(self.linker.origins.insert_full(origin).0 as u32));
        let Body { ops, blocks, placed, members, .. } = &mut self.body;
        let block = &mut blocks[placed[placed.len() - 1] as usize];
        block.code.extend(ops.drain(..).map(|op| {
            let address = op.accessed().and_then(Operand::register);
            let member = address.and_then(|it| members.get(&it)).map(|&(name, offset)| (name.into(), offset));
            Instruction { op, site, member }
        }));
        Ok(())
    }

    fn begin_block(&mut self, label: Cow<'a, str>) -> Outcome<()> {
        let number = self.block_named(label);
        if std::mem::replace(&mut self.body.blocks[number as usize].is_defined, true) {
            return Err(self.error("two blocks have this label"));
        }
        self.body.placed.push(number);
        for (name, given, size) in std::mem::take(&mut self.body.copied) {
            let (to, callee) = (self.temporary()?, self.address_of("fw.copy")?.0.into());
            let arguments = [Operand::Register(to), Operand::Register(given), size.into()].into();
            self.emit(Op::Reserve { to, size: size.into(), is_shared: true, variable: None });
            self.emit(Op::Call { results: 0..0, callee, arguments });
            self.body.named.insert(name, to.0..to.0 + 1);
        }
        Ok(())
    }

    fn block_named(&mut self, label: Cow<'a, str>) -> u32 {
        let (mention, Body { labels, blocks, .. }) = (self.cursor.previous.span, &mut self.body);
        *labels.entry(label).or_insert_with(|| {
            blocks.push(Block { mention, ..Block::default() });
            blocks.len() as u32 - 1
        })
    }

    pub(super) fn block(&mut self) -> Outcome<u32> {
        let label = self.name(Lexeme::Local, "a label")?;
        Ok(self.block_named(label.into()))
    }

    /// A block after the word `label`.
    pub(super) fn target(&mut self) -> Outcome<u32> {
        self.expect("label").and_then(|()| self.block())
    }

    pub(super) fn emit(&mut self, op: Op) {
        self.body.ops.push(op);
    }

    /// A variable in a loop loses its value each time that it is declared. A parameter has been given one before that.
    pub(super) fn reset(&mut self, variable: Operand) {
        let Body { blocks, placed, sizes, .. } = &self.body;
        let size = variable.register().and_then(|it| sizes.get(&it)).filter(|size| (1..=8).contains(*size));
        let is_set = |&block: &u32| {
            blocks[block as usize].code.iter().rev().take(MAX_PROLOGUE).any(|it| it.op.accessed() == Some(variable))
        };
        if let Some(&size) = size.filter(|_| !self.body.is_in_first_block() && !placed.last().is_some_and(is_set)) {
            let value = Operand::Constant(Value::UNDEFINED.truncated(8 * size as u8));
            self.emit(Op::Store { address: variable, size: size.into(), order: Order::Plain, value });
        }
    }

    pub(super) fn emit_at_end_of(&mut self, block: u32, op: Op) {
        self.body.blocks[block as usize].parting.push(op);
    }

    /// Those of a value with so many parts. Without a name they are new.
    pub(super) fn registers_of(&mut self, name: Option<&'a str>, count: usize) -> Outcome<Range<u32>> {
        if let Some(known) = name.and_then(|name| self.body.named.get(name)) {
            return if known.len() == count {
                Ok(known.clone())
            } else {
                Err(self.error("this value has another type"))
            };
        }
        self.within_limit(self.body.registers as usize + count, MAX_REGISTERS, "values in one function")?;
        let registers = self.body.registers..self.body.registers + count as u32;
        self.body.registers = registers.end;
        self.body.named.extend(name.map(|name| (name, registers.clone())));
        Ok(registers)
    }

    pub(super) fn register(&mut self, name: Option<&'a str>) -> Outcome<Register> {
        Ok(Register(self.registers_of(name, 1)?.start))
    }

    pub(super) fn temporary(&mut self) -> Outcome<Register> {
        self.register(None)
    }

    pub(super) fn operand(&mut self, ty: Type) -> Outcome<Operand> {
        self.width_of(ty)?;
        if self.is(Lexeme::Local) {
            let name = self.name(Lexeme::Local, "a value")?;
            return self.register(Some(name)).map(Operand::Register);
        }
        let (is_number, value) = (self.is(Lexeme::Number), self.scalar_constant(ty)?);
        Ok(match Address(value.bits).region() {
            Region::ThreadLocal(None, _) if !is_number => Operand::ThreadLocal(Address(value.bits)),
            _ => Operand::Constant(value),
        })
    }

    /// With its width.
    pub(super) fn typed_operand(&mut self) -> Outcome<(Operand, u8)> {
        let ty = self.ty()?;
        Ok((self.operand(ty)?, self.width_of(ty)?))
    }

    /// One for each scalar of the type.
    pub(super) fn operands(&mut self, ty: Type) -> Outcome<Vec<Operand>> {
        let scalars = self.scalars_of(ty)?;
        if !matches!(ty, Type::Compound(_)) {
            return if scalars.is_empty() { Ok(Vec::new()) } else { Ok(vec![self.operand(ty)?]) };
        } else if self.is(Lexeme::Local) {
            let name = self.name(Lexeme::Local, "a value")?;
            return Ok(self.registers_of(Some(name), scalars.len())?.map(Register).map(Operand::Register).collect());
        }
        let background = if self.sees("undef") || self.sees("poison") { Value::UNDEFINED } else { Value::default() };
        let (mut memory, start) = (Memory::default(), Region::Private(0, 0).start());
        self.constant_into(&mut memory, start, ty)?;
        let read =
            |it: &Scalar| memory.read(start.moved(it.offset as i64), it.size(), |_| background).truncated(it.width);
        Ok(scalars.iter().map(read).map(Operand::Constant).collect())
    }

    fn assemble(&mut self, parameters: u32) -> Outcome<Function> {
        let Body { mut blocks, placed, registers, variables, .. } = std::mem::take(&mut self.body);
        if let Some(missing) = blocks.iter().find(|block| !block.is_defined) {
            return Err(Fault::at(missing.mention, "no block has this label".into()));
        }
        let (mut code, mut starts) = (Vec::new(), vec![0; blocks.len()]);
        for number in placed.into_iter().map(|number| number as usize) {
            let mut block = std::mem::take(&mut blocks[number]);
            let last = block.code.pop().filter(|last| last.op.ends_block());
            let last =
                last.ok_or_else(|| Fault::at(block.mention, "this block does not end in a jump or a return".into()))?;
            starts[number] = code.len() as u32;
            code.append(&mut block.code);
            code.extend(block.parting.into_iter().map(|op| Instruction { op, site: last.site, member: None }));
            code.push(last);
        }
        for instruction in &mut code {
            match &mut instruction.op {
                Op::Jump { cases, default, .. } => {
                    cases.iter_mut().map(|case| &mut case.1).chain([default]).for_each(|it| *it = starts[*it as usize]);
                }
                Op::Reserve { to, variable, .. } => *variable = variables.get(to).copied(),
                _ => {}
            }
        }
        let mut function =
            Function { code, parameters, registers, is_of_runtime: self.is_runtime, liveness: Default::default() };
        passes::tolerate_masked_loads(&mut function);
        passes::keep_scalars_in_registers(&mut function);
        Ok(function)
    }
}
