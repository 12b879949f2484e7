//! Terms in SMT-LIB, and numbers from there.

use super::terms::{AtomId, Head, Monomial, Symbol, TermId, Terms};
use fencewright_civlc::model::{Binary, Number, Type};
use std::collections::BTreeSet;

pub(super) fn sort(is_integer: bool) -> &'static str {
    if is_integer { "Int" } else { "Real" }
}

fn numeral(number: Number, is_integer: bool) -> String {
    let (numerator, denominator) = number.parts();
    let size = match numerator.unsigned_abs() {
        size if is_integer => size.to_string(),
        size => format!("(/ {size}.0 {denominator}.0)"),
    };
    if numerator < 0 { format!("(- {size})") } else { size }
}

/// Of at least one operand.
pub(super) fn joined(operator: &str, operands: impl IntoIterator<Item = String>) -> String {
    match &Vec::from_iter(operands)[..] {
        [only] => only.clone(),
        all => format!("({operator} {})", all.join(" ")),
    }
}

pub(super) fn name(head: Head) -> String {
    let [kind, ty, number, detail] = head.words();
    format!("u{kind}_{ty}_{number}_{detail}")
}

impl Terms {
    /// Asserts the tests, after declaring what is in them. Their order makes no difference.
    pub(super) fn script(&self, tests: &[TermId]) -> String {
        let unknowns = BTreeSet::from_iter(tests.iter().flat_map(|&test| &self[test].traits.unknowns).copied());
        let declarations = BTreeSet::from_iter(unknowns.iter().map(|&atom| {
            let parameters = Vec::from_iter(self.parameters(atom).into_iter().map(sort)).join(" ");
            format!("(declare-fun {} ({parameters}) {})\n", name(self[atom].head), sort(self[atom].traits.is_integer))
        }));
        let is_free = |&&atom: &&AtomId| self.is_closed(atom) || self[atom].arguments.is_empty();
        let bounds = unknowns.iter().filter(is_free).filter_map(|&atom| self.bounds(atom));
        let assertions = BTreeSet::from_iter(bounds.chain(tests.iter().map(|&test| self.formula(test))));
        declarations.into_iter().chain(assertions.iter().map(|it| format!("(assert {it})\n"))).collect()
    }

    /// Whether it has no product of unknowns, no operation on their bits and no quantifier.
    pub(super) fn is_linear(&self, term: TermId) -> bool {
        self[term].monomials.iter().all(|part| match part.powers[..] {
            [] => true,
            [(atom, 1)] => match (self[atom].head, &*self[atom].arguments) {
                (Head::Exists | Head::BitAnd | Head::BitOr | Head::BitXor, _) => false,
                (Head::Quotient, &[_, divisor]) if self.as_number(divisor).is_none() => false,
                (_, arguments) => arguments.iter().all(|&argument| self.is_linear(argument)),
            },
            _ => false,
        })
    }

    /// For each of an unknown's, whether it is an integer.
    fn parameters(&self, unknown: AtomId) -> Vec<bool> {
        let types = &self.program.types;
        if let Some(Symbol::Abstract(function, _)) = self.symbol(unknown)
            && let Type::Function(signature) = &types[self.program[function].ty]
        {
            return signature.parameters.iter().map(|&ty| !matches!(types[ty], Type::Real { .. })).collect();
        }
        vec![true; self[unknown].arguments.len()]
    }

    fn bounds(&self, unknown: AtomId) -> Option<String> {
        let [least, most] = <[_; 2]>::from(self.range_of_atom(unknown)?).map(|it| numeral(Number::whole(it), true));
        Some(format!("(<= {least} {} {most})", self.factor(unknown)))
    }

    fn formula(&self, test: TermId) -> String {
        match self.as_atom(test) {
            Some(atom) => self.formula_of_atom(atom),
            None => (self.as_number(test) != Some(Number::ZERO)).to_string(),
        }
    }

    fn formula_of_atom(&self, test: AtomId) -> String {
        let compared = |relation: &str, number: TermId| {
            let is_integer = self.is_integer(number);
            format!("({relation} {} {})", self.number(number, is_integer), numeral(Number::ZERO, is_integer))
        };
        match (self[test].head, &*self[test].arguments) {
            (Head::IsZero, &[number]) => compared("=", number),
            (Head::IsNegative, &[number]) => compared("<", number),
            (Head::Not, &[inner]) => format!("(not {})", self.formula(inner)),
            (Head::Exists, &[bound, body]) => {
                let parts = self.as_atom(bound).and_then(|it| self.bounds(it)).into_iter().chain([self.formula(body)]);
                let is_integer = self.is_integer(bound);
                format!("(exists (({} {})) {})", self.number(bound, is_integer), sort(is_integer), joined("and", parts))
            }
            (_, all) => joined("and", all.iter().map(|&it| self.formula(it)).chain(["true".into()])),
        }
    }

    /// As an integer, or else as a real.
    pub(super) fn number(&self, term: TermId, is_integer: bool) -> String {
        let factors = |powers: &[(AtomId, i32)], sign: i32| {
            let text = |atom: AtomId| match self[atom].traits.is_integer && !is_integer {
                true => format!("(to_real {})", self.factor(atom)),
                false => self.factor(atom),
            };
            Vec::from_iter(powers.iter().flat_map(|&(atom, power)| (0..sign * power).map(move |_| text(atom))))
        };
        let product = |Monomial { coefficient, powers }: &Monomial| {
            let own = (*coefficient != Number::ONE || powers.iter().all(|it| it.1 < 0)).then_some(*coefficient);
            let above = joined("*", own.map(|it| numeral(it, is_integer)).into_iter().chain(factors(powers, 1)));
            joined("/", [above].into_iter().chain(factors(powers, -1)))
        };
        match &*self[term].monomials {
            [] => numeral(Number::ZERO, is_integer),
            all => joined("+", all.iter().map(product)),
        }
    }

    /// In its own sort.
    fn factor(&self, atom: AtomId) -> String {
        let (head, arguments) = (self[atom].head, &self[atom].arguments);
        let [integer, real] = [true, false].map(|is_integer| move |at: usize| self.number(arguments[at], is_integer));
        match head {
            Head::Unknown(..) if arguments.is_empty() => name(head),
            Head::Unknown(..) => {
                let given =
                    arguments.iter().zip(self.parameters(atom)).map(|(&it, is_integer)| self.number(it, is_integer));
                format!("({} {})", name(head), Vec::from_iter(given).join(" "))
            }
            Head::Quotient => {
                format!("(let ((a {}) (b {})) (ite (< a 0) (- (div (- a) b)) (div a b)))", integer(0), integer(1))
            }
            Head::FloorQuotient => format!("(div {} {})", integer(0), integer(1)),
            Head::Modulo => format!("(mod {} {})", integer(0), integer(1)),
            Head::Truncate => format!("(let ((a {})) (ite (< a 0.0) (- (to_int (- a))) (to_int a)))", real(0)),
            Head::Group => real(0),
            Head::BitAnd | Head::BitOr | Head::BitXor => unreachable!("such a question is put in bit vectors"),
            _ => format!("(ite {} 1 0)", self.formula_of_atom(atom)),
        }
    }
}

/// One such as `(/ (- 1.0) 3.0)`. `None` for a root, or for one that is too large.
pub(super) fn parse_number(text: &str) -> Option<Number> {
    let (mut value, mut sign) = (None, 1);
    for word in text.split(|it: char| it.is_whitespace() || it == '(' || it == ')') {
        match word {
            "" | "/" => {}
            "-" => sign = -sign,
            _ => {
                let whole = Number::whole(word.strip_suffix(".0").unwrap_or(word).parse().ok()?);
                value = Some(value.map_or(Ok(whole), |above| Binary::Divide.apply(above, whole)).ok()?);
            }
        }
    }
    Binary::Multiply.apply(value?, sign.into()).ok()
}
