//! The invariant and the final antichain, in the certificate's terms.

use super::Backward;
use super::constraint::{Constraint, Local, Read, groups};
use crate::facts::contains;
use fencewright_certify::format::{self, Line, Search, Values, Writer};

impl Backward {
    /// What the invariant takes in a certificate: a digit for four pairs of facts.
    pub(crate) fn invariant_text_bytes(&self) -> usize {
        self.invariant.as_ref().map_or(0, |_| self.facts.iter().count().saturating_pow(2) / 4)
    }

    pub(super) fn write_certificate<'a>(&self, antichain: impl Iterator<Item = &'a [u8]>) -> Vec<u8> {
        let mut writer = Writer::new(&self.machine.certificate_header(Search::Backward));
        if let Some(invariant) = &self.invariant {
            for fact in self.facts.iter() {
                writer.invariant_row(self.facts.iter().map(|other| contains(invariant.row(fact), other)));
            }
        }
        antichain.for_each(|element| writer.push(&Line::Constraint(self.spelled_out(&self.decode(element)))));
        writer.finish()
    }

    fn spelled_out(&self, constraint: &Constraint) -> format::Constraint {
        let allowed = |variable: usize| {
            let field = self.facts.field(variable);
            let is_allowed = |&value: &u32| contains(&constraint.memory, field.start + value as usize);
            let values: Vec<u32> = (0..field.len() as u32).filter(is_allowed).collect();
            (values.len() < field.len()).then_some((variable as u32, values))
        };
        let read = |read: &Read| -> Values {
            let test = &self.tables.written_as[read.test()];
            (test.variable, test.values.clone())
        };
        let process = |(local, list): (&Local, &Vec<Read>)| {
            let pending = groups(list).map(|group| group.iter().map(read).collect()).collect();
            local.state().map(|state| format::Process(state, local.is_moving(), pending))
        };
        format::Constraint(
            constraint.locals.iter().zip(&constraint.lists).map(process).collect(),
            (0..self.machine.automata.variables.len()).filter_map(allowed).collect(),
        )
    }
}
