//! The times that logs give.

use jiff::tz::TimeZone;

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

pub fn time_of_day(stamp: Stamp, zone: &TimeZone) -> String {
    moment(stamp).to_zoned_datetime(zone.clone()).strftime("%H:%M:%S%.3f").to_string()
}

pub fn date_and_time(stamp: Stamp, zone: &TimeZone) -> String {
    moment(stamp).to_zoned_datetime(zone.clone()).strftime("%Y-%m-%d %H:%M:%S %Z").to_string()
}

pub fn seconds(milliseconds: f64) -> String {
    format!("{:.2} s", milliseconds / 1000.0)
}

/// For a sentence, where a table would have more digits.
pub fn roughly(milliseconds: f64) -> String {
    match milliseconds / 1000.0 {
        short @ ..9.95 => format!("{short:.1} s"),
        long @ ..119.5 => format!("{long:.0} s"),
        longer => {
            format!("{:.0} min {:.0} s", (longer.round() / 60.0).floor(), longer.round() % 60.0)
        }
    }
}
