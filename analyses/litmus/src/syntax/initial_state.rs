//! `{ int x = 1; 0:X1 = x; }`

use super::Parser;
use crate::hash::{Declared, Place};
use crate::isa::Architecture;
use crate::test::Type;
use crate::value::Value;
use fencewright_common::Diagnostic;
use fencewright_common::syntax::{Parse, Parsed};

const MAX_ELEMENTS: usize = 1 << 20;

const POINTER: Type = Type { size: 8, is_signed: false };

impl<'a> Parser<'a> {
    pub(super) fn initial_state(&mut self) -> Parsed<()> {
        self.expect("{")?;
        while !self.eat("}") {
            if !self.eat(";") {
                self.declaration()?;
                if !self.sees("}") {
                    self.expect(";")?;
                }
            }
        }
        self.eat(";");
        Ok(())
    }

    fn declaration(&mut self) -> Parsed<()> {
        let (declared, written) = self.declared_type()?;
        if self.sees("%") || self.ahead(1).text == ":" {
            return self.declare_register(declared, written);
        }
        let is_bracketed = self.eat("[");
        let (place, id) = (Place::Variable(self.peek().text), self.variable()?.0 as usize);
        if is_bracketed {
            self.expect("]")?;
        }
        let length =
            self.eat("[").then(|| self.before("]", |parser| parser.number_below(MAX_ELEMENTS + 1))).transpose()?;
        let variable = &mut self.test.variables[id];
        variable.element = declared.unwrap_or(variable.element);
        (variable.is_array, variable.length) =
            length.map_or((variable.is_array, variable.length), |it| (true, it.max(1)));
        variable.initial.truncate(variable.length);
        let (is_array, length, mut text) = (variable.is_array, variable.length, None);
        if self.eat("=") {
            let values = if is_array { self.values(length)? } else { vec![self.initial_value(&mut text)?] };
            self.test.variables[id].initial = values;
        }
        self.digest.declare(place, Declared { length: is_array.then_some(length), value: text, ..written });
        Ok(())
    }

    /// One of a thread that is not there is harmless, and generated tests have them.
    fn declare_register(&mut self, declared: Option<Type>, mut written: Declared<'a>) -> Parsed<()> {
        let thread = if self.sees("%") { None } else { Some(self.before(":", Self::thread)?) };
        let register = self.register()?;
        let place = Place::register(thread, self.cursor.previous.text);
        let value = self.eat("=").then(|| self.initial_value(&mut written.value)).transpose()?;
        let entry = self.test.registers.entry((thread, register)).or_insert((Type::default(), Value::Int(0)));
        *entry = (declared.unwrap_or(entry.0), value.unwrap_or(entry.1));
        self.digest.declare(place, written);
        Ok(())
    }

    fn initial_value(&mut self, text: &mut Option<&'a str>) -> Parsed<Value> {
        let is_wrapped = self.eat("ATOMIC_INIT") && self.expect("(").map(|()| true)?;
        self.eat("&");
        let (start, value) = (self.here(), self.value()?);
        let written = self.text_since(start);
        *text = Some(written.strip_prefix('P').filter(|_| matches!(value, Value::Code(..))).unwrap_or(written));
        if is_wrapped { self.expect(")").map(|()| value) } else { Ok(value) }
    }

    /// `{1, 2}`, for an array.
    pub(super) fn values(&mut self, length: usize) -> Parsed<Vec<Value>> {
        let mut values = Vec::new();
        for at in 0..length {
            self.expect(if at == 0 { "{" } else { "," })?;
            values.push(self.value()?);
        }
        self.expect("}").map(|()| values)
    }

    /// `0` or `P0`.
    pub(crate) fn thread(&mut self) -> Parsed<usize> {
        let token = self.peek().text;
        let thread = token.strip_prefix('P').unwrap_or(token).parse().map_err(|_| self.expected("a thread"))?;
        self.advance();
        Ok(thread)
    }

    fn sees_type(&self) -> bool {
        self.sees_word()
            && !["=", ":", ";", "}", "(", ""].contains(&self.ahead(1).text)
            && (self.ahead(1).text != "[" || self.ahead(3).text == "]" && type_named(self.peek().text).is_some())
    }

    fn declared_type(&mut self) -> Parsed<(Option<Type>, Declared<'a>)> {
        let (mut declared, start) = (None, self.here());
        while self.sees_type() && (declared.is_none() || self.test.architecture == Architecture::C) {
            declared = Some(self.type_name()?);
        }
        let (name, mut is_pointer) = (declared.map(|_| self.text_since(start)), false);
        while self.eat("*") {
            is_pointer = true;
        }
        if let (Some(name), Architecture::C, false) = (name, self.test.architecture, is_pointer) {
            self.note_if_unlike_int(name);
        }
        let declared = if is_pointer && self.test.architecture != Architecture::C { Some(POINTER) } else { declared };
        Ok((declared, Declared { name, is_pointer, length: None, value: None }))
    }

    /// In C every value is an `int`, and a type can only show less of it.
    pub(super) fn type_name(&mut self) -> Parsed<Type> {
        let (span, name) = (self.here(), self.advance().text);
        match type_named(name) {
            known if self.test.architecture == Architecture::C && !name.contains("128") => {
                Ok(known.filter(|known| known.size <= 4).unwrap_or_default())
            }
            Some(known) => Ok(known),
            None if name == "pteval_t" => Err(Diagnostic::new(span, "page tables are not modelled")),
            None => Err(Diagnostic::new(span, format!("the type `{name}` is not modelled"))),
        }
    }
}

fn type_named(name: &str) -> Option<Type> {
    let (is_signed, name) = name.strip_prefix('u').map_or((true, name), |signed| (false, signed));
    let size = match name {
        "char" | "int8_t" => 1,
        "short" | "int16_t" => 2,
        "int" | "int32_t" | "atomic_t" | "atomic_int" => 4,
        "long" | "int64_t" | "intptr_t" => 8,
        _ => return None,
    };
    Some(Type { size, is_signed })
}
