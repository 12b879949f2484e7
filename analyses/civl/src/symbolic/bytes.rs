//! Terms as bytes, which may be anyone's.

use super::terms::{Head, MAX_DEPTH, MAX_POWER, Monomial, Symbol, TermId, Terms};
use fencewright_civlc::model::{FunctionId, Number, Type, TypeId, VariableId};
use fencewright_common::varint::{push, take};

/// The heads that are one word, which comes after those of the symbols.
#[rustfmt::skip]
const OPERATIONS: [Head; 13] = [
    Head::Quotient, Head::FloorQuotient, Head::Modulo, Head::Truncate, Head::Group, Head::IsZero, Head::IsNegative,
    Head::Not, Head::All, Head::Exists, Head::BitAnd, Head::BitOr, Head::BitXor,
];
const SYMBOLS: u32 = 4;
const MAX_FRESH: u32 = 1 << 30;

impl Head {
    pub(super) fn words(self) -> [u32; 4] {
        match self {
            Self::Unknown(Symbol::Input(variable, cell), ty) => [0, ty.0, variable.0, cell],
            Self::Unknown(Symbol::Fresh(number), ty) => [1, ty.0, number, 0],
            Self::Unknown(Symbol::Bound(depth), ty) => [2, ty.0, depth, 0],
            Self::Unknown(Symbol::Abstract(function, derivative), ty) => [3, ty.0, function.0, derivative],
            operation => [SYMBOLS + OPERATIONS.iter().take_while(|&&it| it != operation).count() as u32, 0, 0, 0],
        }
    }
}

pub(crate) fn write_number(bytes: &mut Vec<u8>, number: Number) {
    let (numerator, denominator) = number.parts();
    let zigzag = ((numerator << 1) ^ (numerator >> 127)) as u128;
    [zigzag as u64, (zigzag >> 64) as u64, denominator].into_iter().for_each(|word| push(bytes, word));
}

pub(crate) fn take_number(bytes: &mut &[u8]) -> Option<Number> {
    let zigzag = u128::from(take(bytes)?) | u128::from(take(bytes)?) << 64;
    let numerator = (zigzag >> 1) as i128 ^ -((zigzag & 1) as i128);
    match take(bytes)? {
        1 => Some(Number::whole(numerator)),
        denominator => Number::ratio(numerator, denominator.into()).ok(),
    }
}

fn take_word(bytes: &mut &[u8]) -> Option<u32> {
    take(bytes)?.try_into().ok()
}

impl Terms {
    /// `number_of` gives each fresh symbol its new number.
    pub(crate) fn write(&self, term: TermId, bytes: &mut Vec<u8>, number_of: &mut impl FnMut(u32) -> u32) {
        push(bytes, self[term].monomials.len() as u64);
        for Monomial { coefficient, powers } in &self[term].monomials {
            write_number(bytes, *coefficient);
            push(bytes, powers.len() as u64);
            for &(atom, power) in powers {
                let head = match self[atom].head {
                    Head::Unknown(Symbol::Fresh(old), ty) => Head::Unknown(Symbol::Fresh(number_of(old)), ty),
                    head => head,
                };
                let (words, arguments) = (head.words(), &self[atom].arguments);
                let own = [2 * power.unsigned_abs() + u32::from(power < 0), arguments.len() as u32];
                let of_head = &words[..if words[0] < SYMBOLS { 4 } else { 1 }];
                own.iter().chain(of_head).for_each(|&word| push(bytes, word.into()));
                arguments.iter().for_each(|&argument| self.write(argument, bytes, number_of));
            }
        }
    }

    /// Raises `fresh` above the numbers of its fresh symbols.
    pub(crate) fn take(&mut self, bytes: &mut &[u8], fresh: &mut u32) -> Option<TermId> {
        self.take_within(bytes, fresh, MAX_DEPTH)
    }

    fn take_within(&mut self, bytes: &mut &[u8], fresh: &mut u32, depth: usize) -> Option<TermId> {
        let mut parts = Vec::new();
        for _ in 0..take(bytes)? {
            let mut part = Monomial { coefficient: take_number(bytes)?, powers: Vec::new() };
            for _ in 0..take(bytes).filter(|&count| count <= u16::MAX.into())? {
                let (power, count) = (take(bytes).filter(|it| it / 2 <= MAX_POWER as u64)? as i32, take(bytes)?);
                let (head, depth) = (self.take_head(bytes, fresh)?, depth.checked_sub(1)?);
                let arguments =
                    (0..count).map(|_| self.take_within(bytes, fresh, depth)).collect::<Option<Vec<_>>>()?;
                let atom = self.suits(head, &arguments).then(|| self.atom(head, &arguments))?.ok()?;
                part.powers.push((atom, if power % 2 == 0 { power / 2 } else { -(power / 2) }));
            }
            parts.push(part);
        }
        self.sum(parts).ok()
    }

    fn take_head(&self, bytes: &mut &[u8], fresh: &mut u32) -> Option<Head> {
        let kind = take_word(bytes)?;
        if kind >= SYMBOLS {
            return OPERATIONS.get((kind - SYMBOLS) as usize).copied();
        }
        let (ty, number, detail) = (TypeId(take_word(bytes)?), take_word(bytes)?, take_word(bytes)?);
        let symbol = match kind {
            0 if (number as usize) < self.program.variables.len() => Symbol::Input(VariableId(number), detail),
            1 if number < MAX_FRESH => Symbol::Fresh(number),
            2 => Symbol::Bound(number),
            3 if (number as usize) < self.program.functions.len() => Symbol::Abstract(FunctionId(number), detail),
            _ => return None,
        };
        *fresh = (*fresh).max(if let Symbol::Fresh(number) = symbol { number + 1 } else { 0 });
        self.program.types.contains(ty).then_some(Head::Unknown(symbol, ty))
    }

    fn suits(&self, head: Head, arguments: &[TermId]) -> bool {
        match (head, arguments) {
            (Head::Unknown(Symbol::Abstract(function, _), _), _) => {
                let ty = &self.program.types[self.program[function].ty];
                matches!(ty, Type::Function(signature) if signature.parameters.len() == arguments.len())
            }
            (Head::Not, &[test]) => self.is_test(test),
            (Head::All, _) => arguments.iter().all(|&test| self.is_test(test)),
            (Head::Exists, &[bound, test]) => {
                matches!(self.shape(bound), Some((Head::Unknown(Symbol::Bound(_), _), _))) && self.is_test(test)
            }
            (Head::Unknown(Symbol::Fresh(_) | Symbol::Bound(_), _), [])
            | (
                Head::Unknown(Symbol::Input(..), _) | Head::Truncate | Head::Group | Head::IsZero | Head::IsNegative,
                [_],
            )
            | (Head::Quotient | Head::FloorQuotient | Head::Modulo, [_, _])
            | (Head::BitAnd | Head::BitOr | Head::BitXor, [_, _]) => true,
            _ => false,
        }
    }
}
