//! A token bucket.

use std::time::Duration;

use crate::time::{Time, ms};

#[derive(Debug)]
pub struct Budget {
    /// What one datagram or packet costs.
    cost: Duration,
    saved_for: Duration,
    /// When all that has been spent will have been earned again.
    full_at: Time,
}

impl Budget {
    /// What is not spent can be `saved_for` so long.
    pub fn per_second(count: u32, saved_for: Duration) -> Self {
        Self { cost: ms(1000) / count, saved_for, full_at: Time::ZERO }
    }

    pub fn spend(&mut self, now: Time) -> bool {
        let has_some = self.full_at - now < self.saved_for;
        if has_some {
            self.full_at = self.full_at.max(now) + self.cost;
        }
        has_some
    }
}
