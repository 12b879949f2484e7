//! Transitions and their statements. Each is one indivisible step.

use super::{Expression, Extent, FunctionId, LocationId, Place, TypeId, VariableId};

pub enum Node {
    /// The transitions of `next`, under a further guard.
    When {
        guard: Expression,
        next: LocationId,
    },
    /// The transitions of another location, for a process that is still outside that one's blocks.
    Enter(LocationId),
    /// The transitions of all options or, if none of them is enabled, of the default.
    Choose {
        options: Vec<LocationId>,
        default: Option<LocationId>,
    },
    Branch {
        condition: Expression,
        then: LocationId,
        otherwise: LocationId,
    },
    /// The cases are sorted.
    Switch {
        value: Expression,
        cases: Vec<(i128, LocationId)>,
        default: LocationId,
    },
    Do {
        action: Action,
        next: LocationId,
    },
    Return(Option<Values>),
    /// The end of the program, where nothing may be left running or allocated.
    End,
}

pub enum Action {
    Nothing,
    /// Evaluates for the faults alone.
    Evaluate(Expression),
    /// A parallel assignment. Only an initial one may write to an input.
    Assign {
        stores: Vec<Store>,
        is_initial: bool,
    },
    /// Gives a variable its size.
    Reserve {
        variable: VariableId,
        cells: Expression,
    },
    /// Gives an input each value of its range, or a symbolic one if it has no range.
    Input(VariableId),
    /// The result of a call is stored when it returns.
    Produce {
        producer: Producer,
        into: Option<Place>,
    },
    /// Enabled once all these processes have ended.
    Wait(Values),
    Assert {
        condition: Expression,
        message: Vec<Piece>,
    },
    Assume(Expression),
    Write(Vec<Piece>),
    Free(Expression),
    /// `memcpy`: to, from, bytes.
    Copy(Box<[Expression; 3]>),
    /// `memset`: to, value, bytes.
    Fill(Box<[Expression; 3]>),
    /// Gives what a pointer points to any value. For an array, that has so many cells.
    Havoc(Expression, Option<Extent>),
    /// Changes an array without a length: a pointer to it, an index, how many elements go from there, and a pointer to
    /// those that come instead, with their number.
    Splice(Box<[Expression; 5]>),
    /// A `$comm` and a `$message`.
    Send(Expression, Values),
    /// Ends the process.
    Exit,
    /// Ends the program.
    Halt,
}

pub enum Producer {
    Call(Callee, Vec<Values>),
    Spawn(Callee, Vec<Values>),
    /// Each number from zero up to before this one.
    ChooseBelow(Expression),
    Allocate(Allocation),
    /// A block that needs no `free`: a copy, which never changes, of so many bytes at a pointer; or else an empty queue.
    Collect(Option<[Expression; 2]>),
    /// The oldest message for a `$comm` with a source and a tag. If it is taken out, the step waits for one.
    Receive {
        operands: [Expression; 3],
        takes_it: bool,
    },
}

pub struct Allocation {
    pub scope: Expression,
    pub bytes: Expression,
    /// `void` while nothing has told what the memory is for.
    pub element: TypeId,
    pub is_zeroed: bool,
    /// As in `allocated at line 3`.
    pub description: String,
}

pub enum Callee {
    Named(FunctionId),
    Pointer(Expression),
}

pub struct Store {
    pub place: Place,
    pub values: Values,
}

/// The contents of a row of cells.
#[derive(Clone, PartialEq)]
pub enum Values {
    One(Expression),
    /// This many cells from a place, which need not all be defined.
    Copy(Place, Expression),
    /// A value, this many times.
    Repeat(Expression, Expression),
}

/// A part of formatted output.
pub enum Piece {
    Text(String),
    Value(Expression),
    Character(Expression),
    String(Expression),
}

impl Node {
    /// The locations that it may lead to within its function.
    pub fn successors(&self) -> Vec<LocationId> {
        match self {
            Self::When { next, .. } | Self::Enter(next) | Self::Do { next, .. } => vec![*next],
            Self::Choose { options, default } => options.iter().chain(default).copied().collect(),
            Self::Branch { then, otherwise, .. } => vec![*then, *otherwise],
            Self::Switch { cases, default, .. } => cases.iter().map(|case| case.1).chain([*default]).collect(),
            Self::Return(_) | Self::End => Vec::new(),
        }
    }

    pub(crate) fn targets(&mut self) -> Vec<&mut LocationId> {
        match self {
            Self::When { next, .. } | Self::Enter(next) | Self::Do { next, .. } => vec![next],
            Self::Choose { options, default } => options.iter_mut().chain(default).collect(),
            Self::Branch { then, otherwise, .. } => vec![then, otherwise],
            Self::Switch { cases, default, .. } => cases.iter_mut().map(|case| &mut case.1).chain([default]).collect(),
            Self::Return(_) | Self::End => Vec::new(),
        }
    }
}
