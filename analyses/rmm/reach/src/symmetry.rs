//! Processes that can trade places: their steps are equal, and the trade maps the forbidden rows onto themselves.
//!
//! The searches keep one element for all that differ by such trades: the one whose groups are sorted.

use crate::layout::Layout;
use crate::machine::Step;
use fencewright_rmm::automata::Row;
use rustc_hash::FxHashSet;
use std::cmp::Ordering;

pub(crate) struct Symmetry {
    /// Ascending, each with at least two processes.
    pub(crate) groups: Vec<Vec<usize>>,
    /// For each process, its group if it has one.
    pub(crate) group_of: Vec<Option<usize>>,
    /// For each process, the member of its group before it.
    previous: Vec<Option<usize>>,
}

impl Symmetry {
    pub(crate) fn none(processes: usize) -> Self {
        Self { groups: Vec::new(), group_of: vec![None; processes], previous: vec![None; processes] }
    }

    pub(crate) fn find(steps: &[Vec<Step>], forbidden: &[Row]) -> Self {
        let rows: FxHashSet<&[Option<u32>]> = forbidden.iter().map(|row| row.states.as_slice()).collect();
        let keeps_rows = |a: usize, b: usize| {
            rows.iter().filter(|row| row[a] != row[b]).all(|row| {
                let mut traded = row.to_vec();
                traded.swap(a, b);
                rows.contains(traded.as_slice())
            })
        };
        let mut classes: Vec<Vec<usize>> = Vec::new();
        for process in 0..steps.len() {
            match classes.iter_mut().find(|class| steps[class[0]] == steps[process] && keeps_rows(class[0], process)) {
                Some(class) => class.push(process),
                None => classes.push(vec![process]),
            }
        }
        classes.retain(|class| class.len() > 1);
        let mut symmetry = Self::none(steps.len());
        for (index, group) in classes.iter().enumerate() {
            group.iter().for_each(|&process| symmetry.group_of[process] = Some(index));
            group.windows(2).for_each(|pair| symmetry.previous[pair[1]] = Some(pair[0]));
        }
        Self { groups: classes, ..symmetry }
    }

    /// The process's group, or the process alone.
    pub(crate) fn peers(&self, process: usize) -> Vec<usize> {
        self.group_of[process].map_or_else(|| vec![process], |group| self.groups[group].clone())
    }

    /// Whether the process is a twin of the one before it, whose steps then stand for both.
    #[inline]
    pub(crate) fn is_twin(&self, layout: &Layout, element: &[u8], process: usize) -> bool {
        self.previous[process].is_some_and(|previous| compare(layout, element, previous, process).is_eq())
    }

    /// Sorts the groups of `element`, in place.
    #[inline]
    pub(crate) fn canonicalize(&self, layout: &Layout, element: &mut [u8]) {
        // An insertion sort: one step leaves all but one process in order.
        for group in &self.groups {
            for sorted in 1..group.len() {
                for pair in group[..=sorted].windows(2).rev() {
                    if compare(layout, element, pair[0], pair[1]).is_le() {
                        break;
                    }
                    layout.trade(element, pair[0], pair[1]);
                }
            }
        }
    }

    /// For each place in the canonical form, the process of `element` that goes there.
    pub(crate) fn sorted_order(&self, layout: &Layout, element: &[u8]) -> Vec<usize> {
        let mut order: Vec<usize> = (0..layout.processes).collect();
        for group in &self.groups {
            let mut members = group.clone();
            members.sort_by(|&a, &b| compare(layout, element, a, b));
            group.iter().zip(members).for_each(|(&place, member)| order[place] = member);
        }
        order
    }

    pub(crate) fn is_canonical_form(&self, layout: &Layout, element: &[u8], canonical: &[u8]) -> bool {
        let mut sorted = element.to_vec();
        self.canonicalize(layout, &mut sorted);
        sorted == canonical
    }
}

fn compare(layout: &Layout, element: &[u8], a: usize, b: usize) -> Ordering {
    let numbers = |process| layout.read(&element[layout.items_of(element, process)]).map(|(_, number)| number);
    layout.state.get(element, a).cmp(&layout.state.get(element, b)).then_with(|| numbers(a).cmp(numbers(b)))
}
