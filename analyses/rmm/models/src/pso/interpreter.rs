//! PSO: writes to one location reach memory in order, and writes to two only if an `ssfence` stands between them.

use fencewright_common::Storage;
use fencewright_rmm::Kind;
use fencewright_rmm::interpreter::relaxed::Rules;
use fencewright_rmm::interpreter::{Access, in_memory};
use fencewright_rmm::trace::Cause;
use std::collections::{BTreeMap, VecDeque};

/// A buffer for each location that has writes, the oldest first.
type Epoch = BTreeMap<usize, VecDeque<i64>>;

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Buffers {
    /// The writes before each `ssfence`, the oldest first. None is empty.
    fenced: VecDeque<Epoch>,
    /// Those since the last.
    open: Epoch,
}

impl Buffers {
    fn epochs(&self) -> impl DoubleEndedIterator<Item = &Epoch> {
        self.fenced.iter().chain([&self.open])
    }
}

impl Rules for Buffers {
    fn begin(&mut self, kind: Kind) -> Option<()> {
        match kind {
            Kind::Fence => (self.pending() == 0).then_some(())?,
            Kind::Locked => self.fenced.is_empty().then_some(())?,
            Kind::StoreFence if !self.open.is_empty() => self.fenced.push_back(std::mem::take(&mut self.open)),
            _ => {}
        }
        Some(())
    }

    fn access(&mut self, memory: &mut [i64], kind: Kind, variable: usize, written: Option<i64>) -> Option<Access> {
        let newest = self.epochs().rev().find_map(|epoch| epoch.get(&variable)?.back().copied());
        match (written, newest) {
            _ if kind.is_direct() => newest.is_none().then(|| in_memory(memory, variable, written)),
            (Some(value), _) => {
                self.open.entry(variable).or_default().push_back(value);
                Some(Access { is_write: true, store: Storage::Buffer, variable, value })
            }
            (None, Some(value)) => Some(Access { is_write: false, store: Storage::Buffer, variable, value }),
            (None, None) => Some(in_memory(memory, variable, None)),
        }
    }

    fn event(&mut self, memory: &mut [i64], cause: Cause) -> Option<Access> {
        let Cause::Update(variable) = cause else { return None };
        let oldest = self.fenced.front_mut().unwrap_or(&mut self.open);
        let value = oldest.get_mut(&variable)?.pop_front()?;
        oldest.retain(|_, buffer| !buffer.is_empty());
        self.fenced.retain(|epoch| !epoch.is_empty());
        Some(in_memory(memory, variable, Some(value)))
    }

    fn pending(&self) -> usize {
        self.epochs().flat_map(Epoch::values).map(VecDeque::len).sum()
    }
}
