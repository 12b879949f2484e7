//! The reliable stream of batches between two lanes, within one epoch.
//!
//! A batch is kept until it is acknowledged, and acknowledged only once it is taken in. So at every moment each
//! record is held by at least one lane, and a lane with an unacknowledged batch is not idle.

use crate::message::Envelope;
use crate::record::Record;
use bytes::Bytes;
use std::collections::VecDeque;
use std::time::Duration;

const BATCH_BYTES: usize = 32 << 10;
/// The most bytes on their way at once. It bounds every queue between the two lanes.
const WINDOW_BYTES: usize = 1 << 20;
/// A peer that is so far behind gets no more work for now. Whatever is queued delays a checkpoint and a time limit.
const LATE_AFTER: Duration = Duration::from_millis(800);
const RESEND_AFTER: Duration = Duration::from_secs(1);
/// A peer is deaf once it has answered the director so often, for so long, without answering this lane.
const DEAF_AFTER: (u32, Duration) = (20, Duration::from_secs(5));

#[derive(Default)]
pub(crate) struct Link {
    open: Vec<u8>,
    /// Since the last transmission.
    unsent_records: u64,
    /// The first has the sequence number `acknowledged`; the first `flying` have been sent.
    unacknowledged: VecDeque<Bytes>,
    acknowledged: u64,
    flying: usize,
    /// When each of them was first sent, if it has been.
    sent_at: VecDeque<Duration>,
    /// The time of the last transmission.
    now: Duration,
    queued_bytes: usize,
    /// The batches before this one were there when the epoch began.
    handover_end: u64,
    pub(crate) received: u64,
    /// The bytes of the batches that have arrived since the last acknowledgement.
    unanswered_bytes: usize,
    silence: Option<Silence>,
}

/// The wait for an acknowledgement.
struct Silence {
    since: Duration,
    last_sent: Duration,
    rounds: u32,
}

impl Link {
    pub(crate) fn push(&mut self, record: Record<'_>) {
        record.append_to(&mut self.open);
        self.unsent_records += 1;
        if self.open.len() >= BATCH_BYTES {
            self.seal();
        }
    }

    fn seal(&mut self) {
        if !self.open.is_empty() {
            self.queued_bytes += self.open.len();
            self.unacknowledged.push_back(Bytes::copy_from_slice(&self.open));
            self.open.clear();
        }
    }

    pub(crate) fn end_handover(&mut self) {
        self.seal();
        self.handover_end = self.sent();
    }

    /// All that the peer may not have.
    pub(crate) fn into_unacknowledged(mut self) -> VecDeque<Bytes> {
        self.seal();
        self.unacknowledged
    }

    /// Notes an envelope from the peer, and returns its batch if that is the next in order.
    pub(crate) fn receive(&mut self, envelope: Envelope) -> Option<Bytes> {
        while self.acknowledged < envelope.acknowledged
            && let Some(batch) = self.unacknowledged.pop_front()
        {
            self.queued_bytes -= batch.len();
            self.acknowledged += 1;
            self.flying = self.flying.saturating_sub(1);
            self.sent_at.pop_front();
            self.silence = None;
        }
        debug_assert_eq!(
            self.queued_bytes == 0,
            self.unacknowledged.is_empty(),
            "no lane is idle before it is acknowledged"
        );
        let (sequence, batch) = envelope.batch?;
        self.unanswered_bytes += batch.len().max(1);
        (sequence == self.received).then(|| {
            self.received += 1;
            batch
        })
    }

    /// Passes `send` the acknowledgement and the batch of each envelope that is due.
    pub(crate) fn transmit(&mut self, now: Duration, mut send: impl FnMut(u64, Option<(u64, Bytes)>)) {
        (self.now, self.unsent_records) = (now, 0);
        // While much is on its way, records collect into fuller batches.
        if self.unacknowledged.len() < 4 {
            self.seal();
        }
        if !self.unacknowledged.is_empty() {
            let silence = self.silence.get_or_insert(Silence { since: now, last_sent: now, rounds: 0 });
            if now >= silence.last_sent + RESEND_AFTER {
                (silence.last_sent, self.flying) = (now, 0);
            }
        }
        let mut window: usize = self.unacknowledged.iter().take(self.flying).map(Bytes::len).sum();
        while let Some(batch) = self.unacknowledged.get(self.flying).filter(|_| window < WINDOW_BYTES) {
            send(self.received, Some((self.acknowledged + self.flying as u64, batch.clone())));
            window += batch.len();
            self.flying += 1;
            self.unanswered_bytes = 0;
        }
        self.sent_at.resize(self.flying.max(self.sent_at.len()), now);
        if std::mem::take(&mut self.unanswered_bytes) > 0 {
            send(self.received, None);
        }
    }

    /// Counts a round of the director, in which every lane has answered, and tells whether the peer is deaf.
    pub(crate) fn count_round(&mut self, now: Duration) -> bool {
        self.silence.as_mut().is_some_and(|silence| {
            silence.rounds += 1;
            silence.rounds >= DEAF_AFTER.0 && now >= silence.since + DEAF_AFTER.1
        })
    }

    pub(crate) fn unsent_records(&self) -> u64 {
        self.unsent_records
    }

    /// Whether waiting gains nothing: a batch is full, or the peer will soon run out of window.
    pub(crate) fn is_pressing(&self) -> bool {
        self.flying < self.unacknowledged.len() || self.unanswered_bytes >= WINDOW_BYTES / 4
    }

    pub(crate) fn sent(&self) -> u64 {
        self.acknowledged + self.unacknowledged.len() as u64
    }

    pub(crate) fn queued_bytes(&self) -> usize {
        self.queued_bytes + self.open.len()
    }

    pub(crate) fn is_congested(&self) -> bool {
        self.queued_bytes > WINDOW_BYTES || self.sent_at.front().is_some_and(|&sent| self.now > sent + LATE_AFTER)
    }

    pub(crate) fn is_settled(&self) -> bool {
        self.acknowledged >= self.handover_end
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::plan::LaneId;
    use crate::record::{Fingerprint, Standing};

    #[test]
    fn a_peer_that_answers_but_is_far_behind_congests_the_link() {
        let mut link = Link::default();
        for now in [0, 200, 600, 1200].map(Duration::from_millis) {
            assert!(!link.is_congested());
            link.push(Record { standing: Standing::Candidate, parent: Fingerprint::NONE, element: &[1] });
            link.transmit(now, |_, _| {});
        }
        let congested_after = [1, 2].map(|acknowledged| {
            link.receive(Envelope { from: LaneId(1), to: LaneId(0), epoch: 1, acknowledged, batch: None });
            link.is_congested()
        });
        assert_eq!(congested_after, [true, false]);
    }
}
