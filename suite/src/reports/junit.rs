//! JUnit XML, for CI servers.

use super::account::account;
use crate::{Results, Row, Standing};
use fencewright_common::text::one_line;
use quick_junit::{NonSuccessKind, Report, TestCase, TestCaseStatus, TestSuite};
use std::time::Duration;

pub fn junit(results: &Results) -> Vec<u8> {
    let mut suite = TestSuite::new("fencewright");
    suite.add_test_cases(results.worst_first().into_iter().map(|row| case(results, row)));
    let time = suite.test_cases.iter().filter_map(|case| case.time).fold(Duration::ZERO, Duration::saturating_add);
    suite.set_time(time);
    let (mut report, mut xml) = (Report::new("fencewright"), Vec::new());
    report.set_time(time).add_test_suite(suite).serialize(&mut xml).expect("printable text always encodes into memory");
    xml
}

fn case(results: &Results, row: &Row) -> TestCase {
    let mut status = match row.standing() {
        Standing::Passed => TestCaseStatus::success(),
        Standing::Unknown => TestCaseStatus::skipped(),
        Standing::Error => TestCaseStatus::non_success(NonSuccessKind::Error),
        Standing::Failed => TestCaseStatus::non_success(NonSuccessKind::Failure),
    };
    status.set_message(format!("{}: {}", row.report.verdict, row.remark()));
    // GitLab shows only this.
    status.set_description(account(results.catalog, row));
    let mut case = TestCase::new(one_line(&row.name), status);
    case.set_classname(format!("fencewright.{}", row.report.analysis));
    case.set_time(Duration::try_from_secs_f64(row.report.stats.seconds).unwrap_or_default());
    case
}
