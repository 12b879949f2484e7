//! One instruction of IR, other than a call, as instructions of ours.

use super::constants::Walk;
use super::types::Type;
use super::{Fault, Lexeme, Outcome, Parser, operators};
use crate::{Op, Operand, Operator, Order, Register};
use fencewright_common::syntax::Parse;
use std::ops::Range;

/// That of an instruction's result, if it has one.
pub(super) type Name<'a> = Option<&'a str>;

impl<'a> Parser<'a, '_> {
    pub(super) fn instruction(&mut self) -> Outcome<()> {
        let name =
            self.is(Lexeme::Local).then(|| self.before("=", |it| it.name(Lexeme::Local, "a name"))).transpose()?;
        let _ = ["tail", "musttail", "notail"].iter().any(|word| self.eat(word));
        let word = self.require(self.is(Lexeme::Word), "an instruction")?.text;
        self.skip_flags()?;
        let op = match word {
            "call" => return self.call(name),
            "invoke" => return self.invoke(name),
            "#dbg_declare" => return self.expect("(").and_then(|()| self.declaration()),
            _ if word.starts_with("#dbg_") => return Ok(()),
            "load" => return self.load(name),
            "store" => return self.store(),
            "phi" => return self.phi(name),
            "select" => return self.select(name),
            "extractvalue" | "insertvalue" | "freeze" => return self.rearrange(name, word),
            "getelementptr" => return self.address(name),
            "fence" => return self.fence(),
            "alloca" => self.reserve(name)?,
            "atomicrmw" => self.update(name)?,
            "cmpxchg" => self.compare_exchange(name)?,
            "br" => self.branch()?,
            "switch" => self.switch()?,
            "ret" => Op::Return(self.ty().and_then(|ty| self.operands(ty))?.into()),
            "unreachable" => Op::Misbehave("the program gets to a place that it has declared unreachable".into()),
            "landingpad" | "resume" => return Err(Fault::Unsupported("an exception".into())),
            _ => self.computation(name, word)?,
        };
        self.emit(op);
        Ok(())
    }

    fn computation(&mut self, name: Name<'a>, word: &str) -> Outcome<Op> {
        let unknown = || Fault::Unsupported(format!("the instruction `{word}`"));
        let operator = match word {
            "icmp" | "fcmp" => Some(operators::comparison(self.advance().text, word == "fcmp").ok_or_else(unknown)?),
            _ => operators::binary(word),
        };
        if operator.is_none() && word != "fneg" && operators::conversion(word, 64).is_none() {
            return Err(unknown());
        }
        let ty = self.ty()?;
        let (a, width, to) = (self.operand(ty)?, self.width_of(ty)?, self.register(name)?);
        if let Some(operator) = operator {
            self.expect(",")?;
            return Ok(Op::Compute { to, operator, width, a, b: self.operand(ty)? });
        } else if word == "fneg" {
            return Ok(Op::Compute { to, operator: Operator::Xor, width, a, b: (1 << (width - 1)).into() });
        }
        let new_width = self.expect("to").and_then(|()| self.ty()).and_then(|ty| self.width_of(ty))?;
        if word == "bitcast" {
            let member = a.register().and_then(|from| self.body.members.get(&from)).copied();
            self.body.members.extend(member.map(|member| (to, member)));
            return Ok(Op::Copy { to, from: a });
        }
        let operator = operators::conversion(word, new_width).ok_or_else(unknown)?;
        Ok(Op::Compute { to, operator, width, a, b: 0.into() })
    }

    fn next_operand(&mut self) -> Outcome<(Operand, u8)> {
        self.expect(",").and_then(|()| self.typed_operand())
    }

    /// Takes a comma, unless what follows it is only about the instruction.
    fn has_more(&mut self) -> bool {
        let next = self.ahead(1);
        next.lexeme != Lexeme::Metadata && !["align", "addrspace"].contains(&next.text) && self.eat(",")
    }

    fn reserve(&mut self, name: Name<'a>) -> Outcome<Op> {
        let mut size = Operand::from(self.attributed_type().and_then(|ty| self.size_of(ty))?);
        if self.has_more() {
            let ((a, _), to) = (self.typed_operand()?, self.temporary()?);
            self.emit(Op::Compute { to, operator: Operator::Multiply, width: 64, a, b: size });
            size = Operand::Register(to);
        }
        let to = self.register(name)?;
        self.body.sizes.extend(size.constant().filter(|_| self.body.is_in_first_block()).map(|size| (to, size)));
        Ok(Op::Reserve { to, size, is_shared: true, variable: None })
    }

    /// `None` if it is for signal handlers, and so orders nothing between threads.
    fn order(&mut self) -> Outcome<Option<Order>> {
        let is_scoped = self.eat("syncscope");
        let is_local = is_scoped && self.ahead(1).text == "\"singlethread\"";
        is_scoped.then(|| self.skip_item()).transpose()?;
        let order = operators::order(self.peek().text).ok_or_else(|| self.expected("a memory order"))?;
        self.advance();
        Ok((!is_local).then_some(order))
    }

    fn order_if(&mut self, is_atomic: bool) -> Outcome<Order> {
        Ok(if is_atomic { self.order()?.unwrap_or(Order::Relaxed) } else { Order::Plain })
    }

    fn fence(&mut self) -> Outcome<()> {
        let order = self.order()?;
        self.body.ops.extend(order.map(Op::Fence));
        Ok(())
    }

    fn moved(&mut self, base: Operand, offset: u64) -> Outcome<Operand> {
        if offset == 0 {
            return Ok(base);
        }
        let to = self.temporary()?;
        self.emit(Op::Move { to, base, index: offset.into(), width: 64, scale: 1 });
        Ok(Operand::Register(to))
    }

    fn load(&mut self, name: Name<'a>) -> Outcome<()> {
        let (is_atomic, ty) = (self.eat("atomic"), self.attributed_type()?);
        let (scalars, (base, _), order) = (self.scalars_of(ty)?, self.next_operand()?, self.order_if(is_atomic)?);
        for (to, scalar) in self.registers_of(name, scalars.len())?.map(Register).zip(scalars) {
            let (address, size) = (self.moved(base, scalar.offset)?, u64::from(scalar.size()).into());
            self.emit(Op::Load { to, address, size, order, is_tolerant: matches!(ty, Type::Compound(_)) });
            if !scalar.width.is_multiple_of(8) {
                let (a, width) = (Operand::Register(to), scalar.width);
                self.emit(Op::Compute { to, operator: Operator::Or, width, a, b: 0.into() });
            }
        }
        Ok(())
    }

    fn store(&mut self) -> Outcome<()> {
        let (is_atomic, ty) = (self.eat("atomic"), self.attributed_type()?);
        let (values, (base, _), order) = (self.operands(ty)?, self.next_operand()?, self.order_if(is_atomic)?);
        for (value, scalar) in values.into_iter().zip(self.scalars_of(ty)?) {
            let address = self.moved(base, scalar.offset)?;
            self.emit(Op::Store { address, size: u64::from(scalar.size()).into(), order, value });
        }
        Ok(())
    }

    fn update(&mut self, name: Name<'a>) -> Outcome<Op> {
        let word = self.advance().text;
        let operator = operators::update(word).ok_or_else(|| Fault::Unsupported(format!("the atomic `{word}`")))?;
        let ((address, _), (value, width), order) = (self.typed_operand()?, self.next_operand()?, self.order_if(true)?);
        Ok(Op::Update { to: self.register(name)?, address, size: width.div_ceil(8), order, operator, value })
    }

    fn compare_exchange(&mut self, name: Name<'a>) -> Outcome<Op> {
        let is_weak = self.eat("weak");
        self.skip_flags()?;
        let ((address, _), (expected, width)) = (self.typed_operand()?, self.next_operand()?);
        let (values, orders) = ([expected, self.next_operand()?.0], [self.order_if(true)?, self.order_if(true)?]);
        let to = Register(self.registers_of(name, 2)?.start);
        Ok(Op::CompareExchange { to, address, size: width.div_ceil(8), orders, values, is_weak })
    }

    fn address(&mut self, name: Name<'a>) -> Outcome<()> {
        let whole = self.ty()?;
        let (mut walk, mut base, mut offset) = (Walk::over(whole), self.next_operand()?.0, 0i64);
        while self.has_more() {
            let (index, width) = self.typed_operand()?;
            let (scale, own_offset) = self.step(&mut walk, index.constant())?;
            if let Operand::Constant(index) = index {
                offset = offset.wrapping_add(index.signed(width).wrapping_mul(scale)).wrapping_add(own_offset);
            } else {
                let to = self.temporary()?;
                self.emit(Op::Move { to, base, index, width, scale });
                base = Operand::Register(to);
            }
        }
        let to = self.register(name)?;
        self.body.members.extend(self.types.source_name(whole).map(|structure| (to, (structure, offset as u64))));
        self.emit(Op::Move { to, base, index: (offset as u64).into(), width: 64, scale: 1 });
        Ok(())
    }

    fn branch(&mut self) -> Outcome<Op> {
        if self.sees("label") {
            return self.target().map(Op::go_to);
        }
        let ((value, _), yes) = (self.before(",", Self::typed_operand)?, self.before(",", Self::target)?);
        Ok(Op::Jump { value, cases: [(1, yes)].into(), default: self.target()? })
    }

    fn switch(&mut self) -> Outcome<Op> {
        let ((value, _), mut cases) = (self.before(",", Self::typed_operand)?, Vec::new());
        let default = self.before("[", Self::target)?;
        self.skip_newlines();
        while !self.eat("]") {
            let case = self.ty().and_then(|ty| self.before(",", |it| it.scalar_constant(ty)))?;
            cases.push((case.bits, self.target()?));
            self.skip_newlines();
        }
        Ok(Op::Jump { value, cases: cases.into(), default })
    }

    fn copy(&mut self, to: Range<u32>, values: impl IntoIterator<Item = Operand>) {
        to.zip(values).for_each(|(to, from)| self.emit(Op::Copy { to: Register(to), from }));
    }

    /// Each predecessor leaves its value in registers of their own, so that no `phi` spoils what another needs.
    fn phi(&mut self, name: Name<'a>) -> Outcome<()> {
        let ty = self.ty()?;
        let count = self.scalars_of(ty)?.len();
        let (to, between) = (self.registers_of(name, count)?, self.registers_of(None, count)?);
        while self.eat("[") {
            let (values, block) = (self.before(",", |it| it.operands(ty))?, self.before("]", Self::block)?);
            for (to, from) in between.clone().map(Register).zip(values) {
                self.emit_at_end_of(block, Op::Copy { to, from });
            }
            self.has_more();
        }
        self.copy(to, between.map(Register).map(Operand::Register));
        Ok(())
    }

    fn select(&mut self, name: Name<'a>) -> Outcome<()> {
        let (condition, _) = self.typed_operand()?;
        let mut next = || self.expect(",").and_then(|()| self.ty()).and_then(|ty| self.operands(ty));
        let (yes, no) = (next()?, next()?);
        for (to, (yes, no)) in self.registers_of(name, yes.len())?.map(Register).zip(yes.into_iter().zip(no)) {
            self.emit(Op::Select { to, condition, yes, no });
        }
        Ok(())
    }

    fn rearrange(&mut self, name: Name<'a>, word: &str) -> Outcome<()> {
        let whole = self.ty()?;
        let mut values = self.operands(whole)?;
        let inserted =
            (word == "insertvalue").then(|| self.expect(",").and_then(|()| self.ty()).and_then(|ty| self.operands(ty)));
        let (inserted, mut part, mut offset) = (inserted.transpose()?, whole, 0u64);
        while self.has_more() {
            let index = self.count()?;
            let (inner, start) = self.part_of(part, index)?.ok_or_else(|| self.error("the type has no such part"))?;
            (part, offset) = (inner, offset.saturating_add(start));
        }
        let start = self.scalars_of(whole)?.partition_point(|scalar| scalar.offset < offset);
        let range = start..values.len().min(start + self.scalars_of(part)?.len());
        match inserted {
            Some(inserted) => drop(values.splice(range, inserted)),
            None => values = values[range].into(),
        }
        let to = self.registers_of(name, values.len())?;
        self.copy(to, values);
        Ok(())
    }
}
