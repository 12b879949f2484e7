//! An envelope costs some 30 µs whatever it holds, so a busy lane with many peers lets its batches fill for a while.
//!
//! That while is counted in work, since a lane that shares its processor gets little done in a given time.

use std::time::Duration;

const ELEMENTS_FOR_EACH_ENVELOPE: u64 = 128;
/// For a lane whose work generates little. Both are far less than it takes a peer to repeat a batch.
const TIME_FOR_EACH_ENVELOPE: Duration = Duration::from_millis(5);
const LONGEST_WAIT: Duration = Duration::from_millis(250);

/// When a busy lane next sends: at this time, or once it has generated so many elements.
#[derive(Default)]
pub(super) struct Pace {
    time: Duration,
    generated: u64,
}

impl Pace {
    pub(super) fn after_sending(envelopes: u32, now: Duration, generated: u64) -> Self {
        Self {
            time: now + LONGEST_WAIT.min(TIME_FOR_EACH_ENVELOPE * envelopes),
            generated: generated + ELEMENTS_FOR_EACH_ENVELOPE * u64::from(envelopes),
        }
    }

    pub(super) fn is_due(&self, now: Duration, generated: u64) -> bool {
        now >= self.time || generated >= self.generated
    }
}
