//! The instruction sets. Each parses an instruction straight into [`Code`], which is the same for all.

mod aarch64;
mod arm;
mod code;
mod lisa;
mod power;
mod returns;
mod riscv;
mod x86;

pub(crate) use code::{Access, Code, Link, Step, Temp, Transfer};
pub(crate) use x86::register as x86_register;

use crate::syntax::Parser;
use crate::vocabulary::{BRANCH, COMMIT};
use fencewright_common::syntax::{Parse, Parsed};
use fencewright_common::{Diagnostic, Span};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Architecture {
    Lisa,
    X86,
    X86_64,
    RiscV,
    AArch64,
    Arm,
    Power,
    C,
}

/// Final states list registers in this order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Register(u32);

impl Register {
    /// Reads as 0 and ignores writes, without an event.
    const ZERO: Self = Self(0);
    const FLAGS: Self = Self(1 << 16);
    /// The address of the last load-exclusive, or 0.
    const RESERVATION: Self = Self(Self::FLAGS.0 + 1);
    const FIRST_NAMED: u32 = Self::FLAGS.0 + 2;

    pub(crate) fn named(index: usize) -> Self {
        Self(Self::FIRST_NAMED + index as u32)
    }

    pub(crate) fn name_index(self) -> Option<usize> {
        self.0.checked_sub(Self::FIRST_NAMED).map(|index| index as usize)
    }

    /// For the architectures whose register 0 is an ordinary one.
    fn numbered(number: u16) -> Option<Self> {
        number.checked_add(1).map(|number| Self(number.into()))
    }
}

pub(crate) struct Instruction {
    /// Each way that it can go, such as the success and the failure of a store-exclusive.
    pub alternatives: Vec<Code>,
    pub target: Option<Label>,
    /// In C, a condition controls the instructions from here up to that position, and no others.
    pub controls_until: Option<usize>,
    pub lisa: Option<Box<Annotated>>,
    pub span: Span,
}

pub(crate) struct Label {
    /// Its name in the test's text.
    pub span: Span,
    /// Of the instruction that it stands before, once the thread has been read.
    pub position: usize,
    pub aim: Aim,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Aim {
    Named,
    /// So many instructions further on, as in `.-8`.
    Distance(isize),
    /// The end of the thread.
    End,
}

pub(crate) struct Annotated {
    /// As a bell file calls it.
    pub kind: &'static str,
    pub annotations: Vec<String>,
    /// The instructions that a fence orders: the first set before the second. Each is sorted by position.
    pub fenced: Option<[Vec<Label>; 2]>,
}

impl From<Code> for Instruction {
    fn from(code: Code) -> Self {
        Self::any_of(vec![code])
    }
}

impl Instruction {
    pub(crate) fn any_of(alternatives: Vec<Code>) -> Self {
        Self { alternatives, target: None, controls_until: None, lisa: None, span: Span::default() }
    }

    /// Where it may jump, if that is a label.
    pub(crate) fn destination(&self) -> Option<usize> {
        let jumps = self.alternatives.iter().any(|code| matches!(code.0.last(), Some(Step::Jump(_))));
        self.target.as_ref().filter(|_| jumps).map(|label| label.position)
    }
}

impl Architecture {
    pub(crate) fn named(name: &str) -> Option<Self> {
        Some(match name.to_ascii_uppercase().as_str() {
            "LISA" | "BELL" => Self::Lisa,
            "X86" => Self::X86,
            "X86_64" => Self::X86_64,
            "RISCV" => Self::RiscV,
            "AARCH64" => Self::AArch64,
            "ARM" => Self::Arm,
            "PPC" => Self::Power,
            "C" => Self::C,
            _ => return None,
        })
    }

    pub(crate) fn is_x86(self) -> bool {
        matches!(self, Self::X86 | Self::X86_64)
    }

    /// Whether an access has a size, rather than taking whatever its variable holds.
    pub(crate) fn has_sizes(self) -> bool {
        !matches!(self, Self::Lisa | Self::C)
    }

    /// Whether `%` marks a register of the machine, rather than a named one.
    pub(crate) fn has_register_sigil(self) -> bool {
        self == Self::X86_64
    }

    pub(crate) fn register(self, name: &str) -> Option<Register> {
        match self {
            Self::Lisa => Register::numbered(name.strip_prefix('r')?.parse().ok()?),
            Self::X86 | Self::X86_64 => x86::register(name).map(|(register, _)| register),
            Self::RiscV => riscv::register(name),
            Self::AArch64 => aarch64::register(name).map(|(register, _)| register),
            Self::Arm => arm::register(name),
            Self::Power => power::register(name),
            Self::C => None,
        }
    }

    pub(crate) fn register_name(self, register: Register) -> String {
        match (self, register) {
            (_, Register::FLAGS) => "flags".into(),
            (_, Register::RESERVATION) => "reservation".into(),
            (Self::RiscV, Register(number)) => format!("x{number}"),
            (_, Register::ZERO) => "XZR".into(),
            (Self::AArch64, Register(32)) => "SP".into(),
            (Self::AArch64, Register(number)) => format!("X{}", number - 1),
            (Self::Lisa | Self::Power | Self::C, Register(number)) => format!("r{}", number - 1),
            (Self::Arm, _) => arm::register_name(register),
            (Self::X86, _) => x86::register_name(register, 4).to_ascii_uppercase(),
            (Self::X86_64, _) => x86::register_name(register, 8).into(),
        }
    }
}

impl Parser<'_> {
    pub(crate) fn instruction(&mut self) -> Parsed<Instruction> {
        let (start, written) = (self.here(), self.word("an instruction")?);
        let mnemonic = written.to_ascii_lowercase();
        let last = self.final_return(&mnemonic, start)?;
        let parsed = match self.test.architecture {
            _ if last.is_some() => Ok(last),
            Architecture::Lisa => lisa::instruction(self, &mnemonic),
            Architecture::X86 | Architecture::X86_64 => x86::instruction(self, &mnemonic),
            Architecture::RiscV => riscv::instruction(self, &mnemonic),
            Architecture::AArch64 => aarch64::instruction(self, &mnemonic),
            Architecture::Arm => arm::instruction(self, &mnemonic),
            Architecture::Power => power::instruction(self, &mnemonic),
            Architecture::C => Ok(None),
        };
        match parsed {
            Ok(Some(instruction)) => Ok(Instruction { span: self.since(start), ..instruction }),
            Ok(None) => Err(Diagnostic::new(start, format!("the instruction `{written}` is not modelled"))),
            Err(error) => Err(error.help(format!("this form of `{written}` is either mistyped or not modelled"))),
        }
    }

    fn label(&mut self) -> Parsed<Label> {
        let span = self.here();
        if self.test.architecture != Architecture::AArch64 || !self.eat(".") {
            return self.word("a label").map(|_| Label { span, position: 0, aim: Aim::Named });
        }
        self.eat("+");
        let (bytes, span) = (self.number()?, self.since(span));
        if bytes % 4 != 0 {
            return Err(Diagnostic::new(span, "an instruction has 4 bytes"));
        }
        Ok(Label { span, position: 0, aim: Aim::Distance((bytes / 4) as isize) })
    }

    /// Finishes a branch: reads its label.
    fn jump(&mut self, mut code: Code, condition: Option<Temp>) -> Parsed<Instruction> {
        code.push(Step::Jump(condition));
        Ok(Instruction { target: Some(self.label()?), ..code.into() })
    }

    /// The same, where the decision is an event, from which control dependencies start.
    fn decided_jump(&mut self, mut code: Code, condition: Temp) -> Parsed<Instruction> {
        code.event(COMMIT | BRANCH, Some(condition));
        self.jump(code, Some(condition))
    }

    /// Jumps to the address in a register.
    fn jump_to(mut code: Code, register: Register) -> Instruction {
        let address = code.read(register);
        code.event(COMMIT | BRANCH, Some(address));
        code.push(Step::JumpTo(address));
        code.into()
    }

    /// The instruction for the fence whose set has this name.
    fn fence(&self, name: &str) -> Option<Instruction> {
        let mut code = Code::default();
        code.event(self.test.architecture.names().fence(name)?, None);
        Some(code.into())
    }
}
