//! Calls: of functions, of LLVM's intrinsics, of the runtime's primitives, and of inline assembly.

use super::instructions::Name;
use super::types::{POINTER, Type};
use super::{Fault, Lexeme, Outcome, Parser, operators};
use crate::debug::unescaped;
use crate::{Op, Operand, Operator, Order, Register, Variable};
use fencewright_common::syntax::Parse;
use fencewright_common::text::clipped;
use serde::de::{Deserialize, IntoDeserializer, value};

/// The starts of the intrinsics that do nothing to a run.
#[rustfmt::skip]
const IDLE_INTRINSICS: &[&str] = &[
    "dbg.", "lifetime.", "invariant.", "assume", "prefetch", "stackrestore", "donothing", "sideeffect", "var.annotation",
    "experimental.noalias.", "x86.sse2.pause", "aarch64.hint", "riscv.pause",
];

/// Instructions without their blanks, and what each orders.
#[rustfmt::skip]
const ASSEMBLY: &[(&[&str], Option<Order>)] = &[
    (&["", "nop", "rep", "repnop", "pause", "yield", "isb", "isbsy", "or27,27,27"], None),
    (&["mfence", "dmbish", "dmbsy", "dsbish", "dsbsy", "sync", "hwsync", "fence", "fencerw,rw"], Some(Order::Sequential)),
    (&["lwsync", "fence.tso"], Some(Order::AcquireRelease)),
    (&["lfence", "dmbishld", "dmbld", "fencer,rw"], Some(Order::Acquire)),
    (&["sfence", "fencerw,w"], Some(Order::Release)),
];

impl<'a> Parser<'a, '_> {
    /// Nothing can throw, so only the way on matters.
    pub(super) fn invoke(&mut self, name: Name<'a>) -> Outcome<()> {
        self.call(name)?;
        while !self.sees("to") && !self.ends_line() {
            self.advance();
        }
        self.skip_newlines();
        let target = self.expect("to").and_then(|()| self.target())?;
        self.emit(Op::go_to(target));
        Ok(())
    }

    pub(super) fn call(&mut self, name: Name<'a>) -> Outcome<()> {
        let ty = self.attributed_type()?;
        let symbol = self.peek().text.strip_prefix('@').unwrap_or_default();
        if self.eat("asm") {
            return self.assembly(ty);
        } else if let Some(intrinsic) = symbol.strip_prefix("llvm.") {
            self.advance();
            return self.intrinsic(name, ty, intrinsic);
        } else if let Some(word) = symbol.strip_prefix("fw.").filter(|_| self.is_runtime)
            && self.primitive(name, word)?
        {
            return Ok(());
        }
        let (count, callee) = (self.scalars_of(ty)?.len(), self.operand(POINTER)?);
        let (arguments, results) = (self.arguments()?.into(), self.registers_of(name, count)?);
        self.emit(Op::Call { results, callee, arguments });
        Ok(())
    }

    fn arguments(&mut self) -> Outcome<Vec<Operand>> {
        self.expect("(")?;
        let argument = |parser: &mut Self| {
            let ty = parser.ty()?;
            while !parser.sees_value() {
                parser.eat("align");
                parser.skip_item()?;
            }
            parser.operands(ty)
        };
        Ok(self.list_until(")", argument)?.concat())
    }

    /// Within the brackets of `dbg.declare`: the address of a local variable, and its description.
    pub(super) fn declaration(&mut self) -> Outcome<()> {
        self.eat("metadata");
        if self.is(Lexeme::Metadata) {
            return Ok(());
        }
        let (address, _) = self.before(",", Self::typed_operand)?;
        self.eat("metadata");
        let variable = self.node_number().map(Variable);
        self.body.variables.extend(address.register().zip(variable));
        self.reset(address);
        Ok(())
    }

    fn intrinsic(&mut self, name: Name<'a>, ty: Type, intrinsic: &str) -> Outcome<()> {
        if intrinsic == "dbg.declare" {
            return self.expect("(").and_then(|()| self.declaration());
        } else if IDLE_INTRINSICS.iter().any(|start| intrinsic.starts_with(start)) {
            return Ok(());
        }
        let unknown = || Fault::Unsupported(format!("the built-in `llvm.{}`", clipped(intrinsic.into(), 100)));
        let (first, last) = (intrinsic.split('.').next().unwrap_or_default(), intrinsic.rsplit('.').next());
        let scalars = self.scalars_of(ty)?;
        let (to, width) = (self.registers_of(name, scalars.len().max(1))?, scalars.first().map_or(64, |it| it.width));
        let compute = |at, operator, a, b| Op::Compute { to: Register(to.start + at), operator, width, a, b };
        let copy = |from| Op::Copy { to: Register(to.start), from };
        let ops = match (first, &self.arguments().map_err(|_| unknown())?[..]) {
            ("memcpy" | "memmove" | "memset", arguments) => {
                let callee = self.address_of(if first == "memset" { "fw.fill" } else { "fw.copy" })?.0.into();
                vec![Op::Call { results: 0..0, callee, arguments: arguments.into() }]
            }
            ("expect" | "threadlocal" | "launder" | "strip", &[value, ..]) => vec![copy(value)],
            ("stacksave" | "is", _) if !intrinsic.starts_with("is.fpclass") => vec![copy(0.into())],
            ("objectsize", _) => vec![copy(u64::MAX.into())],
            ("trap" | "debugtrap" | "ubsantrap", _) => vec![Op::Misbehave("the program traps".into())],
            ("x86", []) => vec![Op::Fence(fence_of(last.unwrap_or_default()).flatten().ok_or_else(unknown)?)],
            ("fabs", &[a]) => vec![compute(0, Operator::And, a, (u64::MAX >> 1 >> (64 - width)).into())],
            ("fmuladd", &[a, b, c]) => {
                let [multiply, add] = ["fmul", "fadd"].map(|word| operators::binary(word).ok_or_else(unknown));
                vec![compute(0, multiply?, a, b), compute(0, add?, Operand::Register(Register(to.start)), c)]
            }
            (_, &[a, b]) if intrinsic.contains(".with.overflow.") && to.len() == 2 => {
                let [result, overflows] = operators::with_overflow(first).ok_or_else(unknown)?;
                vec![compute(0, result, a, b), compute(1, overflows, a, b)]
            }
            (_, arguments @ &[a, ..]) => {
                vec![compute(0, operators::intrinsic(first).ok_or_else(unknown)?, a, arguments[arguments.len() - 1])]
            }
            _ => return Err(unknown()),
        };
        self.body.ops.extend(ops);
        Ok(())
    }

    /// False if the word names none.
    fn primitive(&mut self, name: Name<'a>, word: &str) -> Outcome<bool> {
        let primitive = Deserialize::deserialize(word.into_deserializer()).map_err(|_: value::Error| ());
        if let "misbehave" | "unsupported" = word {
            let text = self.ahead(3).text.trim_matches(['!', '"']).into();
            self.emit(if word == "misbehave" { Op::Misbehave(text) } else { Op::Unsupported(text) });
            return Ok(true);
        } else if primitive.is_err() && word != "peek" && word != "poke" {
            return Ok(false);
        }
        self.advance();
        let (to, given, order) = (self.register(name)?, self.arguments()?, Order::Plain);
        let [a, b, c] = [0, 1, 2].map(|at| given.get(at).copied().unwrap_or(0.into()));
        self.emit(match primitive {
            Ok(primitive) => Op::Primitive { to, primitive, arguments: [a, b] },
            Err(()) if word == "peek" => Op::Load { to, address: a, size: b, order, is_tolerant: true },
            Err(()) => Op::Store { address: a, size: b, order, value: c },
        });
        Ok(true)
    }

    fn assembly(&mut self, ty: Type) -> Outcome<()> {
        while !self.is(Lexeme::Text) {
            self.skip_item()?;
        }
        let text = String::from_utf8_lossy(&unescaped(self.advance().text.trim_matches('"'))).into_owned();
        let code = String::from_iter(text.to_ascii_lowercase().split([' ', '\t'])).replace("lock;", "lock");
        let orders = code.split([';', '\n']).map(fence_of).collect::<Option<Vec<_>>>().filter(|_| ty == Type::Void);
        let unknown = || Fault::Unsupported(format!("the assembly `{}`", clipped(text.replace('\n', "; "), 60)));
        self.body.ops.extend(orders.ok_or_else(unknown)?.into_iter().flatten().map(Op::Fence));
        Ok(())
    }
}

/// `None` for an instruction that may do more than order accesses.
fn fence_of(instruction: &str) -> Option<Option<Order>> {
    // The usual stand-in for `mfence` adds 0 to the top of the stack.
    let operands = ["lockaddl", "lockaddq", "lockorl", "lockorq"].iter().find_map(|it| instruction.strip_prefix(it));
    if operands.is_some_and(|it| it.starts_with("$$0,") && (it.ends_with("(%rsp)") || it.ends_with("(%esp)"))) {
        return Some(Some(Order::Sequential));
    }
    ASSEMBLY.iter().find(|(names, _)| names.contains(&instruction)).map(|&(_, order)| order)
}
