//! Arithmetic on terms. A divisor is known not to be zero.

use super::terms::{AtomId, Head, MAX_SIZE, Monomial, Symbol, TermId, Terms, too_large};
use crate::fault::{Result, no_value};
use fencewright_civlc::model::{Binary, Number, ScopeId, Type, Width};

impl Terms {
    pub(crate) fn add(&mut self, left: TermId, right: TermId) -> Result<TermId> {
        self.sum([&*self[left].monomials, &*self[right].monomials].concat())
    }

    pub(crate) fn add_number(&mut self, term: TermId, number: i128) -> Result<TermId> {
        self.constant(Number::whole(number)).and_then(|number| self.add(term, number))
    }

    pub(crate) fn subtract(&mut self, left: TermId, right: TermId) -> Result<TermId> {
        self.scale(right, (-1).into()).and_then(|negated| self.add(left, negated))
    }

    pub(crate) fn scale(&mut self, term: TermId, factor: Number) -> Result<TermId> {
        self.constant(factor).and_then(|factor| self.multiply(term, factor))
    }

    pub(crate) fn multiply(&mut self, left: TermId, right: TermId) -> Result<TermId> {
        let (left, right) = (&self[left].monomials, &self[right].monomials);
        if left.len() * right.len() > MAX_SIZE {
            return too_large();
        }
        let product = |(one, other): (&Monomial, &Monomial)| {
            let coefficient = Binary::Multiply.apply(one.coefficient, other.coefficient).or_else(no_value)?;
            Ok(Monomial { coefficient, powers: [&one.powers[..], &other.powers].concat() })
        };
        let pairs = left.iter().flat_map(|one| right.iter().map(move |other| (one, other)));
        pairs.map(product).collect::<Result<_>>().and_then(|parts| self.sum(parts))
    }

    pub(crate) fn divide(&mut self, left: TermId, right: TermId) -> Result<TermId> {
        if left == right {
            return self.constant(1);
        }
        let Monomial { coefficient, powers } = match &*self[right].monomials {
            [only] => only.clone(),
            _ => Monomial { coefficient: Number::ONE, powers: vec![(self.atom(Head::Group, &[right])?, 1)] },
        };
        let coefficient = Binary::Divide.apply(Number::ONE, coefficient).or_else(no_value)?;
        let powers = powers.into_iter().map(|(atom, power)| (atom, -power)).collect();
        self.sum(vec![Monomial { coefficient, powers }]).and_then(|inverse| self.multiply(left, inverse))
    }

    pub(super) fn power(&mut self, base: TermId, exponent: i32) -> Result<TermId> {
        let one = self.constant(1)?;
        let factor = if exponent < 0 { self.divide(one, base)? } else { base };
        (0..exponent.abs()).try_fold(one, |product, _| self.multiply(product, factor))
    }

    /// `head` says how it rounds.
    pub(crate) fn quotient(&mut self, head: Head, left: TermId, right: TermId) -> Result<TermId> {
        let exact = self.divide(left, right).ok().filter(|&exact| self.is_integer(exact));
        exact.map_or_else(|| self.apply(head, &[left, right]), Ok)
    }

    /// By a positive number.
    pub(crate) fn modulo(&mut self, term: TermId, modulus: i128) -> Result<TermId> {
        let mut parts = self[term].monomials.to_vec();
        parts.retain(|part| part.coefficient.as_whole().is_none_or(|whole| whole % modulus != 0));
        let rest = self.sum(parts)?;
        match (self.as_number(rest).and_then(Number::as_whole), self.range(rest)) {
            (Some(whole), _) => self.constant(Number::whole(whole.rem_euclid(modulus))),
            (_, Some((0.., most))) if most < modulus => Ok(rest),
            _ => self.constant(Number::whole(modulus)).and_then(|modulus| self.apply(Head::Modulo, &[rest, modulus])),
        }
    }

    pub(crate) fn wrap(&mut self, term: TermId, width: Width) -> Result<TermId> {
        let shifted = self.add_number(term, -width.least())?;
        self.modulo(shifted, width.count()).and_then(|low| self.add_number(low, width.least()))
    }

    /// The bits of an integer that a mask has too. Each run of ones is the difference of two remainders.
    pub(crate) fn mask(&mut self, term: TermId, mask: i128) -> Result<TermId> {
        let mut kept = if mask < 0 { term } else { self.constant(0)? };
        for bit in (1..127).filter(|bit| (mask >> bit ^ mask >> (bit - 1)) & 1 == 1) {
            let low = self.modulo(term, 1 << bit)?;
            kept = if mask >> bit & 1 == 0 { self.add(kept, low) } else { self.subtract(kept, low) }?;
        }
        Ok(kept)
    }

    /// For two integers that are not constant.
    pub(crate) fn bitwise(&mut self, operator: Binary, left: TermId, right: TermId) -> Result<TermId> {
        let head = match operator {
            Binary::BitAnd => Head::BitAnd,
            Binary::BitOr => Head::BitOr,
            _ => Head::BitXor,
        };
        let mut operands = [left, right];
        operands.sort_by_key(|&operand| self[operand].traits.hash);
        self.apply(head, &operands)
    }

    /// The least and the greatest value that the types in an integer allow, if that is easily seen.
    pub(crate) fn range(&self, term: TermId) -> Option<(i128, i128)> {
        let (constant, rest) = self.split(term);
        rest.iter().try_fold((constant.as_whole()?, constant.as_whole()?), |(least, most), part| {
            let ([(atom, 1)], Some(factor)) = (&part.powers[..], part.coefficient.as_whole()) else { return None };
            let (low, high) = self.range_of_atom(*atom)?;
            let (one, other) = (low.checked_mul(factor)?, high.checked_mul(factor)?);
            Some((least.checked_add(one.min(other))?, most.checked_add(one.max(other))?))
        })
    }

    pub(super) fn range_of_atom(&self, atom: AtomId) -> Option<(i128, i128)> {
        let (symbol, ty) = match self[atom].head {
            Head::Unknown(symbol, ty) => (symbol, ty),
            Head::Modulo => return Some((0, self.as_number(self[atom].arguments[1])?.as_whole()?.checked_sub(1)?)),
            Head::BitAnd => {
                let ranges = self[atom].arguments.iter().filter_map(|&operand| self.range(operand));
                return ranges.filter(|range| range.0 >= 0).map(|range| (0, range.1)).min();
            }
            Head::BitOr | Head::BitXor => {
                let [one, other] = [self.range(self[atom].arguments[0])?, self.range(self[atom].arguments[1])?];
                let (least, most) = (one.0.min(other.0), one.1.max(other.1));
                // No bit is set above those of the operands, but for a sign.
                let ones = i128::MAX >> (most.max(!least).max(0).leading_zeros() - 1);
                return Some((if least < 0 { !ones } else { 0 }, ones));
            }
            head => return head.is_test().then_some((0, 1)),
        };
        let Some(width) = self.program.types.width(ty) else {
            return (self.program.types[ty] == Type::Boolean).then_some((0, 1));
        };
        match symbol {
            Symbol::Bound(_) if !width.is_unsigned && width.bytes >= 4 => None,
            // This is `argc`.
            Symbol::Input(variable, _) if self.program[variable].scope != ScopeId::ROOT => Some((1, width.most())),
            _ => Some((width.least(), width.most())),
        }
    }

    /// With other terms for some atoms. The arguments of the other atoms are rewritten in turn.
    pub(super) fn rewrite(
        &mut self,
        term: TermId,
        replacement: &mut impl FnMut(&mut Self, AtomId) -> Result<Option<TermId>>,
    ) -> Result<TermId> {
        let mut parts = Vec::new();
        for Monomial { coefficient, powers } in self[term].monomials.clone() {
            let mut product = self.constant(coefficient)?;
            for (atom, power) in powers {
                let base = match replacement(self, atom)? {
                    Some(other) => other,
                    None => {
                        let arguments =
                            self[atom].arguments.clone().into_iter().map(|it| self.rewrite(it, replacement));
                        let arguments = arguments.collect::<Result<Vec<_>>>()?;
                        self.apply(self[atom].head, &arguments)?
                    }
                };
                product = self.power(base, power).and_then(|factor| self.multiply(product, factor))?;
            }
            parts.extend_from_slice(&self[product].monomials);
        }
        self.sum(parts)
    }

    /// With other numbers for its fresh symbols.
    pub(crate) fn renumber(&mut self, term: TermId, number_of: impl Fn(u32) -> u32) -> Result<TermId> {
        self.rewrite(term, &mut |terms, atom| match terms[atom].head {
            Head::Unknown(Symbol::Fresh(old), ty) => {
                terms.apply(Head::Unknown(Symbol::Fresh(number_of(old)), ty), &[]).map(Some)
            }
            _ => Ok(None),
        })
    }
}
