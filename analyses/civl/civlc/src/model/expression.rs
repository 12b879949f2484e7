//! Expressions have no side effects, and each gives one scalar. The null pointer is the number zero.

use super::{Binary, FunctionId, Number, ScopeId, TypeId, Unary, Values, VariableId};
use std::borrow::Cow;

#[derive(Clone, PartialEq)]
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
    /// Stands for any value of this variable.
    Symbolic(VariableId),
    /// Within a guard or a quantifier, where the function may change nothing but its own variables.
    Call(FunctionId, Vec<Values>),
    Primitive(Primitive, Vec<Expression>),
    /// A run that evaluates it has no verdict, because of this construct.
    Unsupported(Cow<'static, str>),
}

/// Each with its operands. A pointer is a `void *`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Primitive {
    /// A function that is `$abstract`, with a byte for how often it is differentiated by each parameter: its arguments.
    Abstract(FunctionId, u32),
    /// A real, and the orders `$O(...)` whose sum it is said to equal.
    HasOrder,
    /// A number. Whether it is known.
    IsConcrete,
    /// A pointer that an integer was turned into.
    AsInteger,
    /// A pointer, and the bytes by which it moves.
    Advance,
    /// A pointer. The size of what it points to, and the bytes from there to the end of what it may range over.
    ElementBytes,
    BytesLeft,
    /// A pointer. Whether its cell has a value.
    HasValue,
    /// Two pointers, each followed by a number of cells. Whether the first cells include the others, or equal them.
    Contains,
    AreEqual,
    /// A scope; two scopes.
    ParentScope,
    CommonScope,
    /// A `$comm`, a source and a tag. Whether such a message is there.
    Probe,
}

#[derive(Clone, PartialEq)]
pub struct Quantifier {
    pub is_universal: bool,
    /// Of its variable.
    pub ty: TypeId,
    /// The lowest and the highest value, if it has both.
    pub range: Option<[Expression; 2]>,
    pub body: Expression,
}

/// The first cell of something in memory.
#[derive(Clone, PartialEq)]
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
    pub fn variable(&self) -> Option<VariableId> {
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
