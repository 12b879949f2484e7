//! The time that a coordinator allows a task.

use fencewright_common::{Report, StopCause, Task};

/// In seconds.
#[derive(Clone, Copy, Default)]
pub struct TimeLimits {
    /// For a task that names none.
    pub default: Option<f64>,
    pub greatest: Option<f64>,
}

impl TimeLimits {
    /// The task is stored with the limit that it really has, so that reuse compares that.
    pub(super) fn impose(self, mut task: Task) -> Task {
        task.limits.seconds = task.limits.seconds.or(self.default).into_iter().chain(self.greatest).reduce(f64::min);
        task
    }

    /// In the past tense, since the report may be reused under other limits.
    pub(super) fn explain(self, report: &mut Report) {
        let (Some(StopCause::Time { seconds }), Some(reason)) = (report.stop, &mut report.reason) else { return };
        // JSON may have changed the last digit.
        let was_met = |limit: Option<f64>| limit.is_some_and(|limit| (limit - seconds).abs() <= 1e-12 * limit);
        if was_met(self.greatest) {
            reason.push_str(", the greatest that the coordinator allowed");
        } else if was_met(self.default) {
            reason.push_str(", which was the coordinator's default");
        }
    }
}
