//! The parser's state, and the pieces that all sections and all architectures share.

use super::lexer::{Lexeme, Tokens};
use crate::isa::Register;
use crate::test::{Cell, Test, Variable};
use crate::value::{Value, VariableId};
use fencewright_common::Diagnostic;
use fencewright_common::syntax::{Cursor, Parse, Parsed, split_radix};

const MAX_CELLS: usize = 256;

pub(crate) struct Parser<'a> {
    /// As far as it has been read.
    pub(crate) test: Test<'a>,
    cursor: Cursor<Tokens<'a>>,
    /// Those of the condition and the filter so far.
    pub(super) comparisons: usize,
}

impl<'a> Parse<'a> for Parser<'a> {
    fencewright_common::cursor_over!(Tokens<'a>);
}

impl<'a> Parser<'a> {
    pub(super) fn new(test: Test<'a>, tokens: Tokens<'a>) -> Self {
        Self { test, cursor: Cursor::new(tokens), comparisons: 0 }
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
            _ if has_sigil && self.sees_word() && !architecture.has_register_sigil() => {
                Register::symbolic(self.test.symbolic_registers.insert_full(self.peek().text).0)
            }
            _ => return Err(self.expected("a general-purpose register")),
        };
        self.advance();
        Ok(register)
    }

    /// Reads the name of a variable. One that is new here is a scalar that starts at 0.
    pub(crate) fn variable(&mut self) -> Parsed<VariableId> {
        let (span, name) = (self.here(), self.word("a variable")?);
        if self.sees("(") && !self.test.architecture.has_register_sigil() {
            return Err(Diagnostic::new(span, format!("`{name}(...)` is not modelled")));
        }
        match self.test.variables.get_index_of(name) {
            Some(index) => Ok(VariableId(index as u32)),
            None => {
                let id = VariableId(self.test.variables.insert_full(name, Variable::default()).0 as u32);
                self.allocate(id, 1).map(|()| id)
            }
        }
    }

    /// Gives a variable so many cells. Those that it has keep their values, and the later variables move.
    pub(super) fn allocate(&mut self, id: VariableId, length: usize) -> Parsed<()> {
        let (span, Test { variables, cells, .. }) = (self.here(), &mut self.test);
        let (earlier, rest) = variables.as_mut_slice().split_at_mut(id.0 as usize);
        let first = earlier.last().map_or(0, |(_, last)| last.first_cell + last.length);
        let variable = &mut rest[0];
        let old = first..first + variable.length;
        if length > MAX_CELLS - (cells.len() - old.len()) {
            return Err(Diagnostic::new(span, format!("more than {MAX_CELLS} memory locations are not supported")));
        }
        let cell = |index: usize| Cell {
            variable: id,
            offset: index as i32 * i32::from(variable.element.size),
            initial: cells[old.clone()].get(index).map_or(Value::Int(0), |cell| cell.initial),
        };
        let new: Vec<Cell> = (0..length).map(cell).collect();
        cells.splice(old, new);
        variable.length = length;
        let mut next = first;
        for variable in rest.values_mut() {
            variable.first_cell = next;
            next += variable.length;
        }
        Ok(())
    }

    /// A number, or the address of a variable.
    pub(crate) fn value(&mut self) -> Parsed<Value> {
        let start = self.here();
        self.eat("&");
        let value = if self.sees_word() { Value::Address(self.variable()?, 0) } else { Value::Int(self.number()?) };
        if self.sees(":") || self.sees("[") && matches!(value, Value::Address(..)) {
            return Err(Diagnostic::new(start, "labels, tags and indexed addresses are not modelled as values"));
        }
        Ok(value)
    }
}
