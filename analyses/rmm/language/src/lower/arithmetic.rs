//! The values of constants, and expressions with those folded in.

use crate::expression::{Operator, Product};
use crate::syntax::{Token, Tokens, ast};
use crate::{Defines, Expression};
use fencewright_common::Diagnostic;
use rustc_hash::{FxHashMap, FxHashSet};
use std::cell::Cell;

/// The number of the process in which it stands.
pub(super) const OWN_INDEX: &str = "me";

/// Gives the index of a register.
pub(super) type Registers<'r, 'a> = &'r dyn Fn(Token<'a>) -> Result<usize, Diagnostic>;

/// Of the constants that an error lists.
const MAX_LISTED: usize = 20;

pub(super) struct Arithmetic<'s, 'a> {
    pub(super) tokens: &'s Tokens<'a>,
    constants: FxHashMap<&'a str, (i64, Token<'a>)>,
    /// No constant has the name of one, and one that is called `me` hides the own index.
    variables: FxHashSet<&'a str>,
    /// The first uses of what some methods cannot handle.
    pub(super) own_index: Cell<Option<Token<'a>>>,
    pub(super) nonlinear: Cell<Option<Token<'a>>>,
}

impl<'s, 'a> Arithmetic<'s, 'a> {
    pub(super) fn new(file: &ast::File<'a>, defines: &Defines, tokens: &'s Tokens<'a>) -> Result<Self, Diagnostic> {
        let data = file.data.iter().chain(file.processes.iter().flat_map(|process| &process.data));
        let variables = data.map(|declaration| declaration.name.text).collect();
        let (constants, own_index, nonlinear) = Default::default();
        let mut arithmetic = Self { tokens, constants, variables, own_index, nonlinear };
        for (name, value) in &file.constants {
            arithmetic.declare(*name, value, defines)?;
        }
        Ok(arithmetic)
    }

    fn declare(&mut self, name: Token<'a>, value: &ast::Expression<'a>, defines: &Defines) -> Result<(), Diagnostic> {
        let error = |problem| self.tokens.error(name, format!("`{}` {problem}", name.text));
        if let Some((_, first)) = self.constants.get(name.text) {
            return Err(error("is declared twice").related(first.span, "first declared here"));
        } else if name.text == OWN_INDEX {
            return Err(error("is a process's own index").help("give the constant another name"));
        } else if self.variables.contains(name.text) {
            return Err(error("is both a constant and a variable").help("rename one of them"));
        }
        let value = match defines.get(name.text) {
            Some(&given) => self.without_registers(value, None).map(|_| given)?,
            None => self.constant(value, None)?,
        };
        self.constants.insert(name.text, (value, name));
        Ok(())
    }

    /// A value that must be known before the program runs, in a process or outside all.
    pub(super) fn constant(&self, written: &ast::Expression<'a>, process: Option<usize>) -> Result<i64, Diagnostic> {
        let value = self.without_registers(written, process)?;
        value.value(&[]).ok_or_else(|| {
            let mut divides_by_zero = false;
            value.visit_divisors(&mut |divisor| divides_by_zero |= divisor.as_constant() == Some(0));
            let problem = if divides_by_zero { "this divides by zero" } else { "this number does not fit in 64 bits" };
            self.tokens.error(written.first, problem)
        })
    }

    fn without_registers(
        &self,
        written: &ast::Expression<'a>,
        process: Option<usize>,
    ) -> Result<Expression, Diagnostic> {
        self.expression(written, process, &|register| {
            let help = "a register has no value before the program runs; use a `const`";
            Err(self.tokens.error(register, "expected a number or a constant").help(help))
        })
    }

    pub(super) fn expression(
        &self,
        written: &ast::Expression<'a>,
        process: Option<usize>,
        registers: Registers<'_, 'a>,
    ) -> Result<Expression, Diagnostic> {
        let mut sum = Expression::default();
        for (sign, term) in &written.terms {
            let value = match term {
                ast::Term::Number(number) => Expression::number((*number).into()),
                ast::Term::Register(name) => Expression::register(registers(*name)?),
                ast::Term::Name(name) => Expression::number(self.named(*name, process)?.into()),
                ast::Term::Product(left, others) => {
                    let (first, mut rest) = (self.expression(left, process, registers)?, Vec::new());
                    for (operator, operand) in others {
                        rest.push((*operator, self.expression(operand, process, registers)?));
                    }
                    let product = Product { first, rest };
                    linear(&product).unwrap_or_else(|| {
                        self.nonlinear.set(self.nonlinear.get().or(Some(left.first)));
                        Expression { products: vec![(1, product)], ..Expression::default() }
                    })
                }
            };
            sum = sum.plus(*sign, value);
        }
        Ok(sum)
    }

    /// Notes that the program needs the number of a process.
    pub(super) fn own_index(&self, written: Token<'a>, process: usize) -> i64 {
        self.own_index.set(self.own_index.get().or(Some(written)));
        process as i64
    }

    fn named(&self, name: Token<'a>, process: Option<usize>) -> Result<i64, Diagnostic> {
        let text = name.text;
        match (self.constants.get(text), process) {
            (Some(&(value, _)), _) => Ok(value),
            _ if self.variables.contains(text) => Err(self
                .tokens
                .error(name, format!("expected a number, a constant or a register, found the variable `{text}`"))
                .help(format!("memory cannot stand in an expression: first `read: $r := {text}`"))),
            (None, Some(process)) if text == OWN_INDEX => Ok(self.own_index(name, process)),
            (None, None) if text == OWN_INDEX => {
                Err(self.tokens.error(name, "`me` is a process's own index, and has no value outside a process"))
            }
            (None, _) => Err(self.tokens.error(name, format!("there is no constant `{text}`")).help(format!(
                "declare it first, as in `const {text} = 2`; a register starts with `$`, and the own index is `me`"
            ))),
        }
    }
}

pub(crate) fn check_defines(file: &ast::File<'_>, defines: &Defines) -> Result<(), String> {
    let declared = FxHashSet::from_iter(file.constants.iter().map(|(name, _)| name.text));
    let Some(unknown) = defines.keys().find(|name| !declared.contains(name.as_str())) else { return Ok(()) };
    let known = Vec::from_iter(file.constants.iter().take(MAX_LISTED).map(|(name, _)| name.text));
    let help = match known[..] {
        [] => format!("declare it at the start, as in `const {unknown} = 2`"),
        _ => format!("it has `{}`", known.join("`, `")),
    };
    Err(format!("the program has no constant `{unknown}` to set; {help}"))
}

/// The product as a sum, if it is one whose numbers fit in 64 bits, also when negated.
fn linear(Product { first, rest }: &Product) -> Option<Expression> {
    let (mut factor, mut variable) = first.as_constant().map_or((1, Some(first)), |value| (value, None));
    for (operator, operand) in rest {
        match (operand.as_constant(), *operator, variable) {
            (Some(value), Operator::Times, _) | (Some(value), _, None) => factor = operator.apply(factor, value)?,
            (None, Operator::Times, None) => variable = Some(operand),
            _ => return None,
        }
    }
    let scaled = |number: i128| i64::try_from(number.checked_mul(factor)?).ok().filter(|&it| it != i64::MIN);
    let Some(variable) = variable else { return Some(Expression::number(scaled(1)?.into())) };
    variable.is_linear().then_some(())?;
    let terms = variable.terms.iter().map(|&(own, register)| Some((scaled(own.into())?, register)));
    Some(Expression { terms: terms.collect::<Option<_>>()?, ..Expression::number(scaled(variable.constant)?.into()) })
}
