//! Questions that combine the bits of two unknown integers, which solvers decide only in the theory of bit vectors.
//!
//! All values of a question get one width, at which nothing in it can overflow. So it means just what it does of integers.

use super::smtlib::{joined, name};
use super::terms::{AtomId, Head, Monomial, TermId, Terms};
use fencewright_civlc::model::Number;
use std::collections::BTreeSet;

const MAX_WIDTH: u32 = 256;

pub(super) struct BitVectors<'a> {
    terms: &'a Terms,
    width: u32,
}

/// With a sign.
fn bits_of(whole: i128) -> u32 {
    i128::BITS + 1 - whole.unsigned_abs().leading_zeros()
}

impl Terms {
    /// Enough for the term, and for each of its parts. `None` if there is no such number, or one of those is a real.
    fn width(&self, term: TermId) -> Option<u32> {
        let of_product = |Monomial { coefficient, powers }: &Monomial| {
            powers.iter().try_fold(bits_of(coefficient.as_whole()?) - 1, |sum, &(atom, power)| {
                Some(sum + u32::try_from(power).ok()? * self.width_of_atom(atom)?).filter(|&sum| sum <= MAX_WIDTH)
            })
        };
        let parts = &self[term].monomials;
        let widest = parts.iter().try_fold(0, |widest, part| Some(of_product(part)?.max(widest)))?;
        Some(widest + bits_of(parts.len() as i128))
    }

    fn width_of_atom(&self, atom: AtomId) -> Option<u32> {
        let widest = self[atom].arguments.iter().try_fold(2, |widest, &it| Some(self.width(it)?.max(widest)))?;
        match self[atom].head {
            Head::Unknown(..) => {
                self.range_of_atom(atom).map(|(least, most)| bits_of(least).max(bits_of(most)).max(widest))
            }
            Head::Truncate | Head::Group | Head::Exists => None,
            _ => Some(widest),
        }
    }
}

impl<'a> BitVectors<'a> {
    /// `None` if the tests have a real or a quantifier, or would be too wide.
    pub(super) fn for_tests(terms: &'a Terms, tests: &[TermId]) -> Option<Self> {
        let width = tests.iter().try_fold(1, |widest, &test| Some(terms.width(test)?.max(widest)))?;
        Some(Self { terms, width })
    }

    pub(super) fn sort(&self) -> String {
        format!("(_ BitVec {})", self.width)
    }

    /// Asserts the tests, after declaring what is in them. Their order makes no difference.
    pub(super) fn script(&self, tests: &[TermId]) -> String {
        let (terms, sort, mut declarations) = (self.terms, self.sort(), BTreeSet::new());
        let mut assertions = BTreeSet::from_iter(tests.iter().map(|&test| self.formula(test)));
        for &atom in tests.iter().flat_map(|&test| &terms[test].traits.unknowns) {
            let parameters = vec![&*sort; terms[atom].arguments.len()].join(" ");
            declarations.insert(format!("(declare-fun {} ({parameters}) {sort})\n", name(terms[atom].head)));
            if let Some((least, most)) = terms.range_of_atom(atom) {
                let (least, value, most) = (self.numeral(least), self.factor(atom), self.numeral(most));
                assertions.insert(format!("(and (bvsle {least} {value}) (bvsle {value} {most}))"));
            }
        }
        declarations.into_iter().chain(assertions.iter().map(|it| format!("(assert {it})\n"))).collect()
    }

    fn numeral(&self, whole: i128) -> String {
        let size = format!("(_ bv{} {})", whole.unsigned_abs(), self.width);
        if whole < 0 { format!("(bvneg {size})") } else { size }
    }

    fn formula(&self, test: TermId) -> String {
        format!("(distinct {} {})", self.number(test), self.numeral(0))
    }

    pub(super) fn number(&self, term: TermId) -> String {
        let product = |Monomial { coefficient, powers }: &Monomial| {
            let own = (*coefficient != Number::ONE || powers.is_empty()).then(|| self.numeral(coefficient.parts().0));
            let factors = powers.iter().flat_map(|&(atom, power)| (0..power).map(move |_| self.factor(atom)));
            joined("bvmul", own.into_iter().chain(factors))
        };
        match &*self.terms[term].monomials {
            [] => self.numeral(0),
            all => joined("bvadd", all.iter().map(product)),
        }
    }

    fn factor(&self, atom: AtomId) -> String {
        let (head, arguments, zero) = (self.terms[atom].head, &self.terms[atom].arguments, self.numeral(0));
        let operands = Vec::from_iter(arguments.iter().map(|&argument| self.number(argument)));
        let divisor = arguments.last().and_then(|&it| self.terms.as_number(it)?.as_whole());
        let exponent = divisor.filter(|it| it.count_ones() == 1).map(|it| i128::from(it.trailing_zeros()));
        let truth = |formula: String| format!("(ite {formula} {} {zero})", self.numeral(1));
        match (head, &operands[..], exponent) {
            (Head::Unknown(..), [], _) => name(head),
            (Head::Unknown(..), all, _) => format!("({} {})", name(head), all.join(" ")),
            (Head::BitAnd, [a, b], _) => format!("(bvand {a} {b})"),
            (Head::BitOr, [a, b], _) => format!("(bvor {a} {b})"),
            (Head::BitXor, [a, b], _) => format!("(bvxor {a} {b})"),
            (Head::Quotient, [a, b], _) => format!("(bvsdiv {a} {b})"),
            (Head::Modulo, [a, _], Some(exponent)) => format!("(bvand {a} {})", self.numeral((1 << exponent) - 1)),
            (Head::Modulo, [a, b], _) => format!("(bvsmod {a} {b})"),
            (Head::FloorQuotient, [a, _], Some(exponent)) => format!("(bvashr {a} {})", self.numeral(exponent)),
            (Head::FloorQuotient, [a, b], _) => format!("(let ((a {a}) (b {b})) (bvsdiv (bvsub a (bvsmod a b)) b))"),
            (Head::IsNegative, [a], _) => truth(format!("(bvslt {a} {zero})")),
            (Head::IsZero | Head::Not, [a], _) => truth(format!("(= {a} {zero})")),
            (_, all, _) => joined("bvand", all.iter().cloned().chain([self.numeral(1)])),
        }
    }
}

/// One such as `#xff`, which is -1, or `#b01`.
pub(super) fn parse_bits(text: &str) -> Option<Number> {
    let (kind, digits) = text.split_once('#')?.1.split_at_checked(1)?;
    let step = if kind == "x" { 4 } else { 1 };
    let mut digits = digits.chars().map_while(|digit| digit.to_digit(1 << step)).peekable();
    let sign = -i128::from(digits.peek()? >> (step - 1));
    Some(Number::whole(digits.fold(sign, |value, digit| value << step | i128::from(digit))))
}
