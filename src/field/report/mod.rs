//! One account of a field test, from the logs of its laptops and from captures.
//!
//! `read` and `digest`, or `captured`, reduce each file to a `log`, `align` puts those on one clock, `merge`
//! finds what happened, `verdicts`, `cases`, `matrix` and `tables` word it, and `text`, `html`, `json` and `csv` write it.

mod align;
mod captured;
#[cfg(test)]
mod captured_tests;
mod cases;
mod charts;
mod claims;
mod csv;
mod digest;
mod hearing;
mod html;
mod indicators;
mod json;
mod log;
mod markup;
mod matrix;
mod merge;
mod network;
mod observed;
mod read;
mod sequence;
mod simulated;
mod stamp;
mod svg;
mod table;
mod tables;
#[cfg(test)]
mod tests;
mod text;
mod transcript;
mod verdicts;

pub use captured::read_capture;
pub use csv::{CSV_START, write_csv};
pub use html::{HTML_START, write_html};
pub use json::write_json;
pub use log::Log;
pub use merge::Report;
pub use read::read_events;
pub use simulated::SimulatedLogs;
pub use text::write_text;
pub use verdicts::Verdict;
