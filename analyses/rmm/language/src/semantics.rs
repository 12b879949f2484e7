//! What a memory model makes of a program's text: the meaning of each kind of step, and where fences can go.

use crate::{Kind, Role};

pub struct Semantics {
    pub step: fn(Kind, Shape) -> Meaning,
    /// The least that an instruction makes of a locked block that holds it: `Plain`, `Locked` or `Fence`. A block that
    /// writes is at least `Locked`.
    pub in_block: fn(Kind) -> Kind,
    /// Whether fences can be put between statements.
    pub has_gaps: bool,
    /// Whether the automata keep the kind of each step. If not, they keep whether it drains the buffer, and its site.
    pub keeps_kinds: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Shape {
    /// One write and nothing else.
    Write,
    /// An instruction that reads, as opposed to a block.
    Read,
    Other,
}

/// What a step becomes. With a role, the step of the given kind is a site.
pub enum Meaning {
    Step(Kind, Option<Role>),
    /// A plain step, and then one that has no accesses.
    FollowedBy(Kind, Option<Role>),
}

impl Semantics {
    /// It follows the text most closely, so drawings and certificates use it too.
    pub const TSO: Self = Self {
        step: |kind, shape| Meaning::Step(kind, (shape == Shape::Write && !kind.drains()).then_some(Role::Write)),
        in_block: |kind| if kind == Kind::Fence { Kind::Locked } else { Kind::Plain },
        has_gaps: false,
        keeps_kinds: false,
    };
}
