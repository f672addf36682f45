//! The times that logs give.

use crate::time::{Time, millis};

/// Unix time in milliseconds.
pub type Stamp = f64;

/// An observer's times count from the Unix epoch.
pub fn stamp(time: Time) -> Stamp {
    millis(time.elapsed())
}

pub fn moment(stamp: Stamp) -> jiff::Timestamp {
    jiff::Timestamp::from_millisecond(stamp as i64).unwrap_or_default()
}

/// In UTC.
pub fn time_of_day(stamp: Stamp) -> String {
    moment(stamp).strftime("%H:%M:%S%.3f").to_string()
}

pub fn seconds(milliseconds: f64) -> String {
    format!("{:.2} s", milliseconds / 1000.0)
}
