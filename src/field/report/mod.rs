//! One account of a field test, from the logs of its laptops and from captures.
//!
//! | Step | Modules |
//! |---|---|
//! | reduce each file to a `log` | `read`, `digest` and its parts; `captured`; `simulated` |
//! | make one `account` | `runs`, `align`, `merge`, `deliveries`, `gaps` |
//! | judge it | `verdicts`, `shortfalls`, `causes` |
//! | word it | `conditions`, `against`, `cases`, `expectations`, `matrix`, `tables` |
//! | write it | `text`, `html`, `json`, `csv` |

mod account;
mod against;
mod align;
mod attendance;
mod captured;
#[cfg(test)]
mod captured_tests;
mod cases;
mod causes;
mod charts;
mod claims;
mod conditions;
mod cover;
mod csv;
mod deliveries;
mod digest;
mod double_talk;
mod expectations;
mod finding;
mod gaps;
mod header;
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
mod outages;
mod read;
mod runs;
mod sequence;
mod shortfalls;
mod simulated;
mod speaking;
mod speech;
mod stamp;
mod svg;
mod table;
mod tables;
#[cfg(test)]
mod tests;
mod text;
mod transcript;
#[cfg(test)]
mod truth_tests;
mod verdicts;
mod walk;

pub use account::Report;
pub use captured::read_capture;
pub use cover::Cover;
pub use csv::{CSV_START, write_csv};
pub use html::{HTML_START, write_html};
pub use json::write_json;
pub use log::Log;
pub use read::{Entry, read_entries};
pub use runs::one_run;
pub use simulated::SimulatedLogs;
pub use text::{write_summary, write_text};
pub use verdicts::Verdict;
