//! Proves that the error of a difference scheme has an order such as `$O(h * h)`, by Taylor's theorem.

use super::terms::{AtomId, Head, Monomial, Symbol, TermId, Terms};
use crate::fault::Result;
use fencewright_civlc::model::{FunctionId, Number, TypeId};

impl Terms {
    /// False if it was not proved. Each order must be a product of unknowns, which all tend to zero.
    pub(crate) fn has_order(&mut self, facts: &[TermId], error: TermId, orders: &[TermId]) -> Result<bool> {
        let error = facts.iter().try_fold(error, |error, &fact| self.use_sample(error, fact))?;
        let mut centres = Vec::new();
        for &atom in &self[error].traits.unknowns {
            if let Some(Symbol::Abstract(function, 1..)) = self.symbol(atom) {
                centres.push((self[atom].traits.hash, function, self[atom].arguments.clone()));
            }
        }
        centres.sort();
        let mut remainders = 0;
        let expanded = self.rewrite(error, &mut |terms, atom| {
            let Head::Unknown(Symbol::Abstract(function, derivative), ty) = terms[atom].head else { return Ok(None) };
            let Some((.., centre)) = centres.iter().find(|it| it.1 == function) else { return Ok(None) };
            let steps = terms[atom].arguments.clone().into_iter().zip(centre).map(|(own, &at)| terms.subtract(own, at));
            let steps = steps.collect::<Result<_>>()?;
            Expansion { function, ty, centre, steps, remainders: &mut remainders }.value(terms, derivative).map(Some)
        })?;

        let orders = orders.iter().map(|&order| if let [only] = &*self[order].monomials { Some(only) } else { None });
        let Some(orders) = orders.collect::<Option<Vec<_>>>() else { return Ok(false) };
        let small = Vec::from_iter(orders.iter().flat_map(|order| &order.powers).map(|power| power.0));
        let power = |part: &Monomial, atom: AtomId| part.powers.iter().find(|it| it.0 == atom).map_or(0, |it| it.1);
        // A function with continuous derivatives is bounded nearby. Nothing else that depends on a step need be.
        let is_bounded = |&(atom, power): &(AtomId, i32)| {
            let is_smooth =
                matches!(self.symbol(atom), Some(Symbol::Abstract(it, _)) if self.program[it].continuity > Some(0));
            small.contains(&atom)
                || is_smooth && power > 0
                || !self[atom].traits.unknowns.iter().any(|it| small.contains(it))
        };
        Ok(self[expanded].monomials.iter().all(|part| {
            part.powers.iter().all(is_bounded)
                && orders.iter().any(|order| small.iter().all(|&atom| power(part, atom) >= power(order, atom)))
        }))
    }

    /// If a fact says that an input is some value of an abstract function, that takes the input's place.
    fn use_sample(&mut self, term: TermId, fact: TermId) -> Result<TermId> {
        let Some((Head::IsZero, difference, false)) = self.comparison(fact) else { return Ok(term) };
        let sample = self[difference].monomials.iter().find_map(|part| match part.powers[..] {
            [(atom, 1)] if matches!(self.symbol(atom), Some(Symbol::Input(..))) => Some((atom, part.coefficient)),
            _ => None,
        });
        let is_abstract = self.symbols(difference).any(|symbol| matches!(symbol, Symbol::Abstract(..)));
        let Some((input, coefficient)) = sample.filter(|_| is_abstract) else { return Ok(term) };
        let (own, coefficient) = (self.of_atom(input)?, self.constant(coefficient)?);
        let value = self.divide(difference, coefficient).and_then(|excess| self.subtract(own, excess))?;
        self.rewrite(term, &mut |_, atom| Ok((atom == input).then_some(value)))
    }
}

/// Of a function around a point.
struct Expansion<'a> {
    function: FunctionId,
    ty: TypeId,
    centre: &'a [TermId],
    /// From there, in each direction.
    steps: Vec<TermId>,
    /// How many there are so far. Each is a derivative at some point in between, and so equals no other.
    remainders: &'a mut u32,
}

impl Expansion<'_> {
    /// The value, after the steps, of a derivative.
    fn value(&mut self, terms: &mut Terms, derivative: u32) -> Result<TermId> {
        let taken = derivative.to_le_bytes().into_iter().map(u32::from).sum();
        let left = terms.program[self.function].continuity.unwrap_or(0).saturating_sub(taken);
        let is_still = self.steps.iter().all(|&step| terms.as_number(step) == Some(Number::ZERO));
        let is_aside = self.steps.iter().skip(size_of::<u32>()).any(|&it| terms.as_number(it) != Some(Number::ZERO));
        self.tail(terms, derivative, 0, if is_aside { 0 } else { left.max(is_still.into()) })
    }

    /// The part of the series from this degree on, by Horner's rule, with a remainder after `left` more.
    fn tail(&mut self, terms: &mut Terms, derivative: u32, degree: i64, left: u32) -> Result<TermId> {
        if left == 0 {
            *self.remainders += 1;
            return terms.apply(Head::Unknown(Symbol::Fresh(u32::MAX - *self.remainders), self.ty), &[]);
        }
        let mut sum = terms.apply(Head::Unknown(Symbol::Abstract(self.function, derivative), self.ty), self.centre)?;
        for (direction, step) in self.steps.clone().into_iter().enumerate().take(size_of::<u32>()) {
            if terms.as_number(step) != Some(Number::ZERO) {
                let rest = self.tail(terms, derivative + (1 << (8 * direction)), degree + 1, left - 1)?;
                let (product, divisor) = (terms.multiply(rest, step)?, terms.constant(degree + 1)?);
                sum = terms.divide(product, divisor).and_then(|part| terms.add(sum, part))?;
            }
        }
        Ok(sum)
    }
}
