//! The parser's position, and the pieces that all sections and all architectures share.

use super::lexer::{is_number, is_word};
use crate::isa::Register;
use crate::test::{Cell, Test, Variable};
use crate::value::{Value, VariableId};
use fencewright_common::syntax::{MAX_NESTING, too_deep};
use fencewright_common::{Diagnostic, Span};

const MAX_CELLS: usize = 256;

pub(crate) type Parsed<T> = Result<T, Diagnostic>;

pub(crate) struct Parser<'a> {
    /// As far as it has been read.
    pub(crate) test: Test<'a>,
    text: &'a str,
    tokens: Vec<Span>,
    pub(super) at: usize,
    depth: usize,
    /// Those of the condition and the filter so far.
    pub(super) comparisons: usize,
    /// The registers of the initial state, whose threads are checked once the program is known.
    pub(super) named_threads: Vec<(usize, Span)>,
}

impl<'a> Parser<'a> {
    pub(super) fn new(test: Test<'a>, text: &'a str, tokens: Vec<Span>) -> Self {
        Self { test, text, tokens, at: 0, depth: 0, comparisons: 0, named_threads: Vec::new() }
    }

    /// Empty at the end.
    pub(crate) fn peek(&self, ahead: usize) -> &'a str {
        self.tokens.get(self.at + ahead).map_or("", |span| &self.text[span.range()])
    }

    pub(crate) fn advance(&mut self) -> &'a str {
        let token = self.peek(0);
        self.at += usize::from(!token.is_empty());
        token
    }

    pub(crate) fn eat(&mut self, token: &str) -> bool {
        let found = self.peek(0) == token;
        self.at += usize::from(found);
        found
    }

    pub(crate) fn expect(&mut self, token: &str) -> Parsed<()> {
        if self.eat(token) { Ok(()) } else { Err(self.expected(&format!("`{token}`"))) }
    }

    pub(crate) fn here(&self) -> Span {
        self.tokens[self.at]
    }

    /// From `start` to the last token that was read.
    pub(crate) fn since(&self, start: Span) -> Span {
        Span { start: start.start, end: self.tokens[self.at.saturating_sub(1)].end.max(start.end) }
    }

    pub(crate) fn expected(&self, what: &str) -> Diagnostic {
        let message = match self.peek(0) {
            "" => format!("expected {what}, found the end of the file"),
            token => format!("expected {what}, found `{}`", token[..token.floor_char_boundary(40)].escape_debug())
                .replace(r"\\", r"\"),
        };
        Diagnostic::new(self.here(), message)
    }

    pub(crate) fn sees_word(&self) -> bool {
        is_word(self.peek(0))
    }

    pub(crate) fn sees_number(&self) -> bool {
        is_number(self.peek(usize::from(self.peek(0) == "-")))
    }

    pub(crate) fn word(&mut self, what: &str) -> Parsed<&'a str> {
        if self.sees_word() { Ok(self.advance()) } else { Err(self.expected(what)) }
    }

    /// Decimal, or with `0x` or `0b`. It may be a signed or an unsigned number of 64 bits.
    pub(crate) fn number(&mut self) -> Parsed<i64> {
        let is_negative = self.eat("-");
        let magnitude = match self.peek(0).split_at_checked(2) {
            Some(("0x" | "0X", digits)) => u64::from_str_radix(digits, 16),
            Some(("0b" | "0B", digits)) => u64::from_str_radix(digits, 2),
            _ => self.peek(0).parse(),
        };
        let magnitude = magnitude.ok().filter(|&magnitude| !is_negative || magnitude <= 1 << 63);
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
        self.peek(0) == "%" || self.test.architecture.register(self.peek(0)).is_some()
    }

    pub(crate) fn register(&mut self) -> Parsed<Register> {
        let architecture = self.test.architecture;
        let has_sigil = self.eat("%");
        let register = match architecture.register(self.peek(0)) {
            Some(register) if !has_sigil || architecture.has_register_sigil() => register,
            _ if has_sigil && self.sees_word() && !architecture.has_register_sigil() => {
                Register::symbolic(self.test.symbolic_registers.insert_full(self.peek(0)).0)
            }
            _ => return Err(self.expected("a general-purpose register")),
        };
        self.advance();
        Ok(register)
    }

    /// Reads the name of a variable. One that is new here is a scalar that starts at 0.
    pub(crate) fn variable(&mut self) -> Parsed<VariableId> {
        let (span, name) = (self.here(), self.word("a variable")?);
        if self.peek(0) == "(" && !self.test.architecture.has_register_sigil() {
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
        let (Test { variables, cells, .. }, span) = (&mut self.test, self.tokens[self.at]);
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
        if self.peek(0) == ":" || self.peek(0) == "[" && matches!(value, Value::Address(..)) {
            return Err(Diagnostic::new(start, "labels, tags and indexed addresses are not modelled as values"));
        }
        Ok(value)
    }

    pub(super) fn nested<T>(&mut self, rule: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        if self.depth == MAX_NESTING {
            return Err(Diagnostic::new(self.here(), too_deep()));
        }
        self.depth += 1;
        let parsed = rule(self);
        self.depth -= 1;
        parsed
    }
}
