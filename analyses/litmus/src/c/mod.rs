//! Tests in C: those of the Linux kernel, whose operations a file of macros defines, and those of C11.
//!
//! A function is parsed to a tree, and the tree is lowered to the instructions that all architectures have: one for
//! each statement. As in herd7, every value is an `int`, and the events of one statement are in program order only
//! where one needs the other.

mod c11;
mod expressions;
mod grammar;
mod kernel;
mod macros;
mod statements;
mod tree;
mod types;

pub(crate) use macros::Macros;

use crate::syntax::{MAX_THREADS, Parser};
use crate::value::Value;
use fencewright_common::Span;
use fencewright_common::syntax::{Parse, Parsed};

/// What decides the meaning of a test's calls.
#[derive(Clone, Copy)]
pub(crate) struct Dialect<'a> {
    pub macros: &'a Macros,
    /// The variant `lkmmv2`: both events of an update bear its annotation, and the model makes of that what it will.
    pub keeps_annotations: bool,
}

impl Parser<'_> {
    pub(crate) fn functions(&mut self, dialect: Dialect) -> Parsed<()> {
        while self.test.threads.is_empty() || !self.sees_end_of_program() {
            self.within_limit(self.test.threads.len() + 1, MAX_THREADS, "threads")?;
            self.function(dialect)?;
        }
        self.placements()
    }

    fn function(&mut self, dialect: Dialect) -> Parsed<()> {
        let thread = self.test.threads.len();
        if self.eat("void") {
            self.eat("*");
        }
        self.expect(&format!("P{thread}"))?;
        self.expect("(")?;
        if self.ahead(1).text == ")" {
            self.eat("void");
        }
        let parameters = self.list_until(")", |parser| parser.parameter(thread))?;
        let (start, body) = (self.here(), self.block()?);
        let inside = Span { start: start.end, end: self.since(start).end - 1 };
        self.digest.function(thread, &parameters.join(", "), &self.text[inside.range()]);
        let code = statements::lower(&body, &mut self.test, dialect)?;
        self.test.threads.push(code);
        Ok(())
    }

    /// A parameter points to the variable of its name. Returns its text for the hash.
    fn parameter(&mut self, thread: usize) -> Parsed<String> {
        let spelling = self.c_type()?;
        let pointee = spelling.strip_suffix('*');
        self.note_if_unlike_int(
            pointee.ok_or_else(|| self.error("a parameter must be a pointer to a shared variable"))?,
        );
        let (name, variable) = (self.peek().text, self.variable()?);
        let register = self.test.named_register(name);
        self.test.registers.entry((Some(thread), register)).or_insert((Default::default(), Value::Int(0))).1 =
            Value::Address(variable, 0);
        Ok(format!("{spelling} {name}"))
    }
}
