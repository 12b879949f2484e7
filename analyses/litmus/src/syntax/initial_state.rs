//! `{ int x = 1; 0:X1 = x; }`

use super::Parser;
use crate::test::Type;
use crate::value::Value;
use fencewright_common::Diagnostic;
use fencewright_common::syntax::{Parse, Parsed};

const POINTER: Type = Type { size: 8, is_signed: false };

impl Parser<'_> {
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
        let declared = self.declared_type()?;
        if self.sees("%") || self.ahead(1).text == ":" {
            return self.declare_register(declared);
        }
        let is_bracketed = self.eat("[");
        let id = self.variable()?;
        if is_bracketed {
            self.expect("]")?;
        }
        let variable = &mut self.test.variables[id.0 as usize];
        variable.element = declared.unwrap_or(variable.element);
        let mut length = variable.length;
        if self.eat("[") {
            length = usize::try_from(self.number()?).unwrap_or(usize::MAX).max(1);
            self.expect("]")?;
            self.test.variables[id.0 as usize].is_array = true;
        }
        if self.test.variable(id).1.is_array {
            self.allocate(id, length)?;
        }
        if self.eat("=") {
            let variable = self.test.variable(id).1;
            let (first, length) = (variable.first_cell, variable.length);
            let values = if variable.is_array { self.values(length)? } else { vec![self.value()?] };
            self.test.cells[first..].iter_mut().zip(values).for_each(|(cell, value)| cell.initial = value);
        }
        Ok(())
    }

    /// One of a thread that is not there is harmless, and generated tests have them.
    fn declare_register(&mut self, declared: Option<Type>) -> Parsed<()> {
        let thread = if self.sees("%") { None } else { Some(self.before(":", Self::thread)?) };
        let register = self.register()?;
        let value = self.eat("=").then(|| self.value()).transpose()?;
        let entry = self.test.registers.entry((thread, register)).or_insert((Type::default(), Value::Int(0)));
        *entry = (declared.unwrap_or(entry.0), value.unwrap_or(entry.1));
        Ok(())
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
    pub(super) fn thread(&mut self) -> Parsed<usize> {
        let token = self.peek().text;
        let thread = token.strip_prefix('P').unwrap_or(token).parse().map_err(|_| self.expected("a thread"))?;
        self.advance();
        Ok(thread)
    }

    fn declared_type(&mut self) -> Parsed<Option<Type>> {
        let names_type = self.sees_word() && !["=", ":", ";", "}", "(", ""].contains(&self.ahead(1).text);
        let base = (names_type
            && (self.ahead(1).text != "[" || self.ahead(3).text == "]" && type_named(self.peek().text).is_some()))
        .then(|| self.type_name());
        let base = base.transpose()?;
        Ok(if self.eat("*") { Some(POINTER) } else { base })
    }

    pub(super) fn type_name(&mut self) -> Parsed<Type> {
        let (span, name) = (self.here(), self.advance().text);
        type_named(name).ok_or_else(|| Diagnostic::new(span, format!("the type `{name}` is not modelled")))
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
