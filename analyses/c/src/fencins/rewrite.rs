//! Puts a set of repairs into the source. Every line keeps its number.

use super::Mend;
use super::tokens::Tokens;
use crate::repairs::{Operation, Spot};
use crate::sources::Sources;
use crate::witness::order_name;
use fencewright_ir::{Address, Instruction, Op, Order, Program, SiteId};
use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

/// The members of `std::atomic` and the ends of C's names for them, with the arguments that come before the orders.
#[rustfmt::skip]
const OPERATIONS: [(&str, usize); 14] = [
    ("load", 0), ("test_and_set", 0), ("clear", 0), ("test", 0), ("store", 1), ("exchange", 1), ("fetch_add", 1),
    ("fetch_sub", 1), ("fetch_and", 1), ("fetch_or", 1), ("fetch_xor", 1), ("compare_exchange_weak", 2),
    ("compare_exchange_strong", 2), ("thread_fence", 0),
];

/// Bytes of the source, and what takes their place.
type Edit = (Range<usize>, String);

struct Rewriter<'a> {
    program: &'a Program,
    sources: &'a Sources,
    tokens: Tokens<'a>,
}

/// With notes on what was left as it is; or else why it cannot be done. If all starts relaxed, `reached` has the sites
/// that some run gets to. Nothing is known of the others.
pub(super) fn rewritten(
    program: &Program,
    sources: &Sources,
    mends: &[(Spot, Mend)],
    reached: Option<&BTreeSet<SiteId>>,
) -> Result<(String, Vec<String>), String> {
    if program.sites.iter().all(|site| site.file.is_none() || sources.file(site).is_some()) {
        return Err(format!("{} is not C, so it cannot be rewritten", sources.main.name));
    }
    let rewriter = Rewriter { program, sources, tokens: Tokens::of(&sources.main.text) };
    let (from_relaxed, is_reached) = (reached.is_some(), |site: &SiteId| reached.is_some_and(|it| it.contains(site)));
    let mut wanted =
        BTreeMap::from_iter(atomic_sites(program).filter(is_reached).map(|site| (site, Mend::Order(Order::Relaxed))));
    for &(Spot { site, .. }, mend) in mends {
        let known = wanted.entry(site).or_insert(mend);
        if let (Mend::Order(known), Mend::Order(order)) = (known, mend) {
            *known = if known.acquires() && order == Order::Release || order.acquires() && *known == Order::Release {
                Order::AcquireRelease.max(order).max(*known)
            } else {
                order.max(*known)
            };
        }
    }
    let (mut edits, mut notes) = (Vec::<Edit>::new(), Vec::new());
    let unreached = atomic_sites(program).filter(|site| from_relaxed && !wanted.contains_key(site));
    let places = BTreeSet::from_iter(unreached.filter_map(|site| program.sites.get(site.index())));
    notes.extend(
        places.iter().map(|it| format!("{}: no run was seen to get here, so it keeps its order", sources.place(it))),
    );
    for (site, mend) in wanted {
        let is_update = mends.iter().any(|(spot, _)| spot.site == site && spot.operation == Operation::Update);
        match rewriter.edits(site, mend, is_update && !from_relaxed) {
            Ok(own) => edits.extend(own),
            // What the source has is no weaker than relaxed, and may well be enough.
            Err(obstacle) if from_relaxed => notes.push(format!("{obstacle}, so it keeps its order")),
            Err(obstacle) => return Err(format!("{obstacle}, so the program cannot be rewritten")),
        }
    }
    edits.sort_by_key(|(range, _)| (range.start, range.end));
    edits.dedup();
    let (mut text, mut done) = (String::new(), 0);
    for (range, new) in edits {
        text.extend([
            sources
                .main
                .text
                .get(done..range.start)
                .ok_or("two repairs overlap, so the program cannot be rewritten")?,
            &new,
        ]);
        done = range.end;
    }
    notes.dedup();
    Ok((text + &sources.main.text[done..], notes))
}

fn instructions(program: &Program) -> impl Iterator<Item = &[Instruction]> {
    program.functions().map(|(_, function)| &function.code[..])
}

/// Whether it is a call into `std::atomic` that takes an order.
fn passes_order(program: &Program, op: &Op) -> bool {
    let Op::Call { callee, .. } = op else { return false };
    let callee = callee.constant().and_then(|address| program.static_at(Address(address)));
    callee.is_some_and(|it| it.name.starts_with("_Z") && it.name.contains("atomic") && it.name.contains("memory_order"))
}

/// That of success, if it is an atomic instruction.
fn atomic_order(op: &Op) -> Option<Order> {
    match *op {
        Op::Load { order, .. }
        | Op::Store { order, .. }
        | Op::Update { order, .. }
        | Op::CompareExchange { orders: [order, _], .. }
        | Op::Fence(order) => Some(order).filter(|&order| order != Order::Plain),
        _ => None,
    }
}

pub(super) fn atomic_sites(program: &Program) -> impl Iterator<Item = SiteId> {
    let is_atomic = |it: &&Instruction| atomic_order(&it.op).is_some() || passes_order(program, &it.op);
    instructions(program).flatten().filter(is_atomic).filter_map(|instruction| instruction.site)
}

impl Rewriter<'_> {
    /// The error says what is in the way. With `keeps_failure`, no order of a failure becomes weaker.
    fn edits(&self, id: SiteId, mend: Mend, keeps_failure: bool) -> Result<Vec<Edit>, String> {
        let site = self.program.sites.get(id.index()).ok_or("a repair has no place")?;
        let obstacle = |what: String| format!("{}: {what}", self.sources.place(site));
        let at = self.tokens.at(site).filter(|_| self.sources.file(site).is_none());
        let at = at.ok_or_else(|| obstacle(format!("the access is not in the text of {}", self.sources.main.name)))?;
        let (name, mut others) = (self.tokens.text(at), self.sources.others.values());
        let is_macro = self.tokens.defines(name) || others.any(|text| Tokens::of(text).defines(name));
        let edits = match mend {
            Mend::FenceAfter(_) if is_macro && self.goes_on_after_store(id) => None,
            Mend::FenceAfter(order) => self.fence_after(at, order),
            Mend::Order(order) => self.reorder(self.tokens.unqualified(at), order, keeps_failure),
        };
        let replaces_variable = |(old, _): &Edit| !old.is_empty() && !names_order(&self.sources.main.text[old.clone()]);
        if edits.iter().flatten().any(replaces_variable) && self.may_have_varying_order(id) {
            return Err(obstacle("the order is not a constant".into()));
        }
        edits.ok_or_else(|| {
            obstacle(match mend {
                _ if is_macro => format!("the access is inside the macro `{name}`"),
                Mend::FenceAfter(_) => "the write is not a statement of its own".into(),
                Mend::Order(_) => "the operation has no argument for its order".into(),
            })
        })
    }

    /// Clang then makes an instruction for each order, or passes a register on. It does the former also for a constant,
    /// where it has inlined a member of `std::atomic`.
    fn may_have_varying_order(&self, site: SiteId) -> bool {
        let own = || instructions(self.program).flatten().filter(|it| it.site == Some(site)).map(|it| &it.op);
        let passes_variable = |op: &Op| {
            let last = if let Op::Call { arguments, .. } = op { arguments.last() } else { None };
            passes_order(self.program, op) && last.is_some_and(|order| order.constant().is_none())
        };
        BTreeSet::from_iter(own().filter_map(atomic_order)).len() > 1 || own().any(passes_variable)
    }

    /// Whether the code at a site does more with memory after its first store.
    fn goes_on_after_store(&self, site: SiteId) -> bool {
        instructions(self.program).any(|code| {
            let own = code.iter().filter(|it| it.site == Some(site)).map(|it| &it.op);
            own.skip_while(|op| !matches!(op, Op::Store { .. }))
                .skip(1)
                .any(|op| op.accessed().is_some() || matches!(op, Op::Call { .. }))
        })
    }

    fn fence_after(&self, at: usize, order: Order) -> Option<Vec<Edit>> {
        let (statement, text) = (self.tokens.statement_around(at)?, &self.sources.main.text);
        let fence = match () {
            () if text.contains("<stdatomic.h>") => format!("atomic_thread_fence({})", spelled("", order)),
            () if text.contains("<atomic>") => format!("std::atomic_thread_fence({})", spelled("std", order)),
            () => format!("__atomic_thread_fence({})", spelled("__", order)),
        };
        let (Range { start, end }, [open, close]) =
            (statement.range, if statement.needs_braces { ["{ ", " }"] } else { [""; 2] });
        Some(vec![(start..start, open.into()), (end..end, format!(" {fence};{close}"))])
    }

    fn reorder(&self, at: usize, order: Order, keeps_failure: bool) -> Option<Vec<Edit>> {
        let (name, (arguments, close)) = (self.tokens.text(at), self.tokens.arguments(at)?);
        let is_member = [".", ">"].contains(&self.tokens.text(at.checked_sub(1)?));
        let stem = name.trim_end_matches("_explicit").trim_start_matches("atomic_").trim_start_matches("flag_");
        let is_literal = |argument: &Range<usize>| {
            argument
                .clone()
                .any(|at| ["memory_order", "__ATOMIC_"].iter().any(|start| self.tokens.text(at).starts_with(start)))
        };
        let has_failure = name.contains("compare_exchange");
        // The position of the first argument that is an order, and how orders are spelled there.
        let (first, style) = match OPERATIONS.iter().find(|operation| operation.0 == stem) {
            _ if name.starts_with("__atomic_") || name.starts_with("__c11_atomic_") => {
                (arguments.len().checked_sub(1 + usize::from(has_failure))?, "__")
            }
            Some(&(_, before)) if is_member => (before, "std"),
            Some(&(_, before)) if name.starts_with("atomic_") => (
                before + usize::from(stem != "thread_fence"),
                if self.tokens.text(at - 1) == "::" { "std" } else { "" },
            ),
            _ => {
                let literals = Vec::from_iter((0..arguments.len()).filter(|&at| is_literal(&arguments[at])));
                let &[only] = &literals[..] else { return None };
                let style = self.tokens.text(arguments[only].start);
                return Some(vec![(self.tokens.range(arguments[only].clone()), spelled(style, order))]);
            }
        };
        let failure = match order {
            Order::Sequential => order,
            _ if order.acquires() => Order::Acquire,
            _ => Order::Relaxed,
        };
        let Some(given) = arguments.get(first..).filter(|given| !given.is_empty()) else {
            let (name_end, end) = (self.tokens.range(at..at + 1).end, self.tokens.range(close..close + 1).start);
            let orders = [order, failure].map(|order| spelled(style, order))[..1 + usize::from(has_failure)].join(", ");
            let (suffix, comma) =
                (if is_member { "" } else { "_explicit" }, if arguments.is_empty() { "" } else { ", " });
            return Some(vec![(name_end..name_end, suffix.into()), (end..end, format!("{comma}{orders}"))]);
        };
        let orders = [Some(order), Some(failure).filter(|&failure| !keeps_failure || failure != Order::Relaxed)];
        Some(
            given
                .iter()
                .zip(orders)
                .filter_map(|(argument, order)| Some((self.tokens.range(argument.clone()), spelled(style, order?))))
                .collect(),
        )
    }
}

/// Whether the text is just the name of one, such as `std::memory_order::relaxed`.
fn names_order(text: &str) -> bool {
    let name = text.trim_start_matches("::").trim_start_matches("std::");
    ["memory_order_", "memory_order::", "__ATOMIC_"].iter().any(|start| {
        name.strip_prefix(start).is_some_and(|rest| rest.chars().all(|it| it.is_ascii_alphabetic() || it == '_'))
    })
}

/// In the manner of a name that begins with `style`.
fn spelled(style: &str, order: Order) -> String {
    let name = order_name(order).unwrap_or_default();
    match style {
        "std" => format!("std::memory_order_{name}"),
        _ if style.starts_with("__") => format!("__ATOMIC_{}", name.to_uppercase()),
        _ => format!("memory_order_{name}"),
    }
}
