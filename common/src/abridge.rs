//! Keeps a report within what one message can carry. gRPC ends the whole stream on a message that is too large.

use crate::codec::MAX_MESSAGE_BYTES;
use crate::text::counted;
use crate::{Report, Size, Verdict};
use serde::Serialize;

const MAX_REPORT_BYTES: usize = MAX_MESSAGE_BYTES / 2;

pub fn abridged(report: Report) -> Report {
    within(report, MAX_REPORT_BYTES)
}

fn within(mut report: Report, limit: usize) -> Report {
    if size(&report) <= limit {
        return report;
    }
    if let Some(steps) = &mut report.witness {
        let (head, tail) = (fitting(steps.iter(), limit / 16), fitting(steps.iter().rev(), limit / 16));
        let omitted = steps.drain(head..(steps.len() - tail).max(head)).count();
        report.notes.extend((omitted > 0).then(|| omission(omitted)));
    }
    if let Some(sets) = &mut report.fence_sets {
        let omitted = sets.drain(fitting(sets.iter(), limit / 2).max(1).min(sets.len())..).count();
        report.partial |= omitted > 0;
        report.notes.extend(
            (omitted > 0).then(|| format!("the report has no room for {}", counted(omitted, "more fence set"))),
        );
    }
    if size(&report) <= limit {
        return report;
    }
    let reason = format!("the report would be larger than the limit of {}", Size(limit as u64));
    Report::new(&report.file, &report.analysis, Verdict::Unknown).because(reason)
}

pub fn omission(steps: usize) -> String {
    format!("{steps} steps in the middle of the run are left out")
}

/// How many of the first items take no more than `room`.
fn fitting<T: Serialize>(items: impl Iterator<Item = T>, room: usize) -> usize {
    items.scan(room, |room, item| room.checked_sub(size(&item) + 1).map(|left| *room = left)).count()
}

/// In JSON.
fn size(value: &impl Serialize) -> usize {
    struct Counter(usize);

    impl std::io::Write for Counter {
        fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
            self.0 += bytes.len();
            Ok(bytes.len())
        }
        fn flush(&mut self) -> std::io::Result<()> {
            Ok(())
        }
    }

    let mut counter = Counter(0);
    serde_json::to_writer(&mut counter, value).map_or(usize::MAX, |()| counter.0)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Fence, FenceKind, Position, WitnessStep};

    const LIMIT: usize = 10_000;

    #[test]
    fn a_long_run_keeps_its_verdict_its_start_and_its_end() {
        let steps = (1..=1000).map(|line| WitnessStep::statement(0, Position { line, column: 1 }, "nop")).collect();
        let whole = Report { witness: Some(steps), ..Report::new("a", "any", Verdict::Reachable) };
        assert_eq!(abridged(whole.clone()), whole);
        let report = within(whole, LIMIT);
        let steps = report.witness.unwrap();
        assert_eq!((report.verdict, steps[0].line, steps[steps.len() - 1].line), (Verdict::Reachable, 1, 1000));
        assert_eq!(report.notes, [omission(1000 - steps.len())]);
    }

    #[test]
    fn too_many_sets_are_marked_as_partial() {
        let set = |line| {
            vec![Fence {
                process: None,
                file: None,
                line,
                column: 1,
                kind: FenceKind::Lock,
                side: None,
                text: "".into(),
            }]
        };
        let sets = Some((1..=1000).map(set).collect());
        let report = within(Report { fence_sets: sets, ..Report::new("a", "any", Verdict::Fixable) }, LIMIT);
        assert!(size(&report) <= LIMIT && report.partial && report.verdict == Verdict::Fixable);
        assert_eq!(report.fence_sets.unwrap()[0], set(1));
    }

    #[test]
    fn what_cannot_be_shortened_is_unknown() {
        let notes = vec!["x".repeat(LIMIT)];
        let report = within(Report { notes, ..Report::new("a", "any", Verdict::Never) }, LIMIT);
        assert!(report.verdict == Verdict::Unknown && report.reason.unwrap().contains("limit of 9.8 KiB"));
    }
}
