//! One account of a field test, from the logs of its laptops.
//!
//! `read` and `digest` reduce each file to a `log`, `align` puts those on one clock, `merge`
//! finds what happened, `verdicts`, `cases`, `matrix` and `tables` word it, and `text`, `html` and `csv` write it.

mod align;
mod cases;
mod charts;
mod claims;
mod csv;
mod digest;
mod hearing;
mod html;
mod log;
mod markup;
mod matrix;
mod merge;
mod network;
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

pub use csv::{CSV_START, write_csv};
pub use html::{HTML_START, write_html};
pub use log::Log;
pub use merge::Report;
pub use simulated::SimulatedLogs;
pub use text::write_text;
pub use verdicts::bad_findings;
