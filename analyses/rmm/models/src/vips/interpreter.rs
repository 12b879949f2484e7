//! VIPS: a process reads and writes copies in its cache, which are fetched, written back and evicted at any time.

use fencewright_common::Storage;
use fencewright_rmm::Kind;
use fencewright_rmm::interpreter::relaxed::Rules;
use fencewright_rmm::interpreter::{Access, in_memory};
use fencewright_rmm::trace::Cause;
use std::collections::BTreeMap;

/// For each variable that has a copy: its value, and whether it is dirty.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Cache(pub(super) BTreeMap<usize, (i64, bool)>);

impl Rules for Cache {
    fn begin(&mut self, kind: Kind) -> Option<()> {
        let is_enabled = match kind {
            Kind::Fence => self.0.is_empty(),
            Kind::StoreFence => self.pending() == 0,
            Kind::LoadFence => self.pending() == self.0.len(),
            _ => true,
        };
        is_enabled.then_some(())
    }

    fn access(&mut self, memory: &mut [i64], kind: Kind, variable: usize, written: Option<i64>) -> Option<Access> {
        if kind.is_direct() {
            return (!self.0.contains_key(&variable)).then(|| in_memory(memory, variable, written));
        }
        let (value, is_dirty) = self.0.get_mut(&variable)?;
        if let Some(written) = written {
            (*value, *is_dirty) = (written, true);
        }
        let store = if *is_dirty { Storage::Dirty } else { Storage::Clean };
        Some(Access { is_write: written.is_some(), store, variable, value: *value })
    }

    fn event(&mut self, memory: &mut [i64], cause: Cause) -> Option<Access> {
        match cause {
            Cause::Fetch(variable) => {
                self.0.insert(variable, (memory[variable], false)).is_none().then(|| in_memory(memory, variable, None))
            }
            Cause::Update(variable) => {
                let (value, is_dirty) = self.0.get_mut(&variable)?;
                std::mem::take(is_dirty).then(|| in_memory(memory, variable, Some(*value)))
            }
            Cause::Evict(variable) => {
                let (value, is_dirty) = self.0.remove(&variable)?;
                (!is_dirty).then_some(Access { is_write: false, store: Storage::Clean, variable, value })
            }
            Cause::Statement(_) => None,
        }
    }

    fn pending(&self) -> usize {
        self.0.values().filter(|(_, is_dirty)| *is_dirty).count()
    }
}
