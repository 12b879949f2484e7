//! The variant `telechat`, for tests that are a compiler's output. Each thread is a function, and ends when it returns.

use super::{Aim, Architecture, Code, Instruction, Label, Step};
use crate::syntax::Parser;
use fencewright_common::syntax::{Parse, Parsed};
use fencewright_common::{Diagnostic, Span};

impl Parser<'_> {
    /// `None` unless the variant makes an end of the thread of the instruction whose mnemonic was read at `span`.
    pub(super) fn final_return(&mut self, mnemonic: &str, span: Span) -> Parsed<Option<Instruction>> {
        if !self.test.variants.contains("telechat") {
            return Ok(None);
        }
        let returns = match (self.test.architecture, mnemonic) {
            (Architecture::AArch64, "bl" | "blr") | (Architecture::Arm, "bl") => {
                return Err(Diagnostic::new(span, "a call is not modelled in the variant `telechat`"));
            }
            (Architecture::AArch64 | Architecture::X86_64 | Architecture::RiscV, "ret")
            | (Architecture::Power, "blr") => self.sees_end_of_cell(),
            // The initial state may have put a label there.
            (Architecture::Arm, "bx") => !self.has_label_values() && (self.eat("LR") || self.eat("lr")),
            _ => false,
        };
        let target = Some(Label { span, position: 0, aim: Aim::End });
        Ok(returns.then(|| Instruction { target, ..Code(vec![Step::Jump(None)]).into() }))
    }
}
