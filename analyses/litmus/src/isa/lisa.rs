//! LISA, whose instructions mean what the model makes of their annotations.

use super::{Access, Annotated, Code, Instruction, Link, Register, Step, Temp};
use crate::syntax::Parser;
use crate::value::{Op, Value};
use crate::vocabulary::{ATOMIC, FENCE, Marks, TOTAL_FENCE};
use fencewright_common::syntax::{Parse, Parsed};

#[derive(Clone, Copy, PartialEq)]
enum Operand {
    Register(Register),
    Constant(Value),
}

/// `(add r1 1)`, or a lone operand.
struct Operation(Option<(Op, bool, Operand)>, Operand);

pub(super) fn instruction(parser: &mut Parser, mnemonic: &str) -> Parsed<Option<Instruction>> {
    let mut code = Code::default();
    let kind = match mnemonic {
        "nop" => return Ok(Some(code.into())),
        "mov" => {
            let (register, operation) = (parser.register()?, operation(parser)?);
            let value = operation.evaluate(&mut code, None);
            code.write(register, value);
            return Ok(Some(code.into()));
        }
        "r" => "R",
        "w" => "W",
        "f" => "F",
        "rmw" => "RMW",
        "b" => "B",
        _ => return Ok(None),
    };
    let tags = if parser.eat("[") { parser.list_until("]", Parser::annotation)? } else { Vec::new() };
    let mut annotated = Annotated { kind, annotations: tags, fenced: None };
    let instruction = match kind {
        "R" => load(parser, code)?,
        "W" => store(parser, code)?,
        "RMW" => read_modify_write(parser, code)?,
        "B" => branch(parser, code, &mut annotated.annotations)?,
        _ => fence(parser, code, &mut annotated)?,
    };
    Ok(Some(Instruction { lisa: Some(Box::new(annotated)), ..instruction }))
}

fn load(parser: &mut Parser, mut code: Code) -> Parsed<Instruction> {
    let (register, access) = (parser.register()?, addressed(parser, &mut code, 0)?);
    let value = code.load(access);
    code.write(register, value);
    Ok(code.into())
}

fn store(parser: &mut Parser, mut code: Code) -> Parsed<Instruction> {
    let access = addressed(parser, &mut code, 0)?;
    let value = match operand(parser)? {
        Operand::Register(register) => code.read_data(register),
        constant => constant.evaluate(&mut code, None),
    };
    code.store(access, value);
    Ok(code.into())
}

/// In the operation, the destination register stands for the value that is read.
fn read_modify_write(parser: &mut Parser, mut code: Code) -> Parsed<Instruction> {
    let (register, operation, access) = (parser.register()?, operation(parser)?, addressed(parser, &mut code, ATOMIC)?);
    let old = code.load(access);
    let value = operation.evaluate(&mut code, Some((register, old)));
    let store = code.store(access, value);
    code.link(Link::Control, old, store);
    code.write(register, old);
    Ok(code.into())
}

fn fence(parser: &mut Parser, mut code: Code, annotated: &mut Annotated) -> Parsed<Instruction> {
    let is_total = !parser.sees("{");
    code.event(if is_total { FENCE | TOTAL_FENCE } else { FENCE }, None);
    let mut labels = || parser.expect("{").and_then(|()| parser.list_until("}", Parser::label));
    annotated.fenced = if is_total { None } else { Some([labels()?, labels()?]) };
    Ok(code.into())
}

/// `b[] L`, `b[] r1 L`, or in the older spelling `b[eq] r1, 0 L`.
fn branch(parser: &mut Parser, mut code: Code, annotations: &mut Vec<String>) -> Parsed<Instruction> {
    if !parser.sees_register() {
        return parser.jump(code, None);
    }
    let mut condition = code.read(parser.register()?);
    if parser.sees(",") {
        let on_equal = match annotations.join(",").as_str() {
            "eq" => true,
            "ne" | "neq" => false,
            _ => return Err(parser.expected("a label")),
        };
        annotations.clear();
        parser.advance();
        let other = operand(parser)?.evaluate(&mut code, None);
        let equal = code.apply(Op::Equal, condition, other);
        condition = code.truth(equal, on_equal);
    }
    parser.decided_jump(code, condition)
}

/// LISA has no sizes, so an access takes the whole value.
fn addressed(parser: &mut Parser, code: &mut Code, marks: Marks) -> Parsed<Access> {
    let mut address = operand(parser)?.evaluate(code, None);
    if parser.eat("+") {
        let offset = operand(parser)?.evaluate(code, None);
        address = code.apply(Op::Add, address, offset);
    }
    Ok(Access { address, size: 8, marks })
}

fn operand(parser: &mut Parser) -> Parsed<Operand> {
    match () {
        () if parser.sees_register() => parser.register().map(Operand::Register),
        () if parser.sees_word() => parser.variable().map(|variable| Operand::Constant(Value::Address(variable, 0))),
        () => parser.number().map(|number| Operand::Constant(Value::Int(number))),
    }
}

fn operation(parser: &mut Parser) -> Parsed<Operation> {
    if !parser.eat("(") {
        return Ok(Operation(None, operand(parser)?));
    }
    let (op, is_plain) = match parser.peek().text {
        "add" => (Op::Add, true),
        "and" => (Op::And, true),
        "xor" => (Op::Xor, true),
        "eq" => (Op::Equal, true),
        "ne" | "neq" => (Op::Equal, false),
        _ => return Err(parser.expected("`add`, `and`, `xor`, `eq` or `neq`")),
    };
    parser.advance();
    let operation = Operation(Some((op, is_plain, operand(parser)?)), operand(parser)?);
    parser.expect(")").map(|()| operation)
}

impl Operand {
    fn evaluate(self, code: &mut Code, known: Option<(Register, Temp)>) -> Temp {
        match (self, known) {
            (Self::Register(register), Some((known, value))) if register == known => value,
            (Self::Register(register), _) => code.read(register),
            (Self::Constant(value), _) => code.push(Step::Constant(value)),
        }
    }
}

impl Operation {
    fn evaluate(self, code: &mut Code, known: Option<(Register, Temp)>) -> Temp {
        let last = self.1.evaluate(code, known);
        let Some((op, is_plain, first)) = self.0 else { return last };
        let first = first.evaluate(code, known);
        let result = code.apply(op, first, last);
        code.truth(result, is_plain)
    }
}
