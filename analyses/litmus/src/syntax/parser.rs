//! The parser's state, and the pieces that all sections and all architectures share.

use super::lexer::{Lexeme, Tokens};
use crate::hash::Digest;
use crate::isa::{Architecture, Register};
use crate::test::Test;
use crate::value::{Value, VariableId, sign_extend};
use fencewright_common::syntax::{Cursor, Parse, Parsed, split_radix};
use fencewright_common::{Diagnostic, Span};
use rustc_hash::FxHashSet;

pub(crate) const MAX_VARIABLES: usize = 256;
pub(crate) const MAX_THREADS: usize = 64;

/// herd7 reads a name that begins so as a page table entry, a physical address or an entry of the TLB.
const TRANSLATION_PREFIXES: [&str; 3] = ["pte_", "phy_", "tlb_"];

pub(crate) struct Parser<'a> {
    /// As far as it has been read.
    pub(crate) test: Test,
    pub(crate) text: &'a str,
    pub(crate) digest: Digest<'a>,
    pub(super) cursor: Cursor<Tokens<'a>>,
    /// The local variables of C, for each block that is open.
    pub(crate) declared: Vec<FxHashSet<&'a str>>,
    /// Those of the condition and the filter so far.
    pub(super) comparisons: usize,
    /// Until the program has been read, a [`Value::Code`] has a position in this list.
    pub(super) early_labels: Option<Vec<Span>>,
}

impl<'a> Parse<'a> for Parser<'a> {
    fencewright_common::cursor_over!(Tokens<'a>);
}

impl<'a> Parser<'a> {
    pub(crate) fn new(test: Test, text: &'a str, tokens: Tokens<'a>) -> Self {
        let (digest, cursor) = (Digest::default(), Cursor::new(tokens));
        Self { test, text, digest, cursor, declared: Vec::new(), comparisons: 0, early_labels: Some(Vec::new()) }
    }

    pub(crate) fn text_since(&self, start: Span) -> &'a str {
        &self.text[self.since(start).range()]
    }

    pub(crate) fn sees_word(&self) -> bool {
        self.peek().lexeme == Lexeme::Word
    }

    pub(crate) fn sees_number(&self) -> bool {
        self.ahead(self.sees("-").into()).lexeme == Lexeme::Number
    }

    pub(crate) fn word(&mut self, what: &str) -> Parsed<&'a str> {
        Ok(self.require(self.sees_word(), what)?.text)
    }

    /// A word, which may have hyphens.
    pub(crate) fn annotation(&mut self) -> Parsed<String> {
        let mut tag = self.word("an annotation")?.to_owned();
        while self.eat("-") {
            tag.extend(["-", self.advance().text]);
        }
        Ok(tag)
    }

    /// Decimal, or with `0x` or `0b`. It may be a signed or an unsigned number of 64 bits.
    pub(crate) fn number(&mut self) -> Parsed<i64> {
        let is_negative = self.eat("-");
        let (digits, radix) = split_radix(self.peek().text);
        let magnitude =
            u64::from_str_radix(digits, radix).ok().filter(|&magnitude| !is_negative || magnitude <= 1 << 63);
        let number = magnitude.ok_or_else(|| self.expected("a number of at most 64 bits"))? as i64;
        self.advance();
        Ok(if is_negative { number.wrapping_neg() } else { number })
    }

    /// A number that is at least 0 and below `bound`.
    pub(crate) fn number_below(&mut self, bound: usize) -> Parsed<usize> {
        let start = self.here();
        let number = usize::try_from(self.number()?).ok().filter(|&number| number < bound);
        number.ok_or_else(|| {
            Diagnostic::new(self.since(start), format!("expected a number from 0 to {}", bound.saturating_sub(1)))
        })
    }

    pub(crate) fn sees_register(&self) -> bool {
        self.sees("%") || self.test.architecture.register(self.peek().text).is_some()
    }

    pub(crate) fn register(&mut self) -> Parsed<Register> {
        let architecture = self.test.architecture;
        let has_sigil = self.eat("%");
        let register = match architecture.register(self.peek().text) {
            Some(register) if !has_sigil || architecture.has_register_sigil() => register,
            _ if self.sees_word()
                && (has_sigil && !architecture.has_register_sigil() || architecture == Architecture::C) =>
            {
                self.test.named_register(self.peek().text)
            }
            _ => return Err(self.expected("a general-purpose register")),
        };
        self.advance();
        Ok(register)
    }

    /// Reads the name of a variable. One that is new here is a scalar that starts at 0.
    pub(crate) fn variable(&mut self) -> Parsed<VariableId> {
        let (span, name) = (self.here(), self.word("a variable")?);
        if let Some(index) = self.test.variables.get_index_of(name).filter(|_| !self.sees("(")) {
            return Ok(VariableId(index as u32));
        }
        let is_arm = self.test.architecture == Architecture::AArch64;
        let refusal = match name.to_ascii_uppercase().as_str() {
            "PTE" | "TTD" | "PA" if self.sees("(") => "page tables are not modelled".into(),
            _ if is_arm && TRANSLATION_PREFIXES.iter().any(|prefix| name.starts_with(prefix)) => {
                format!("page tables are not modelled, and `{name}` names a part of them")
            }
            "FAULT" if self.sees("(") => "faults are not modelled".into(),
            "TAG" if self.sees("(") => "memory tags are not modelled".into(),
            _ if name.ends_with(".atag") || name.ends_with(".ctag") => "memory tags are not modelled".into(),
            "NOP" if is_arm => "instructions as values are not modelled".into(),
            _ if self.sees("(") && !self.test.architecture.has_register_sigil() => {
                format!("`{name}(...)` is not modelled")
            }
            _ if self.test.variables.len() == MAX_VARIABLES => {
                format!("more than {MAX_VARIABLES} variables are not supported")
            }
            _ => {
                let entry = self.test.variables.entry(name.into());
                let id = VariableId(entry.index() as u32);
                entry.or_default();
                return Ok(id);
            }
        };
        Err(Diagnostic::new(span, refusal))
    }

    /// A number, the address of a variable, or a label such as `P0:L1` or `label:"P0:L1"`.
    pub(crate) fn value(&mut self) -> Parsed<Value> {
        if self.sees_quoted_label() {
            return ["label", ":", "\""]
                .into_iter()
                .try_for_each(|word| self.expect(word))
                .and_then(|()| self.before("\"", Self::code_address));
        }
        if self.sees_label() { self.code_address() } else { self.data_value() }
    }

    pub(crate) fn data_value(&mut self) -> Parsed<Value> {
        let start = self.here();
        if self.sees("(") && self.ahead(2).text == ":" {
            return Err(self.error("page tables are not modelled, and this is an entry of one"));
        } else if self.sees("instr") && self.ahead(1).text == ":" {
            return Err(self.error("instructions as values are not modelled"));
        }
        self.eat("&");
        let value = match self.test.architecture {
            _ if self.sees_word() => self.address()?,
            Architecture::Arm => Value::Int(sign_extend(self.number()?, 4)),
            Architecture::C => Value::Int(self.c_number()?.into()),
            _ => Value::Int(self.number()?),
        };
        if self.sees(":") { Err(Diagnostic::new(start, "memory tags are not modelled")) } else { Ok(value) }
    }

    /// `x`, or `a[1]` for an array that has been declared.
    fn address(&mut self) -> Parsed<Value> {
        let id = self.variable()?;
        let (length, stride) = (self.test.variable(id).1.length, self.test.stride(id));
        let index = self.eat("[").then(|| self.before("]", |parser| parser.number_below(length))).transpose()?;
        Ok(Value::Address(id, index.unwrap_or(0) as i32 * stride))
    }

    /// Whether `0:` or `P0:` comes next, and then something that is no register.
    pub(super) fn sees_label(&self) -> bool {
        let (architecture, first) = (self.test.architecture, self.peek().text);
        self.ahead(1).text == ":"
            && first.strip_prefix('P').unwrap_or(first).parse::<u8>().is_ok()
            && self.ahead(2).lexeme == Lexeme::Word
            && architecture != Architecture::C
            && architecture.register(self.ahead(2).text).is_none()
    }

    pub(super) fn sees_quoted_label(&self) -> bool {
        self.sees("label") && self.ahead(1).text == ":"
    }

    /// Whether the initial state has one.
    pub(crate) fn has_label_values(&self) -> bool {
        self.early_labels.as_ref().is_some_and(|labels| !labels.is_empty())
    }

    fn code_address(&mut self) -> Parsed<Value> {
        let (thread, name) = (self.before(":", Self::thread)?, self.advance().span);
        let position = match &mut self.early_labels {
            Some(labels) => (labels.len(), labels.push(name)).0,
            None => self.position_of(thread, name)?,
        };
        Ok(Value::Code(thread as u8, position as u32))
    }

    pub(super) fn position_of(&self, thread: usize, label: Span) -> Parsed<usize> {
        let name = &self.text[label.range()];
        let position = self.test.labels.get(&(thread, Box::from(name))).copied();
        position.ok_or_else(|| Diagnostic::new(label, format!("P{thread} has no label `{name}`")))
    }

    /// Gives the labels of the initial state their positions.
    pub(super) fn place_labels(&mut self) -> Parsed<()> {
        let (mut variables, mut registers) =
            (std::mem::take(&mut self.test.variables), std::mem::take(&mut self.test.registers));
        let labels = self.early_labels.take().unwrap_or_default();
        let in_memory = variables.values_mut().flat_map(|variable| &mut variable.initial);
        for value in in_memory.chain(registers.values_mut().map(|register| &mut register.1)) {
            if let Value::Code(thread, position) = value {
                *position = self.position_of(usize::from(*thread), labels[*position as usize])? as u32;
            }
        }
        (self.test.variables, self.test.registers) = (variables, registers);
        Ok(())
    }
}
