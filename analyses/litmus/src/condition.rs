//! Final states, and propositions about them. Both print as they do in herd7.

use crate::isa::Register;
use crate::test::{Test, Type};
use crate::value::{Value, VariableId};
use std::cmp::Ordering;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Observed {
    Register(usize, Register),
    Cell(usize),
}

/// How a place appears in the lines of the states. One that only the filter speaks of does not.
#[derive(Clone, Copy, Default)]
pub(crate) struct Shown {
    pub alone: bool,
    pub in_its_array: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Quantifier {
    Exists,
    NotExists,
    Forall,
}

/// Numbers are positions in [`Test::observed`], and so in a final state.
pub(crate) enum Proposition {
    /// The value as written, and as the place's type has it.
    Is(usize, Value, Value),
    Same(usize, usize),
    /// An `Is` for each element.
    Array(VariableId, Vec<Self>),
    Not(Box<Self>),
    All(Vec<Self>),
    Any(Vec<Self>),
    Implies(Box<[Self; 2]>),
}

impl Proposition {
    pub(crate) fn holds(&self, state: &[Value]) -> bool {
        match self {
            Self::Is(place, _, value) => state[*place] == *value,
            Self::Same(a, b) => state[*a] == state[*b],
            Self::Not(inner) => !inner.holds(state),
            Self::All(parts) | Self::Array(_, parts) => parts.iter().all(|part| part.holds(state)),
            Self::Any(parts) => parts.iter().any(|part| part.holds(state)),
            Self::Implies(sides) => !sides[0].holds(state) || sides[1].holds(state),
        }
    }

    /// `above` is the proposition that this one is an operand of, which decides on parentheses.
    fn write(&self, above: Option<&Self>, test: &Test, names: &[String], out: &mut String) {
        let (parts, sign) = match self {
            Self::Is(place, value, _) => {
                out.extend([&names[*place], "="]);
                return test.write_value(*value, true, out);
            }
            Self::Array(array, elements) => {
                let value = |element: &Self| {
                    if let Self::Is(_, value, _) = element { Some(test.show(*value, true)) } else { None }
                };
                let values: Vec<String> = elements.iter().filter_map(value).collect();
                return out.extend([test.variable(*array).0, "={", &values.join(","), "}"]);
            }
            Self::Same(a, b) => return out.extend([&names[*a], "=", &names[*b]]),
            Self::Not(inner) => {
                out.push_str("not (");
                inner.write(None, test, names, out);
                return out.push(')');
            }
            Self::All(parts) if parts.is_empty() => return out.push_str("true"),
            Self::Any(parts) if parts.is_empty() => return out.push_str("false"),
            Self::All(parts) => (&parts[..], r" /\ "),
            Self::Any(parts) => (&parts[..], r" \/ "),
            Self::Implies(sides) => (&sides[..], " => "),
        };
        let is_bare = matches!(
            (above, self),
            (None, _)
                | (Some(Self::All(_) | Self::Any(_)), Self::All(_))
                | (Some(Self::Any(_)), Self::Any(_))
                | (Some(Self::Implies(_)), Self::Implies(_))
        );
        out.push_str(if is_bare { "" } else { "(" });
        for (at, part) in parts.iter().enumerate() {
            out.push_str(if at == 0 { "" } else { sign });
            part.write(Some(self), test, names, out);
        }
        out.push_str(if is_bare { "" } else { ")" });
    }
}

impl Test<'_> {
    pub(crate) fn passes_filter(&self, state: &[Value]) -> bool {
        self.filter.as_ref().is_none_or(|filter| filter.holds(state))
    }

    /// The outcome in question is the one that the condition speaks of; under `forall`, any that breaks it.
    pub(crate) fn is_in_question(&self, state: &[Value]) -> bool {
        self.proposition.holds(state) != (self.quantifier == Quantifier::Forall)
    }

    pub(crate) fn type_of(&self, place: Observed) -> Type {
        match place {
            Observed::Register(thread, register) => self.register(thread, register).0,
            Observed::Cell(cell) => self.variable_of(cell).1.element,
        }
    }

    fn observed_names(&self) -> Vec<String> {
        let name = |place: &Observed| match *place {
            Observed::Register(thread, register) => format!("{thread}:{}", self.register_name(register)),
            Observed::Cell(cell) if self.variable_of(cell).1.is_array => self.cell_name(cell),
            Observed::Cell(cell) => format!("[{}]", self.cell_name(cell)),
        };
        self.observed.keys().map(name).collect()
    }

    pub(crate) fn condition_text(&self) -> String {
        let mut text = String::from(match self.quantifier {
            Quantifier::Exists => "exists (",
            Quantifier::NotExists => "~exists (",
            Quantifier::Forall => "forall (",
        });
        self.proposition.write(None, self, &self.observed_names(), &mut text);
        text + ")"
    }

    /// The values in a state's line: registers, then variables by name, then single elements of arrays.
    fn columns(&self) -> Vec<Column> {
        let mut columns = Vec::new();
        for (at, ((&place, shown), name)) in self.observed.iter().zip(self.observed_names()).enumerate() {
            let is_signed = self.type_of(place).is_signed;
            let alone = Column { at, is_signed, before: name + "=", after: "; " };
            match place {
                Observed::Register(thread, register) => {
                    columns.extend(shown.alone.then_some(((0, "", thread, Some(register)), alone)))
                }
                Observed::Cell(cell) => {
                    let (name, variable) = self.variable_of(cell);
                    columns.extend(shown.alone.then_some(((1 + u8::from(variable.is_array), name, cell, None), alone)));
                    if shown.in_its_array {
                        let before = if cell == variable.first_cell { format!("{name}={{") } else { String::new() };
                        let after = if cell + 1 == variable.first_cell + variable.length { "}; " } else { "," };
                        columns.push(((1, name, cell, None), Column { at, is_signed, before, after }));
                    }
                }
            }
        }
        columns.sort_unstable_by_key(|(order, _)| *order);
        columns.into_iter().map(|(_, column)| column).collect()
    }

    /// One line for each distinct state, in order. Numbers come before addresses, and those go by name.
    pub(crate) fn state_lines<'s>(&self, states: impl Iterator<Item = &'s [Value]>) -> Vec<String> {
        let columns = self.columns();
        let compare_values = |a: Value, b: Value| match (a, b) {
            (Value::Address(x, _), Value::Address(y, _)) if x != y => self.variable(x).0.cmp(self.variable(y).0),
            _ => a.cmp(&b),
        };
        let compare = |a: &&[Value], b: &&[Value]| {
            let mut orderings = columns.iter().map(|column| compare_values(a[column.at], b[column.at]));
            orderings.find(|ordering| ordering.is_ne()).unwrap_or(Ordering::Equal)
        };
        let mut states: Vec<&[Value]> = states.collect();
        states.sort_unstable_by(compare);
        states.dedup_by(|a, b| compare(a, b).is_eq());

        let line = |state: &[Value]| {
            let mut line = String::with_capacity(12 * columns.len());
            for column in &columns {
                line.push_str(&column.before);
                self.write_value(state[column.at], column.is_signed, &mut line);
                line.push_str(column.after);
            }
            line.pop();
            line
        };
        states.into_iter().map(line).collect()
    }
}

struct Column {
    /// Its position in a state.
    at: usize,
    is_signed: bool,
    before: String,
    after: &'static str,
}
