//! Final states, and propositions about them. Both print as they do in herd7.

use crate::isa::{Architecture, Register};
use crate::test::{Test, Type};
use crate::value::{Value, VariableId};
use serde::{Deserialize, Serialize};
use std::cmp::Ordering;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Observed {
    Register(usize, Register),
    /// A scalar variable has just the element 0.
    Element(VariableId, usize),
}

/// How a place appears in the lines of the states. One that only the filter speaks of does not.
#[derive(Clone, Copy, Default)]
pub(crate) struct Shown {
    pub alone: bool,
    pub in_its_array: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Quantifier {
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
        self.truth(&|place| Some(state[place])) == Some(true)
    }

    /// For a state of which only some values are known. `None` if those do not plainly decide it.
    pub(crate) fn truth(&self, value_of: &impl Fn(usize) -> Option<Value>) -> Option<bool> {
        match self {
            Self::Is(place, _, value) => Some(value_of(*place)? == *value),
            Self::Same(a, b) => Some(value_of(*a)? == value_of(*b)?),
            Self::Not(inner) => inner.truth(value_of).map(|truth| !truth),
            Self::All(parts) | Self::Array(_, parts) => any_is(false, parts.iter().map(|part| part.truth(value_of))),
            Self::Any(parts) => any_is(true, parts.iter().map(|part| part.truth(value_of))),
            Self::Implies(sides) => any_is(true, [sides[0].truth(value_of).map(|it| !it), sides[1].truth(value_of)]),
        }
    }

    /// Calls `visit` with each place that it speaks of.
    pub(crate) fn for_each_place(&self, visit: &mut impl FnMut(usize)) {
        match self {
            Self::Is(place, ..) => visit(*place),
            Self::Same(a, b) => [*a, *b].into_iter().for_each(visit),
            Self::Not(inner) => inner.for_each_place(visit),
            Self::All(parts) | Self::Any(parts) | Self::Array(_, parts) => {
                parts.iter().for_each(|part| part.for_each_place(visit));
            }
            Self::Implies(sides) => sides.iter().for_each(|side| side.for_each_place(visit)),
        }
    }

    /// `above` is the proposition that this one is an operand of, which decides on parentheses.
    fn write(&self, above: Option<&Self>, test: &Test, names: &[String], out: &mut String) {
        let (parts, sign) = match self {
            Self::Is(place, value, _) => {
                out.extend([&names[*place], "="]);
                return test.write_value(*value, Type::WRITTEN, out);
            }
            Self::Array(array, elements) => {
                let value = |element: &Self| {
                    if let Self::Is(_, value, _) = element { Some(test.show(*value, Type::WRITTEN)) } else { None }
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

/// `decisive` if one of the truths is that, the opposite if none can be, and else `None`.
fn any_is(decisive: bool, truths: impl IntoIterator<Item = Option<bool>>) -> Option<bool> {
    let mut result = Some(!decisive);
    for truth in truths {
        match truth {
            Some(truth) if truth == decisive => return Some(decisive),
            Some(_) => {}
            None => result = None,
        }
    }
    result
}

impl Test {
    /// The outcome in question is the one that the condition speaks of; under `forall`, any that breaks it.
    pub(crate) fn truth_in_question(&self) -> bool {
        self.quantifier != Quantifier::Forall
    }

    pub(crate) fn type_of(&self, place: Observed) -> Type {
        match place {
            Observed::Register(thread, register) => self.register(thread, register).0,
            Observed::Element(variable, _) => self.variable(variable).1.element,
        }
    }

    pub(crate) fn place_name(&self, place: Observed) -> String {
        match place {
            Observed::Register(thread, register) => format!("{thread}:{}", self.register_name(register)),
            Observed::Element(variable, index) if self.variable(variable).1.is_array => {
                self.element_name(variable, index)
            }
            Observed::Element(variable, _) => ["[", self.variable(variable).0, "]"].concat(),
        }
    }

    fn observed_names(&self) -> Vec<String> {
        self.observed.keys().map(|&place| self.place_name(place)).collect()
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
            let kind = self.type_of(place);
            let alone = Column { at, kind, before: name + "=", after: "; " };
            match place {
                Observed::Register(thread, register) => {
                    let name = register.name_index().map_or("", |index| &self.named_registers[index]);
                    let name = if self.architecture == Architecture::C { name } else { "" };
                    columns.extend(shown.alone.then_some(((0, thread, name, Some(register), 0), alone)))
                }
                Observed::Element(variable, index) => {
                    let (name, variable) = self.variable(variable);
                    columns.extend(
                        shown.alone.then_some(((1 + u8::from(variable.is_array), 0, name, None, index), alone)),
                    );
                    if shown.in_its_array {
                        let before = if index == 0 { format!("{name}={{") } else { String::new() };
                        let after = if index + 1 == variable.length { "}; " } else { "," };
                        columns.push(((1, 0, name, None, index), Column { at, kind, before, after }));
                    }
                }
            }
        }
        columns.sort_unstable_by_key(|(order, _)| *order);
        columns.into_iter().map(|(_, column)| column).collect()
    }

    /// One line for each distinct state, in order: free values, then numbers, then addresses by name.
    pub(crate) fn state_lines<'s>(&self, states: impl Iterator<Item = &'s [Value]>) -> Vec<String> {
        let columns = self.columns();
        let compare_values = |a: Value, b: Value| match (a, b) {
            (Value::Int(a), Value::Int(b)) => a.cmp(&b),
            (Value::Address(x, _), Value::Address(y, _)) if x != y => self.variable(x).0.cmp(self.variable(y).0),
            _ => a.is_definite().cmp(&b.is_definite()).then(a.cmp(&b)),
        };
        let compare = |a: &&[Value], b: &&[Value]| {
            let mut pairs = columns.iter().map(|column| (a[column.at], b[column.at]));
            pairs.find(|(a, b)| a != b).map_or(Ordering::Equal, |(a, b)| compare_values(a, b))
        };
        let mut states: Vec<&[Value]> = states.collect();
        states.sort_unstable_by(compare);
        states.dedup_by(|a, b| compare(a, b).is_eq());

        let line = |state: &[Value]| {
            let mut line = String::with_capacity(12 * columns.len());
            for column in &columns {
                line.push_str(&column.before);
                self.write_value(state[column.at], column.kind, &mut line);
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
    kind: Type,
    before: String,
    after: &'static str,
}
