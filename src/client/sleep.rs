//! Notices that the machine has slept, or that the program was stopped.

use std::time::Duration;

use crate::time::ms;

/// A longer gap between two turns of the client's loop means that the machine slept.
const ASLEEP: Duration = ms(3000);

pub struct SleepDetector {
    turn_began: Duration,
}

impl SleepDetector {
    pub fn start() -> Self {
        Self { turn_began: uptime() }
    }

    /// Whether it has slept since the last turn. The clock is read once, since a sleep between two
    /// readings would go unnoticed.
    pub fn begin_turn(&mut self) -> bool {
        let before = std::mem::replace(&mut self.turn_began, uptime());
        self.turn_began.saturating_sub(before) > ASLEEP
    }

    /// In the middle of this turn.
    pub fn has_slept(&self) -> bool {
        uptime().saturating_sub(self.turn_began) > ASLEEP
    }
}

/// Time that goes on while the machine sleeps. The time of day would not do, since it is
/// stepped whenever it is set.
#[cfg(unix)]
fn uptime() -> Duration {
    #[cfg(target_os = "linux")]
    let clock = rustix::time::ClockId::Boottime;
    #[cfg(not(target_os = "linux"))]
    let clock = rustix::time::ClockId::Monotonic;
    rustix::time::clock_gettime(clock).try_into().unwrap_or_default()
}

/// Windows's monotonic clock goes on while the machine sleeps.
#[cfg(windows)]
fn uptime() -> Duration {
    use std::sync::LazyLock;
    use std::time::Instant;
    static START: LazyLock<Instant> = LazyLock::new(Instant::now);
    START.elapsed()
}
