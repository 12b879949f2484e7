//! The declarations of tags, of the annotations that instructions may bear, and of the hierarchy of scopes.

use super::heap::Env;
use super::{Evaluated, Evaluator, Fault, Value};
use crate::syntax::{Bindings, ExprId, Symbol};
use rustc_hash::{FxHashMap, FxHashSet};

const MAX_SCOPES: usize = 256;

impl Evaluator<'_> {
    pub(super) fn declare_tags(&mut self, name: Symbol, tags: &[Symbol], in_bell: bool) -> Evaluated<Value> {
        let all = self.set_of(tags.iter().copied().map(Value::Tag).collect())?;
        for &tag in tags {
            let mut set_name = self.text(tag).to_owned();
            set_name[..1].make_ascii_uppercase();
            self.tag_sets.insert(set_name, (tag, in_bell));
            self.enumerations.insert(tag, all);
            self.declarations.tags.insert(self.text(tag).into());
        }
        if self.text(name) == "scopes" {
            if tags.len() > MAX_SCOPES {
                return self.wrong(format!("more than {MAX_SCOPES} scopes are not supported"));
            }
            self.declarations.scopes = tags.iter().map(|&tag| (self.text(tag).into(), None)).collect();
        }
        Ok(all)
    }

    pub(super) fn is_scope(&self, tag: Symbol) -> bool {
        self.declarations.is_scope(self.text(tag))
    }

    pub(super) fn declare_instructions(
        &mut self,
        kind: Symbol,
        annotations: &[ExprId],
        is_default: bool,
        env: Env,
    ) -> Evaluated<()> {
        let kind = self.text(kind);
        if !["R", "W", "F", "RMW", "B", "CALL", "SRCU"].contains(&kind) {
            return self.wrong(format!("`{kind}` is no kind of instruction; there are R, W, F, RMW and B"));
        }
        let form = annotations.iter().map(|&tags| self.eval(tags, env).and_then(|tags| self.tag_names(tags)));
        let form = form.collect::<Evaluated<Vec<_>>>()?;
        if is_default {
            if form.iter().any(|tags| tags.len() != 1) {
                return self.wrong("a default has a single tag for each annotation");
            }
            self.declarations.defaults.insert(kind.into(), form.iter().flatten().cloned().collect());
        }
        self.declarations.forms.entry(kind.into()).or_default().push(form);
        Ok(())
    }

    fn tag_names(&mut self, tags: Value) -> Evaluated<FxHashSet<String>> {
        let members = self.members(tags)?;
        let name = |tag| Ok(self.text(self.tag(tag)?).into());
        let names: FxHashSet<String> = members.into_iter().map(name).collect::<Evaluated<_>>()?;
        self.other_bytes += names.iter().map(|name| 64 + name.len()).sum::<usize>();
        Ok(names)
    }

    /// Reads the hierarchy off a new definition of `wider` or `narrower`.
    pub(super) fn declare_hierarchy(&mut self, bindings: &Bindings, env: Env) -> Evaluated<()> {
        for &name in bindings.list.iter().flat_map(|(pattern, _)| pattern).flatten() {
            let text = self.text(name);
            if let ("wider" | "narrower", Some(function)) = (text, self.heap.lookup(env, name))
                && !self.declarations.scopes.is_empty()
            {
                let hierarchy = self.hierarchy(function, text == "wider")?;
                let earlier = std::mem::replace(&mut self.declarations.scopes, hierarchy);
                let declared = &self.declarations;
                let is_tree = |root| declared.scopes.keys().all(|scope| declared.encloses(root, scope));
                if !declared.widest_scope().is_some_and(is_tree) {
                    return self.wrong(format!("`{text}` does not arrange the scopes in one tree"));
                }
                if earlier.values().any(Option::is_some) && earlier != declared.scopes {
                    return self.wrong("`wider` and `narrower` disagree");
                }
            }
        }
        Ok(())
    }

    fn hierarchy(&mut self, function: Value, leads_outward: bool) -> Evaluated<FxHashMap<String, Option<String>>> {
        let scopes: Vec<String> = self.declarations.scopes.keys().cloned().collect();
        let mut wider: FxHashMap<_, _> = scopes.iter().map(|scope| (scope.clone(), None)).collect();
        for tag in scopes.iter().filter_map(|scope| self.model.syntax.symbol(scope)) {
            let neighbours = match self.apply(function, Value::Tag(tag)) {
                Err(Fault::Wrong(..)) => continue,
                neighbours => self.tag_names(neighbours?)?,
            };
            for neighbour in neighbours {
                let scope = self.text(tag).to_owned();
                let (inner, outer) = if leads_outward { (scope, neighbour) } else { (neighbour, scope) };
                if !wider.contains_key(&outer) || wider.insert(inner.clone(), Some(outer)) != Some(None) {
                    return self.wrong(format!("'{inner} must be a scope with a single wider scope"));
                }
            }
        }
        Ok(wider)
    }
}
