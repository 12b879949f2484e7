//! Loads, stores, updates and fences as actions. On a machine, atomics are mapped as compilers map them:
//!
//! | | TSO | PSO |
//! |---|---|---|
//! | release store | store | barrier, store |
//! | `seq_cst` store | store, fence | barrier, store, fence |
//! | release fence | | barrier |
//! | release update | fence, update | fence, update |
//! | weaker update | fence, update | update |
//!
//! A fence drains the buffer. A barrier keeps later writes and updates from overtaking earlier writes.

use super::interpreter::{Flow, Interpreter, fail, unsupported};
use super::{Action, Cell, Change, Fate};
use crate::finding::ViolationKind;
use crate::repairs::{Operation, Spot};
use crate::setting::Stores;
use fencewright_ir::{Address, Definition, Operand, Operator, Order, Region, SiteId, Value};

/// The stages of a store: before its barrier, then one for each byte that it has written, and before its fence.
const WRITING: u8 = 1;
/// The stages of a weak compare-and-swap, once it has chosen.
const HONEST: u8 = 1;
const SPURIOUS: u8 = 2;

#[derive(PartialEq)]
enum Home {
    Private,
    Constant,
    Shared,
}

impl Interpreter<'_> {
    /// The search checks what depends on other threads, which is all about the heap and the shared local variables.
    fn locate(&self, address: Operand, size: Operand, writes: bool) -> Flow<(Cell, Home)> {
        let (address, size) = (Address(self.decisive(address, "an address")?), self.value(size).bits.clamp(1, 8) as u8);
        let misuse = |message: String| fail(ViolationKind::Memory, message);
        let (home, length, name) = match (address.region(), self.program.static_at(address)) {
            (Region::Shared(..), _) => return Ok((Cell { address, size }, Home::Shared)),
            (Region::Private(owner, serial), _) if owner == self.thread.number => {
                (Home::Private, self.thread.sizes.get(serial as usize).map_or(0, |&size| size.into()), None)
            }
            (_, Some(it)) => match it.definition {
                Definition::Data { size, is_constant, .. } => {
                    (if is_constant { Home::Constant } else { Home::Shared }, size, Some(&it.name))
                }
                Definition::Missing => {
                    return unsupported(format!("the variable `{}` of another file", it.source_name()));
                }
                _ => return misuse(format!("the function `{}` is accessed as data", it.name)),
            },
            _ if address.0 < 1 << 16 => return misuse("a null pointer is followed".into()),
            _ => return misuse(format!("there is nothing at the address {:#x}", address.0)),
        };
        let name = || name.map_or("a local variable".into(), |name| format!("`{name}`"));
        if !address.fits(size, length) {
            return misuse(format!(
                "an access at byte {} of {}, which has {length}, is out of bounds",
                address.offset(),
                name()
            ));
        } else if writes && home == Home::Constant {
            return misuse(format!("the constant {} is written", name()));
        }
        Ok((Cell { address, size }, home))
    }

    /// That of the present instruction, unless nothing is repaired.
    fn site_to_repair(&self) -> Option<SiteId> {
        let repairs = &self.setting.tuning.repairs;
        (repairs.starts_relaxed || !repairs.chosen.is_empty()).then(|| self.thread.site(self.program)).flatten()
    }

    /// The orders of the runtime stay as they are.
    fn spot(&self, operation: Operation, order: Order) -> Option<Spot> {
        let site = self.site_to_repair().filter(|_| self.thread.runtime_function(self.program).is_none());
        site.map(|site| self.setting.tuning.repairs.spot(site, operation, order))
    }

    fn repaired(&self, operation: Operation, order: Order) -> Order {
        self.spot(operation, order).map_or(order, |spot| self.setting.tuning.repairs.order(spot))
    }

    /// What is left of an access after so many bytes, up to the next cut.
    fn piece(&self, whole: Cell, done: u8) -> Cell {
        let (cuts, address, left) = (&self.setting.tuning.cuts, whole.address.moved(done.into()), whole.size - done);
        let (origin, start) = (if cuts.is_empty() { 0 } else { self.thread.origin() }, address.offset());
        let cut = cuts.range((origin, start + 1)..(origin, start + i64::from(left))).next();
        Cell { address, size: cut.map_or(left, |cut| (cut.1 - start) as u8) }
    }

    pub(super) fn load(&mut self, address: Operand, size: Operand, order: Order, is_tolerant: bool) -> Flow<Value> {
        let (whole, home) = self.locate(address, size, false)?;
        match home {
            Home::Private => return Ok(self.thread.private.read(whole.address, whole.size, |_| Value::UNDEFINED)),
            Home::Constant => return Ok(self.program.initial_value(whole.address, whole.size)),
            Home::Shared => {}
        }
        while self.thread.stage < whole.size {
            let (cell, order) = (self.piece(whole, self.thread.stage), self.repaired(Operation::Load, order));
            let value = self.ask(Action::Read { cell, order, is_tolerant: is_tolerant || cell != whole })?;
            self.thread.gathered = self.thread.gathered.with_bytes(self.thread.stage, cell.size, value);
            self.thread.stage += cell.size;
        }
        Ok(self.thread.gathered)
    }

    pub(super) fn store(&mut self, address: Operand, size: Operand, order: Order, value: Operand) -> Flow<()> {
        let ((whole, home), value) = (self.locate(address, size, true)?, self.value(value));
        if home == Home::Private {
            self.thread.private.write(whole.address, whole.size, value, |_| Value::UNDEFINED);
            return Ok(());
        }
        let (order, stores) = (self.repaired(Operation::Store, order), self.setting.stores());
        if self.thread.stage < WRITING && order.releases() && stores == Some(Stores::ByAddress) {
            self.ask(Action::Fence(Order::Release))?;
        }
        self.thread.stage = self.thread.stage.max(WRITING);
        while self.thread.stage - WRITING < whole.size {
            let (done, cell) = (self.thread.stage - WRITING, self.piece(whole, self.thread.stage - WRITING));
            self.ask(Action::Write { cell, order, value: value.bytes(done, cell.size) })?;
            self.thread.stage += cell.size;
        }
        let Some(stores) = stores.filter(|&stores| stores != Stores::Direct) else { return Ok(()) };
        let added = self
            .site_to_repair()
            .and_then(|site| self.setting.tuning.repairs.fence_after(Spot::after_store(site), stores));
        let fence = (order == Order::Sequential).then_some(order).or(added);
        fence.map_or(Ok(()), |order| self.ask(Action::Fence(order)).map(drop))
    }

    pub(super) fn fence(&mut self, order: Order) -> Flow<()> {
        let order = self.repaired(Operation::Fence, order);
        let matters = match self.setting.stores() {
            None => true,
            Some(Stores::Direct) => false,
            Some(Stores::InOrder) => order == Order::Sequential,
            Some(Stores::ByAddress) => order.releases(),
        };
        if matters { self.ask(Action::Fence(order)).map(drop) } else { Ok(()) }
    }

    pub(super) fn update(
        &mut self,
        address: Operand,
        size: u8,
        order: Order,
        operator: Operator,
        value: Operand,
    ) -> Flow<Value> {
        let ((cell, _), order) =
            (self.locate(address, u64::from(size).into(), true)?, self.repaired(Operation::Update, order));
        self.ask_for_update(cell, [order; 2], Change::Apply(operator, self.value(value).truncated(8 * cell.size)))
    }

    fn ask_for_update(&mut self, cell: Cell, orders: [Order; 2], change: Change) -> Flow<Value> {
        let drains = self.setting.stores() != Some(Stores::ByAddress) || orders[0].releases();
        self.ask(Action::Update { cell, orders, change, drains })
    }

    /// Gives the old value, and whether it was replaced. No machine of ours lets a weak one fail for no reason.
    pub(super) fn compare_exchange(
        &mut self,
        address: Operand,
        size: u8,
        mut orders: [Order; 2],
        values: [Operand; 2],
        is_weak: bool,
    ) -> Flow<(Value, bool)> {
        let ((cell, _), repairs) = (self.locate(address, u64::from(size).into(), true)?, &self.setting.tuning.repairs);
        let [expected, desired] = values.map(|operand| self.value(operand).truncated(8 * cell.size));
        if let Some(spot) = self.spot(Operation::Update, orders[0]) {
            orders = [repairs.order(spot), repairs.order_of_failure(spot, orders[1])];
        }
        if is_weak && self.thread.stage == 0 && self.setting.stores().is_none() {
            let choice = self.ask(Action::Choose { count: 2, is_spurious_failure: true })?;
            self.thread.stage = if choice.bits == 0 { HONEST } else { SPURIOUS };
        }
        if self.thread.stage == SPURIOUS {
            let old = self.ask_for_update(cell, orders, Change::Fail(expected))?;
            // With any other value it fails anyway, which the other choice covers.
            if old.bits != expected.bits {
                self.thread.fate = Fate::Discarded;
            }
            return Ok((old, false));
        }
        let old = self.ask_for_update(cell, orders, Change::CompareExchange { expected, desired })?;
        Ok((old, old.bits == expected.bits))
    }
}
