//! One account of a field test, from the logs of its laptops.
//!
//! `read` and `digest` boil each file down to a `log`, `align` puts those on one clock, `merge`
//! finds what happened, `verdicts` and `tables` word it, and `text`, `html` and `csv` write it.

mod align;
mod charts;
mod csv;
mod digest;
mod hearing;
mod html;
mod log;
mod merge;
mod read;
mod svg;
mod tables;
#[cfg(test)]
mod tests;
mod text;
mod verdicts;

pub use csv::{CSV_START, write_csv};
pub use html::{HTML_START, write_html};
pub use log::Log;
pub use merge::Report;
pub use text::write_text;

/// Unix time in milliseconds.
type Stamp = f64;

/// 3GPP's yardstick for the time from press to permission.
const ACCESS_YARDSTICK_MS: f64 = 300.0;

fn moment(stamp: Stamp) -> jiff::Timestamp {
    jiff::Timestamp::from_millisecond(stamp as i64).unwrap_or_default()
}

/// In UTC.
fn time_of_day(stamp: Stamp) -> String {
    moment(stamp).strftime("%H:%M:%S%.3f").to_string()
}
