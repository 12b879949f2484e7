//! Building the transition systems. Code is emitted at a cursor, which is a *point*: a name for a location that
//! does not exist yet. Until [`Graph::resolve`], every `LocationId` is a point.

use super::Lowering;
use crate::model::{Action, Atomicity, Expression, FunctionId, Location, LocationId, Node, Program, ScopeId, TypeId};
use crate::refusal::{Result, invalid};
use crate::syntax::ast::Name;
use fencewright_common::Span;
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;
use std::rc::Rc;

pub(super) type Point = LocationId;

#[derive(Default)]
pub(super) struct Graph {
    points: Vec<Meaning>,
    /// The `$atomic` and `$atom` blocks, each with the one around it.
    sections: Vec<(Option<Section>, Atomicity)>,
}

#[derive(Clone, Copy)]
enum Meaning {
    /// Nothing follows, as nothing leads here.
    Open,
    Same(Point),
    At(LocationId),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Section(usize);

/// Where a jump may go.
#[derive(Clone, Copy)]
pub(super) struct Target {
    pub(super) point: Point,
    pub(super) section: Option<Section>,
}

/// The state of translating one function. The default is the root function's.
#[derive(Default)]
pub(super) struct Body {
    pub(super) function: FunctionId,
    pub(super) result: TypeId,
    pub(super) cursor: Point,
    /// The user's innermost block.
    pub(super) block: ScopeId,
    /// That block, or the scope within it of one statement's temporaries.
    pub(super) scope: ScopeId,
    pub(super) section: Option<Section>,
    /// Of the steps that are emitted now.
    pub(super) span: Span,
    pub(super) is_implicit: bool,
    pub(super) on_break: Option<Target>,
    pub(super) on_continue: Option<Target>,
    pub(super) cases: Option<Cases>,
    pub(super) labels: FxHashMap<Rc<str>, Target>,
    /// For each `goto`, the point after its step.
    pub(super) gotos: Vec<(Name, Target)>,
}

/// The labels of a `switch`. The default has no value.
pub(super) struct Cases {
    pub(super) section: Option<Section>,
    /// Of what it tests, after the integer promotions.
    pub(super) ty: TypeId,
    pub(super) points: BTreeMap<Option<i128>, Point>,
}

/// Steps that nothing leads to yet.
pub(super) struct Detached<T> {
    pub(super) start: Point,
    pub(super) end: Point,
    pub(super) result: T,
}

impl<T> Detached<T> {
    pub(super) fn is_empty(&self) -> bool {
        self.start == self.end
    }
}

impl Graph {
    pub(super) fn point(&mut self) -> Point {
        self.points.push(Meaning::Open);
        LocationId(self.points.len() as u32 - 1)
    }

    /// Every loop has a step in it, so these links make no cycle.
    pub(super) fn link(&mut self, from: Point, to: Point) {
        self.points[from.0 as usize] = Meaning::Same(to);
    }

    pub(super) fn section(&mut self, outer: Option<Section>, atomicity: Atomicity) -> Section {
        self.sections.push((outer, atomicity));
        Section(self.sections.len() - 1)
    }

    fn around(&self, section: Option<Section>) -> impl Iterator<Item = (Section, Atomicity)> {
        let sections = std::iter::successors(section, |section| self.sections[section.0].0);
        sections.map(|section| (section, self.sections[section.0].1))
    }

    /// A jump may leave `$atomic` blocks. It may not enter one, nor leave an `$atom`.
    pub(super) fn check_jump(&self, from: Option<Section>, to: Option<Section>, span: Span) -> Result<()> {
        if to.is_some() && self.around(from).all(|(section, _)| Some(section) != to) {
            return invalid(span, "control jumps into an `$atomic` or `$atom` block here");
        }
        let mut left = self.around(from).take_while(|&(section, _)| Some(section) != to);
        if left.any(|(_, atomicity)| atomicity == Atomicity::Atom) {
            return invalid(span, "control jumps out of an `$atom` block here; `$atomic` allows that");
        }
        Ok(())
    }

    /// Replaces each point in the program by its location.
    pub(super) fn resolve(mut self, program: &mut Program) {
        let end = program.end;
        let starts = program.functions.iter_mut().filter_map(|function| function.start.as_mut());
        for point in program.locations.iter_mut().flat_map(|location| location.node.targets()).chain(starts) {
            let mut passed = Vec::new();
            *point = loop {
                match self.points[point.0 as usize] {
                    Meaning::Open => break end,
                    Meaning::At(location) => break location,
                    Meaning::Same(next) => passed.push(std::mem::replace(point, next)),
                }
            };
            passed.into_iter().for_each(|passed| self.points[passed.0 as usize] = Meaning::At(*point));
        }
    }
}

impl Lowering<'_> {
    /// Puts a node at the cursor. What follows starts at `next`.
    pub(super) fn emit(&mut self, node: Node, next: Point) -> LocationId {
        let Body { scope, section, span, is_implicit, .. } = self.body;
        let atomicity = self.graph.around(section).map(|(_, atomicity)| atomicity).max().unwrap_or_default();
        let location = LocationId(self.program.locations.len() as u32);
        self.program.locations.push(Location { node, scope, atomicity, span, is_implicit });
        self.graph.points[std::mem::replace(&mut self.body.cursor, next).0 as usize] = Meaning::At(location);
        location
    }

    /// Emits a node with one way out, which leads to what follows.
    pub(super) fn emit_before(&mut self, node: impl FnOnce(Point) -> Node) -> LocationId {
        let next = self.graph.point();
        self.emit(node(next), next)
    }

    pub(super) fn act(&mut self, action: Action) {
        self.emit_before(|next| Node::Do { action, next });
    }

    /// A process waits outside the block, so it does not keep the lock of one that comes just before.
    pub(super) fn enter_section(&mut self, atomicity: Atomicity) {
        self.emit_before(Node::Enter);
        self.body.section = Some(self.graph.section(self.body.section, atomicity));
    }

    /// Goes on where the condition holds.
    pub(super) fn branch(&mut self, condition: Expression, otherwise: Point) {
        self.emit_before(|then| Node::Branch { condition, then, otherwise });
    }

    /// Lets the code so far run into `target`, and goes on at `next`.
    pub(super) fn continue_at(&mut self, target: Point, next: Point) {
        self.graph.link(std::mem::replace(&mut self.body.cursor, next), target);
    }

    /// Lets the code so far run into `point`, and goes on there.
    pub(super) fn arrive(&mut self, point: Point) {
        self.continue_at(point, point);
    }

    pub(super) fn detached<T>(&mut self, build: impl FnOnce(&mut Self) -> Result<T>) -> Result<Detached<T>> {
        let start = self.graph.point();
        let resumed = std::mem::replace(&mut self.body.cursor, start);
        let result = build(self)?;
        Ok(Detached { start, end: std::mem::replace(&mut self.body.cursor, resumed), result })
    }

    /// Emits steps that the user did not write.
    pub(super) fn implicitly<T>(&mut self, build: impl FnOnce(&mut Self) -> T) -> T {
        let was_implicit = std::mem::replace(&mut self.body.is_implicit, true);
        let result = build(self);
        self.body.is_implicit = was_implicit;
        result
    }

    pub(super) fn target(&self, point: Point) -> Target {
        Target { point, section: self.body.section }
    }
}
