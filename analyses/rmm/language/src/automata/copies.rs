//! Processes with the same text are unfolded once.

use crate::{Cell, Process, Program, Transition};

/// What a process shares with its copies, and how it differs.
#[derive(Clone, Copy)]
pub(super) struct Share {
    /// The first process with these registers and transitions. It may be this one.
    pub(super) original: usize,
    /// An unfolding counts sites from here.
    pub(super) first_site: usize,
}

pub(super) fn shares(program: &Program) -> Vec<Share> {
    let mut shares: Vec<Share> = Vec::new();
    for (process, code) in program.processes.iter().enumerate() {
        let first_site = code.transitions.iter().filter_map(|step| step.site).min().unwrap_or(0);
        let is_alike = |&(other, share): &(usize, &Share)| {
            share.original == other && are_alike((code, first_site), (&program.processes[other], share.first_site))
        };
        let original = shares.iter().enumerate().find(is_alike).map_or(process, |(other, _)| other);
        shares.push(Share { original, first_site });
    }
    shares
}

/// Each comes with its first site.
fn are_alike((a, sites_of_a): (&Process, usize), (b, sites_of_b): (&Process, usize)) -> bool {
    let cell = |cell: &Cell| (cell.initial, cell.domain);
    let is_same_step = |(a, b): (&Transition, &Transition)| {
        (a.from, a.to, a.kind, &a.operations) == (b.from, b.to, b.kind, &b.operations)
            && a.site.map(|site| site - sites_of_a) == b.site.map(|site| site - sites_of_b)
    };
    a.outgoing == b.outgoing
        && a.watched == b.watched
        && a.registers.iter().map(cell).eq(b.registers.iter().map(cell))
        && a.transitions.iter().zip(&b.transitions).all(is_same_step)
}
