//! When a message that may be lost is sent again: soon at first, and then ever less often.

use std::time::Duration;

use crate::time::{Time, ms};

const FIRST_PAUSE: Duration = ms(100);

#[derive(Debug, Clone, Copy)]
pub struct Repeats {
    pub due: Time,
    pub sent: u32,
}

impl Repeats {
    pub fn from(due: Time) -> Self {
        Self { due, sent: 0 }
    }

    /// Whether one is to be sent now. Each pause is twice the last, up to the `longest`.
    pub fn take(&mut self, now: Time, longest: Duration) -> bool {
        let is_due = self.due <= now;
        if is_due {
            self.due = now + longest.min(FIRST_PAUSE * 2_u32.saturating_pow(self.sent));
            self.sent = self.sent.saturating_add(1);
        }
        is_due
    }

    /// Someone who lacks the message has just come within reach.
    pub fn hasten(&mut self, now: Time) {
        self.due = self.due.min(now + FIRST_PAUSE);
    }
}
