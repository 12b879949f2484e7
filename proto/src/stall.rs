//! How long the other end of a connection may be silent. One that is killed closes its connections, and is not waited for.

use std::time::Duration;

const MAX_PING_INTERVAL: Duration = Duration::from_secs(2);
const MAX_SECONDS: f64 = 86_400.0;

#[derive(Clone, Copy, Debug)]
pub struct StallTimeout(pub(crate) Duration);

impl Default for StallTimeout {
    /// Outlasts the pauses of a machine that swaps or is migrated.
    fn default() -> Self {
        Self(Duration::from_secs(30))
    }
}

impl StallTimeout {
    pub fn from_seconds(seconds: f64) -> Result<Self, String> {
        let timeout = (1.0..=MAX_SECONDS).contains(&seconds).then(|| Self(Duration::from_secs_f64(seconds)));
        timeout.ok_or_else(|| format!("expected 1 to {MAX_SECONDS} seconds"))
    }

    /// The timeout runs from a ping, so a silence is noticed up to this much later.
    pub(crate) fn ping_interval(self) -> Duration {
        (self.0 / 3).min(MAX_PING_INTERVAL)
    }
}
