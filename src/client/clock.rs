//! The real clock.

use std::time::{Duration, Instant, SystemTime, UNIX_EPOCH};

use crate::Time;
use crate::time::millis;

/// Monotonic time since the program started.
#[derive(Debug, Clone, Copy)]
pub struct Clock(Instant);

impl Clock {
    pub fn start() -> Self {
        Self(Instant::now())
    }

    pub fn now(self) -> Time {
        Time::ZERO + self.0.elapsed()
    }

    pub fn instant(self, time: Time) -> Instant {
        self.0 + time.elapsed()
    }

    /// The Unix time at which it started, going by the time of day now.
    pub fn epoch(self) -> Duration {
        SystemTime::now()
            .duration_since(UNIX_EPOCH)
            .unwrap_or_default()
            .saturating_sub(self.0.elapsed())
    }

    /// The time of day, for records.
    pub fn unix_ms() -> f64 {
        millis(SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default())
    }
}
