//! Holds a LISA test to what the bell file declares, and reads its scope tree by the declared hierarchy.

use crate::test::Test;
use fencewright_cat::Declarations;
use fencewright_common::Diagnostic;

impl Test {
    /// Gives bare instructions their default annotations, and checks annotations and scopes.
    pub(crate) fn conform(&mut self, declarations: &Declarations) -> Result<(), Diagnostic> {
        for instruction in self.threads.iter_mut().flatten() {
            let Some(lisa) = &mut instruction.lisa else { continue };
            if lisa.annotations.is_empty() {
                lisa.annotations = declarations.default_annotations(lisa.kind).to_vec();
            }
            if !declarations.allows(lisa.kind, &lisa.annotations) {
                let (kind, annotations) = (lisa.kind, lisa.annotations.join(","));
                let message = format!("the bell file declares no instruction {kind}[{annotations}]");
                return Err(Diagnostic::new(instruction.span, message));
            }
        }
        for scope in &self.scopes {
            if !declarations.is_scope(&scope.tag) {
                return Err(Diagnostic::new(scope.span, format!("the bell file declares no scope '{}", scope.tag)));
            }
            let parent = scope.parent.map(|parent| &*self.scopes[parent].tag);
            if let Some(parent) =
                parent.filter(|&parent| parent == scope.tag || !declarations.encloses(parent, &scope.tag))
            {
                return Err(Diagnostic::new(scope.span, format!("'{} is not narrower than '{parent}", scope.tag)));
            }
        }
        Ok(())
    }

    /// Whether two threads are in one instance of a scope. Where the tree leaves a level out, each child has an
    /// instance of its own.
    pub(crate) fn share_scope(&self, threads: [usize; 2], level: &str, declarations: &Declarations) -> bool {
        let leaf = |thread| self.scopes.iter().position(|scope| scope.threads.contains(&thread));
        let ancestors = |leaf| std::iter::successors(Some(leaf), |&scope: &usize| self.scopes[scope].parent);
        let [Some(first), Some(second)] = threads.map(leaf) else { return false };
        let common = ancestors(first).find(|&scope| ancestors(second).any(|other| other == scope));
        let Some(common) = common.map(|scope| &*self.scopes[scope].tag).or(declarations.widest_scope()) else {
            return false;
        };
        declarations.encloses(level, common) || threads[0] == threads[1] && declarations.encloses(common, level)
    }
}
