//! A call within a guard or a quantifier. It runs on a copy of the state, and may change only what it has made itself.

use super::{Change, Control, Effect, Reader};
use crate::fault::{Detour, Result, detour, unsupported};
use crate::state::{State, Value};
use fencewright_civlc::model::{Action, Callee, FunctionId, Node, Values};

/// Each takes room on the real stack.
const MAX_NESTED_CALLS: u32 = 4;
const WORK_OF_A_STEP: usize = 32;

fn impure<T>() -> Result<T> {
    unsupported("a call in a guard or quantifier that changes memory outside itself, blocks or chooses")
}

impl Reader<'_> {
    pub(super) fn call(&mut self, function: FunctionId, arguments: &[Values]) -> Result<Value> {
        if self.calls == MAX_NESTED_CALLS {
            return unsupported(format!(
                "calls in guards or quantifiers that are nested more than {MAX_NESTED_CALLS} deep"
            ));
        }
        let (mut state, mut effect) = (State::default(), Effect::default());
        let (function, outer) = self.invoke(&Callee::Named(function), arguments, &mut effect)?;
        state.copy_from(self.state);
        self.footprint.work += state.size();
        state[self.process].top = Some(state.activate(self.program, function, outer, &effect.operands, None)?);
        let (result, known) = (self.run(&mut state, &mut effect), self.state.regions.len());
        self.footprint.touches.retain(|touch| touch.region.index() < known);
        result.and_then(|value| if value.region().is_some_and(|it| it.index() >= known) { impure() } else { Ok(value) })
    }

    fn run(&mut self, state: &mut State, effect: &mut Effect) -> Result<Value> {
        let (program, process, known) = (self.program, self.process, self.state.regions.len());
        let mut options = Vec::new();
        while let Some(top) = state[process].top {
            self.footprint.work += WORK_OF_A_STEP;
            self.check_work()?;
            options.clear();
            self.within(state).map_or_else(impure, |mut reader| reader.options(&mut options))?;
            let [at] = options[..] else { break };
            state.jump(program, top, at)?;
            self.within(state).map_or_else(impure, |mut reader| reader.prepare(at, effect))?;
            let is_own = match effect.control {
                Control::Return(None) => return if let [result] = effect.operands[..] { Ok(result) } else { impure() },
                Control::Stop if matches!(program[at].node, Node::Do { action: Action::Assume(_), .. }) => {
                    return detour(Detour::Excluded, "");
                }
                Control::Go(Change::Replace { region, .. } | Change::Free(region), _) => region.index() >= known,
                Control::Go(Change::None, _) | Control::Call(..) | Control::Return(_) => true,
                _ => false,
            };
            if !is_own || effect.breadth != 1 || effect.writes.iter().any(|write| write.region.index() < known) {
                break;
            }
            effect.apply(program, state, process, top)?;
        }
        impure()
    }

    fn within<'b>(&'b mut self, state: &'b State) -> Option<Reader<'b>> {
        Some(Reader {
            state,
            frame: *state.top(self.process)?,
            footprint: self.footprint,
            reasoner: self.reasoner,
            bound: Vec::new(),
            outer_quantifiers: self.outer_quantifiers + self.bound.len() as u32,
            supposed: self.supposed.clone(),
            typings: Vec::new(),
            calls: self.calls + 1,
            ..*self
        })
    }
}
