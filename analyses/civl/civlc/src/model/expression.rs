//! Expressions have no side effects, and each gives one scalar. The null pointer is the number zero.

use super::{Binary, FunctionId, Number, ScopeId, TypeId, Unary, VariableId};

#[derive(Clone)]
pub enum Expression {
    Number(Number),
    Load(Place),
    Address(Place),
    Function(FunctionId),
    OwnProcess,
    NoProcess,
    /// The instance of this scope that is visible here.
    Scope(ScopeId),
    ScopeOf(Place),
    /// Whether a variable holds a process or scope that has not ended.
    IsDefined(Place),
    Unary(Unary, Box<Expression>),
    Binary(Binary, Box<[Expression; 2]>),
    And(Box<[Expression; 2]>),
    Or(Box<[Expression; 2]>),
    Conditional(Box<[Expression; 3]>),
    /// A pointer moved by a number of elements of this size.
    Offset(Box<[Expression; 2]>, Extent),
    /// The number of elements of this size from the second pointer to the first.
    Distance(Box<[Expression; 2]>, Extent),
    /// A pointer to one type as a pointer to another. Neither is an array.
    Reinterpret {
        pointer: Box<Expression>,
        from: TypeId,
        to: TypeId,
    },
    Quantified(Box<Quantifier>),
    /// The variable of the quantifier that has this many others around it.
    Bound(usize),
    /// Stands for any value of this variable. A run that reads it has no verdict.
    Symbolic(VariableId),
    /// A run that evaluates it has no verdict, because of this construct.
    Unsupported(&'static str),
}

#[derive(Clone)]
pub struct Quantifier {
    pub is_universal: bool,
    pub low: Expression,
    pub high: Expression,
    pub body: Expression,
}

/// The first cell of something in memory.
#[derive(Clone)]
pub enum Place {
    Variable(VariableId),
    /// A part of the program's literals.
    Literal {
        start: u32,
        end: u32,
    },
    Target(Box<Expression>),
    Member {
        record: Box<Place>,
        offset: Extent,
        cells: Extent,
        is_array: bool,
    },
    Element {
        array: Box<Place>,
        index: Box<Expression>,
        length: Extent,
        stride: Extent,
    },
}

/// A length or a number of cells, which for an array of variable length was computed at its declaration.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Extent {
    Fixed(u32),
    Stored(VariableId),
}

impl Extent {
    pub fn fixed(self) -> Option<u32> {
        match self {
            Self::Fixed(count) => Some(count),
            Self::Stored(_) => None,
        }
    }
}

impl From<Extent> for Expression {
    fn from(extent: Extent) -> Self {
        match extent {
            Extent::Fixed(count) => i64::from(count).into(),
            Extent::Stored(variable) => variable.into(),
        }
    }
}

impl From<i64> for Expression {
    fn from(value: i64) -> Self {
        Self::Number(value.into())
    }
}

impl From<VariableId> for Expression {
    fn from(variable: VariableId) -> Self {
        Self::Load(Place::Variable(variable))
    }
}

/// These fold constants. An operation without a value stays, and is a fault only if a run gets to it.
impl Expression {
    pub(crate) fn number(&self) -> Option<Number> {
        if let Self::Number(number) = self { Some(*number) } else { None }
    }

    pub(crate) fn integer(&self) -> Option<i64> {
        self.number()?.integer()
    }

    pub(crate) fn unary(self, operator: Unary) -> Self {
        let folded = self.number().and_then(|number| operator.apply(number).ok());
        folded.map_or_else(|| Self::Unary(operator, Box::new(self)), Self::Number)
    }

    pub(crate) fn binary(self, operator: Binary, right: impl Into<Self>) -> Self {
        let right = right.into();
        let folded = self.number().zip(right.number()).and_then(|(left, right)| operator.apply(left, right).ok());
        folded.map_or_else(|| Self::Binary(operator, Box::new([self, right])), Self::Number)
    }

    /// Zero or one.
    pub(crate) fn truth(self) -> Self {
        self.unary(Unary::Not).unary(Unary::Not)
    }

    pub(crate) fn and(self, right: Self) -> Self {
        match self.number() {
            Some(Number::ZERO) => self,
            Some(_) => right.truth(),
            None => Self::And(Box::new([self, right])),
        }
    }

    pub(crate) fn or(self, right: Self) -> Self {
        match self.number() {
            Some(Number::ZERO) => right.truth(),
            Some(_) => 1.into(),
            None => Self::Or(Box::new([self, right])),
        }
    }

    pub(crate) fn select(self, then: Self, otherwise: Self) -> Self {
        match self.number() {
            Some(Number::ZERO) => otherwise,
            Some(_) => then,
            None => Self::Conditional(Box::new([self, then, otherwise])),
        }
    }
}

impl Place {
    /// The variable that it is part of, unless the way there leads through a pointer.
    pub(crate) fn variable(&self) -> Option<VariableId> {
        match self {
            Self::Variable(variable) => Some(*variable),
            Self::Member { record: whole, .. } | Self::Element { array: whole, .. } => whole.variable(),
            Self::Literal { .. } | Self::Target(_) => None,
        }
    }

    pub(crate) fn element(self, index: Expression, length: Extent, stride: Extent) -> Self {
        Self::Element { array: Box::new(self), index: Box::new(index), length, stride }
    }
}
