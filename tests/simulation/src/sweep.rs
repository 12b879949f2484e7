//! Many seeded schedules, over some cases in turn.

use crate::{Case, Fault, Scenario, simulate};

/// Panics unless each ends rightly, each kind of fault struck in mid-search, and some search resumed.
pub fn assert_survives_every_fault(cases: &[Case], seeds: impl Iterator<Item = u64>) {
    let (mut struck, mut resumed) = (Vec::new(), 0);
    for seed in seeds {
        let summary = simulate(&cases[seed as usize % cases.len()], &Scenario::random(seed))
            .unwrap_or_else(|problem| panic!("seed {seed}: {problem}, under {:?}", Scenario::random(seed).faults));
        struck.extend(summary.faults);
        resumed += usize::from(summary.resumed);
    }
    let counts = Fault::ALL.map(|fault| (fault, struck.iter().filter(|&&other| other == fault).count()));
    println!("faults in mid-search: {counts:?}; searches that resumed from a checkpoint: {resumed}");
    assert!(counts.iter().all(|&(_, count)| count > 0) && resumed > 0);
}
