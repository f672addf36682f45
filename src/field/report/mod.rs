//! One account of a field test, from the logs of its laptops.
//!
//! `read` and `digest` reduce each file to a `log`, `align` puts those on one clock, `merge`
//! finds what happened, `verdicts` and `tables` word it, and `text`, `html` and `csv` write it.

mod align;
mod charts;
mod csv;
mod digest;
mod hearing;
mod html;
mod log;
mod markup;
mod merge;
mod read;
mod stamp;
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
