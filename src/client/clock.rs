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

    /// Time that goes on while the machine sleeps. The time of day would not do, since it is
    /// stepped whenever it is set.
    #[cfg(unix)]
    pub fn with_sleep() -> Duration {
        #[cfg(target_os = "linux")]
        let clock = rustix::time::ClockId::Boottime;
        #[cfg(not(target_os = "linux"))]
        let clock = rustix::time::ClockId::Monotonic;
        rustix::time::clock_gettime(clock).try_into().unwrap_or_default()
    }

    /// Windows's monotonic clock goes on while the machine sleeps.
    #[cfg(windows)]
    pub fn with_sleep() -> Duration {
        static START: std::sync::LazyLock<Instant> = std::sync::LazyLock::new(Instant::now);
        START.elapsed()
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
