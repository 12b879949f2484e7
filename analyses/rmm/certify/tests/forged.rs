//! Short certificates that would take the checker endless time or memory end at its limits.

use fencewright_certify::format::{Constraint, Header, Line, Process, Search, Values, Writer};
use fencewright_certify::{Rejection, check};
use fencewright_common::{Budget, Limits, Size, Source, Stop};
use std::time::Duration;

const IDLERS: u32 = 60;

/// Process 0 writes variable 0 and is then forbidden. Process 1 gives each other variable a second value.
fn rejection(text: &[u8], seconds: Option<f64>) -> Rejection {
    let data: String = (0..=IDLERS).map(|index| format!("x{index} = 0 : [0:1] ")).collect();
    let writes: String = (1..=IDLERS).map(|index| format!("write: x{index} := 1; ")).collect();
    let program = format!(
        "forbidden E * {} data {data} process text write: x0 := 1; E: nop process text {writes} nop
         process({IDLERS}) text nop",
        "* ".repeat(IDLERS as usize)
    );
    let program = fencewright_rmm::parse(&Source::new("forged", program)).unwrap();
    let budget = Budget::new(&Limits { seconds, ..Limits::default() }, Size(8 << 20), Duration::ZERO);
    check(&program, fencewright_certify::Consistency::TotalStoreOrder, str::from_utf8(text).unwrap(), &budget)
        .unwrap_err()
}

/// The constraints, and then one that covers the forbidden states.
fn certificate(header: &Header, constraints: Vec<Constraint>) -> Vec<u8> {
    let mut writer = Writer::new(header);
    constraints.into_iter().for_each(|constraint| writer.push(&Line::Constraint(constraint)));
    writer.push(&Line::Constraint(with_idlers(Process(1, false, Vec::new()), |_| None)));
    writer.finish()
}

/// Each idler is at any, or has one pending read.
fn with_idlers(writer: Process, read: impl Fn(u32) -> Option<Vec<Values>>) -> Constraint {
    let idlers = (1..=IDLERS).map(|index| read(index).map(|read| Process(0, false, vec![read])));
    Constraint([Some(writer), None].into_iter().chain(idlers).collect(), Vec::new())
}

fn header() -> Header {
    Header::new(Search::Backward, &[], false)
}

#[test]
fn choices_of_takes_that_all_lead_nowhere_end_at_the_time_limit() {
    let refuses_own_write = Process(1, false, vec![vec![(0, vec![0])]]);
    let constraint = with_idlers(refuses_own_write, |index| Some(vec![(0, vec![1]), (index, vec![0])]));
    let rejection = rejection(&certificate(&header(), vec![constraint]), Some(0.3));
    assert!(matches!(rejection, Rejection::Stopped(Stop::Time(_))), "{rejection:?}");
}

#[test]
fn matchings_of_a_group_that_all_fail_end_at_the_time_limit() {
    let header = Header { symmetric: vec![(2..2 + IDLERS as usize).collect()], ..header() };
    let at = |state| with_idlers(Process(state, false, Vec::new()), |index| Some(vec![(index, vec![0])]));
    let covers_nothing = Constraint(at(0).0, vec![(0, Vec::new())]);
    let rejection = rejection(&certificate(&header, vec![at(1), covers_nothing]), Some(0.3));
    assert!(matches!(rejection, Rejection::Stopped(Stop::Time(_))), "{rejection:?}");
}

#[test]
fn pending_reads_count_against_the_memory_limit() {
    let long = |_| with_idlers(Process(1, false, vec![Vec::new(); 10_000]), |_| None);
    let rejection = rejection(&certificate(&header(), (0..50).map(long).collect()), None);
    assert!(matches!(rejection, Rejection::Stopped(Stop::Memory(_))), "{rejection:?}");
}

#[test]
fn a_reason_repeats_little_of_the_certificate() {
    let group = certificate(&Header { symmetric: vec![vec![0; 10_000]], ..header() }, Vec::new());
    let line =
        String::from_utf8(certificate(&header(), Vec::new())).unwrap().replace("constraint", &"x".repeat(10_000));
    for text in [&group, line.as_bytes()] {
        assert!(matches!(rejection(text, None), Rejection::Invalid(reason) if reason.len() < 300));
    }
}
