//! Many seeded schedules, over some cases in turn.

use crate::scenario::MANY_THREADS;
use crate::{Case, Fault, Scenario, simulate};

/// Panics unless each ends rightly, each kind of fault struck in mid-search, and the other hard things happened too.
pub fn assert_survives_every_fault(cases: &[Case], seeds: impl Iterator<Item = u64>) {
    let (mut struck, mut events) = (Vec::new(), Vec::new());
    for seed in seeds {
        let scenario = Scenario::random(seed);
        let summary = simulate(&cases[seed as usize % cases.len()], &scenario)
            .unwrap_or_else(|problem| panic!("seed {seed}: {problem}, under {:?}", scenario.faults));
        let happened = [
            ("resumed from a checkpoint", summary.resumed),
            ("ran out of memory", summary.ran_out_of_memory),
            ("kept within a memory limit", scenario.memory.is_some() && !summary.ran_out_of_memory),
            ("gave threads back", summary.lanes_taken_back > 0),
            ("lost a worker of many lanes", summary.most_lanes_lost >= MANY_THREADS),
        ];
        events.resize(happened.len(), ("", 0));
        for (total, (event, is_so)) in events.iter_mut().zip(happened) {
            *total = (event, total.1 + usize::from(is_so));
        }
        struck.extend(summary.faults);
    }
    let counts = Fault::ALL.map(|fault| (fault, struck.iter().filter(|&&other| other == fault).count()));
    println!("faults in mid-search: {counts:?}; schedules in which a search {events:?}");
    assert!(counts.iter().all(|&(_, count)| count > 0) && events.iter().all(|&(_, count)| count > 0));
}
