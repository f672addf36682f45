//! When the screen is drawn again.

use std::time::Duration;

use super::panels::meter;
use crate::client::Status;
use crate::floor::StateName;
use crate::time::{Time, ms};

/// Countdowns show tenths of a second. With none running, only ages change.
const BUSY_FRAME: Duration = ms(100);
const IDLE_FRAME: Duration = ms(1000);
const METER_LAG: Duration = ms(200);

#[derive(Debug, Default)]
pub struct Redraw {
    due: Time,
}

impl Redraw {
    pub fn due(&self) -> Time {
        self.due
    }

    pub fn at_once(&mut self, now: Time) {
        self.due = now;
    }

    /// A status follows every event, and brings the frame sooner if it differs.
    pub fn note_event(&mut self, now: Time) {
        self.due = self.due.min(now + BUSY_FRAME);
    }

    /// Any change is drawn at once, except the microphone's level: a room is never quite still.
    /// That level is rounded to what the meter can show.
    pub fn note_status(&mut self, now: Time, shown: Option<&Status>, status: &mut Status) {
        let level = meter::rounded(status.radio.input_level);
        let shown_level = shown.map_or(level, |shown| shown.radio.input_level);
        status.radio.input_level = shown_level;
        if shown != Some(status) {
            self.due = now;
        } else if level.total_cmp(&shown_level).is_ne() {
            self.due = self.due.min(now + METER_LAG);
        }
        status.radio.input_level = level;
    }

    /// Whether a frame is due, which the caller then draws.
    pub fn take(&mut self, now: Time, status: Option<&Status>) -> bool {
        let is_due = self.due <= now;
        if is_due {
            let is_idle = status.is_none_or(|status| {
                matches!(status.radio.state, StateName::Silence | StateName::StartStop)
            });
            self.due = now + if is_idle { IDLE_FRAME } else { BUSY_FRAME };
        }
        is_due
    }
}
